package calibrate

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

// oneTrack fits a track of a machine with a scale, whose sizes were written down times two factors.
func oneTrack(t *testing.T, dir string, scale, widthFactor, depthFactor float64, sets ...string) *MeltPoolResult {
	t.Helper()
	hidden := in718()
	hidden.MachineScale = scale
	pool := hidden.Pool(core.Exposure{PowerW: 285, SpeedMMS: 960, SpotUM: 78, SubsurfaceK: 293})
	req := MeltPoolRequest{File: filepath.Join(dir, "track.csv")}
	writeLines(t, req.File, "power_w,speed_mm_s,width_um,depth_um", fmt.Sprintf("285,960,%g,%g", widthFactor*pool.WidthUM, depthFactor*pool.DepthUM))
	return ok(bench(t, dir, append(sets, "material=IN718")...).MeltPool(t.Context(), req))(t)
}

func TestOneTrackGivesTheMachinesScaleAlone(t *testing.T) {
	for _, scale := range []float64{0.6, 1.4} {
		r := oneTrack(t, t.TempDir(), scale, 1, 1)
		saved := ok(calibration.Load(r.Saved))(t).MeltPool
		// The fit's preference for its start moves it by under 1%.
		if len(saved.Settings) != 1 || math.Abs(saved.Settings["machine_scale"]/scale-1) > 0.01 {
			t.Errorf("a scale of %g gives %v", scale, saved.Settings)
		}
		if saved.Beam != "warm" || saved.Ranges != (calibration.Ranges{}) || len(r.Warnings) > 0 {
			t.Errorf("%+v was saved, with the warnings %q", saved, r.Warnings)
		}
		wantLine(t, r.page().Notes, "only machine_scale is fitted")
	}
}

func TestOneTrackThatNoScaleSuitsIsNotSaved(t *testing.T) {
	for want, factors := range map[string][2]float64{"the width at line 2": {0.5, 1}, "the depth at line 2": {1, 0.1}, "give the depth": {1, 0}} {
		r := oneTrack(t, t.TempDir(), 1, factors[0], factors[1])
		wantLine(t, r.Doubts, want)
		wantError(t, r.Withheld(), "not saved")
	}
}

func TestSavedConstantsAreKeptOnlyForTheirOwnBeam(t *testing.T) {
	for version, want := range map[string]struct {
		beam  string
		onset float64
	}{"version=2": {"cold", 1}, "version=3": {"warm", 0}} {
		dir := t.TempDir()
		writeLines(t, filepath.Join(dir, DefaultFile), "version: 2", "melt_pool: {plugin: keyhole, settings: {onset: 1}}")
		r := oneTrack(t, dir, 1, 1, 1, version)
		if saved := ok(calibration.Load(r.Saved))(t).MeltPool; saved.Beam != want.beam || saved.Settings["onset"] != want.onset {
			t.Errorf("%s saves %+v", version, saved)
		}
		if want.beam == "warm" {
			wantLine(t, r.Warnings, "were for the cold beam")
		}
	}
}
