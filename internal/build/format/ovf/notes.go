package ovf

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
)

// The functions here warn of each field that changes the heat, and is not simulated as it stands.

const zeroCelsiusK = 273.15

func (r *reader) noteJob(d *decoder) {
	materials := map[string]bool{}
	for _, key := range slices.Sorted(maps.Keys(r.job.parts)) {
		if name := d.part(r.job.parts[key]).material; name != "" && len(materials) < 5 {
			materials[fmt.Sprintf("%.40q", name)] = true
		}
	}
	if len(materials) > 0 {
		r.warnings.Add("material", "%s: it gives its parts' material as %s, but the whole build is simulated in the pipeline's material; check that they are the same", r.path, strings.Join(slices.Sorted(maps.Keys(materials)), " and "))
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
	for _, n := range [...]struct {
		holds        bool
		matter, text string
	}{
		{b.hasRamp, "ramp", "the power ramps along ParaAdapt vectors; each is read at the mean of its two ends"},
		{p.shiftedPatches[b.patchKey], "patch", "a block is in a patch with an offset (u, v), which is not added to its coordinates; if your machine adds it, the vectors lie elsewhere than simulated, so export them with the offset applied"},
		{set.focusShiftMM != 0, "focus", "a focus shift widens the spot, but all vectors are simulated with machine.spot_um; the shift itself is passed on"},
		{set.shapedBeam, "shape", "a beam shape other than number 0 is simulated as a Gaussian beam of machine.spot_um, and only the ovf exporter keeps it"},
		{set.pulsed, "pulsed", "a pulsed laser is simulated as a continuous one, and only the ovf exporter keeps its pulses"},
		{set.hasGradient, "gradient", "a power gradient is not simulated; the ovf exporter keeps it, so the machine would apply it on top of the schedule"},
		{set.looksAhead, "lookahead", "skywriting with look-ahead has no stated times, so it is simulated as mode 3 with machine.turnaround_ms; only the ovf exporter keeps the mode"},
		{set.blends, "blend", "a corner blend mode lets the scanner change speed at corners, but vectors are simulated at their marking speed; only the ovf exporter keeps the mode"},
	} {
		if n.holds {
			w.note(n.matter, b.at, n.text)
		}
	}
}
