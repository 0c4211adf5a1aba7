package ovf

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// The functions here tell of each field that changes the heat, and is not simulated as it stands.

// teller is told what the user should know, and where it was met.
type teller func(weight scanpath.Weight, matter string, at int64, text string)

func (t teller) note(matter string, at int64, text string) { t(scanpath.AsNote, matter, at, text) }

func (t teller) warn(matter string, at int64, text string) { t(scanpath.AsWarning, matter, at, text) }

const zeroCelsiusK = 273.15

func (r *reader) noteJob(d *decoder) {
	materials := map[string]bool{}
	for _, key := range slices.Sorted(maps.Keys(r.job.parts)) {
		if name := d.part(r.job.parts[key]).material; name != "" && len(materials) < 5 {
			materials[fmt.Sprintf("%.40q", name)] = true
		}
	}
	if len(materials) > 0 {
		r.warnings.Note("material", "%s: it gives its parts' material as %s, and the whole build is simulated in the pipeline's material",
			r.path, strings.Join(slices.Sorted(maps.Keys(materials)), " and "))
	}
}

func (w *walker) notePlane(p *plane) {
	if p.origin != (core.Point{}) {
		w.note("origin", p.at, "a plane has an x or y position, which is added to its coordinates")
	}
	if p.hasAxes {
		w.note("axes", p.at, "the positions of additional axes are not simulated, and only the ovf exporter keeps them")
	}
}

func (w *walker) noteBlock(p *plane, b *block, set *params) {
	const kept = "; only the ovf exporter keeps it"
	for _, n := range [...]struct {
		holds        bool
		weight       scanpath.Weight
		matter, text string
	}{
		{b.hasRamp, scanpath.AsNote, "ramp", "the power ramps along ParaAdapt vectors; each is read at the mean of its two ends"},
		{p.shiftedPatches[b.patchKey], scanpath.AsWarning, "patch", "a block is in a patch with an offset (u, v), which is not simulated; " +
			"if your machine adds it, export the vectors with the offset applied"},
		{set.focusShiftMM != 0, scanpath.AsNote, "focus", "a focus shift widens the spot, " +
			"but all vectors are simulated with machine.spot_um; the shift itself is passed on"},
		{set.shapedBeam, scanpath.AsWarning, "shape", "a beam shape other than number 0 is simulated as a Gaussian beam" + kept +
			"; calibrate with tracks of that beam"},
		{set.pulsed, scanpath.AsWarning, "pulsed", "a pulsed laser is simulated as a continuous one" + kept + "; calibrate with pulsed tracks"},
		{set.hasGradient, scanpath.AsWarning, "gradient", "a power gradient is not simulated, " +
			"and the machine would apply it on top of the schedule; remove it in the program that wrote the file"},
		{set.looksAhead, scanpath.AsNote, "lookahead", "skywriting with look-ahead is simulated as mode 3 with machine.turnaround_ms" + kept},
		{set.blends, scanpath.AsNote, "blend", "a corner blend mode is simulated at the marking speed throughout" + kept},
	} {
		if n.holds {
			w.teller(n.weight, n.matter, b.at, n.text)
		}
	}
}
