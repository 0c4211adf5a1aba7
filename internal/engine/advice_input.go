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
func adviseOnScheduledInput(say *messages, p *pipeline.Pipeline, input scanpath.Reader) {
	if !p.Control.Enabled || p.Input.Path == "" {
		return
	}
	// The deepest is exporter-2/scan/scan_0001.xml.
	for dir, up := filepath.Dir(p.Input.Path), 0; up < 3; dir, up = filepath.Dir(dir), up+1 {
		run, err := record.Load(dir)
		if err != nil || !run.Controlled {
			continue
		}
		inputs := input.Files()
		wrote := func(f record.File) bool { return slices.Contains(inputs, filepath.Join(dir, f.Path)) }
		if slices.ContainsFunc(run.Files, wrote) {
			say.warn("the input is a machine file of the run in %s, so its scheduled powers are taken for nominal ones, "+
				"and are corrected a second time; give the original build", dir)
			return
		}
	}
}
