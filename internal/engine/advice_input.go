package engine

import (
	"math"
	"path/filepath"
	"slices"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// unitIsGuessed reports whether the input is a mesh that does not say what unit it is in.
func unitIsGuessed(input scanpath.Reader) bool {
	sliced, is := input.(scanpath.Sliced)
	return is && !sliced.StatesUnit()
}

// adviseOnScale looks for a mesh that was drawn in inches or metres.
func adviseOnScale(say *messages, p *pipeline.Pipeline, input scanpath.Reader, b *record.Build) {
	sizeMM := max(b.BoxMM[2]-b.BoxMM[0], b.BoxMM[3]-b.BoxMM[1], b.ThicknessMM*float64(b.Layers))
	if unitIsGuessed(input) && sizeMM < slicer.SmallPartMM && !p.Given("slicing.scale") {
		say.warn("the part is only %.2g mm across; %s", sizeMM, slicer.UnitAdvice(sizeMM))
	}
}

// adviseOnPreheat looks for a plate temperature in the input that is not the simulated one.
func adviseOnPreheat(say *messages, p *pipeline.Pipeline, input scanpath.Reader) {
	plateK := p.Machine.PlateTemperatureK
	if statedK, stated := scanpath.PreheatOf(input); stated && math.Abs(statedK-plateK) > 1 {
		say.warn("%s states a plate temperature of %.4g °C, and the simulation starts from %.4g K; "+
			"if the plate is preheated so, set machine.plate_temperature_k to %.5g", p.Input.Path, statedK-273.15, plateK, statedK)
	}
}

// adviseOnLaser looks for nominal powers that the laser cannot give.
func adviseOnLaser(say *messages, p *pipeline.Pipeline, highestW float64) {
	if laserW := p.Machine.LaserMaxW; laserW > 0 && highestW > laserW {
		say.warn("the input asks for up to %g W, which is above machine.laser_max_w (%g), and vectors that are not controlled keep their power; "+
			"check that the build was prepared for this machine", highestW, laserW)
	}
}

// adviseOnScheduledInput looks for an earlier run's machine files, whose powers would be taken for nominal ones.
// Those of older releases and of other programs have no mark, but show it in their powers or their folder.
func adviseOnScheduledInput(say *messages, p *pipeline.Pipeline, input scanpath.Reader) {
	const remedy = "; its powers are taken for nominal ones and corrected a second time, so give the original build"
	modulated, _ := input.(scanpath.Modulated)
	switch {
	case !p.Control.Enabled:
	case scanpath.IsScheduled(input) || liesInItsRun(p.Input.Path, input.Files()):
		say.warn("the input is a machine file that meltplan has already scheduled" + remedy)
	case modulated != nil && modulated.ModulatedLayer() > 0:
		say.warn("the input seems to be already scheduled, since its power changes from vector to vector in layer %d"+remedy,
			modulated.ModulatedLayer())
	}
}

// liesInItsRun reports whether the input is listed by a controlled run in a folder above it.
func liesInItsRun(path string, inputs []string) bool {
	// The deepest is exporter-2/scan/scan_0001.xml.
	for dir, up := filepath.Dir(path), 0; up < 3 && path != ""; dir, up = filepath.Dir(dir), up+1 {
		wrote := func(f record.File) bool { return slices.Contains(inputs, filepath.Join(dir, f.Path)) }
		run, err := record.Load(dir)
		if err == nil && run.Controlled && slices.ContainsFunc(run.Files, wrote) {
			return true
		}
	}
	return false
}
