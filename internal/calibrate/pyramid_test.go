package calibrate

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestPyramidFilesHoldTheRecordedPowers(t *testing.T) {
	dir, req := t.TempDir(), DefaultPyramid()
	req.Output, req.HeatFactors = filepath.Join(dir, "pyramid"), []float64{3}
	r := ok(paperBench(t, dir, "material=IN718", "exporters=[xml,cli,ovf]").Pyramid(t.Context(), req))(t)
	for _, written := range r.Prints {
		recorded := ok(readPrint(written.Folder))(t)
		for _, name := range machineFiles {
			marks := readBack(t, filepath.Join(written.Folder, name))
			if len(marks) != 333 {
				t.Fatalf("%s has %d marks", name, len(marks))
			}
			for i, m := range marks {
				if m.PowerW != recorded.PowersW[i] || math.Abs(m.LengthMM()-req.LengthsMM[i/111]) > 1e-5 {
					t.Fatalf("%s, line %d: %g mm at %g W, recorded as %g W", name, i+1, m.LengthMM(), m.PowerW, recorded.PowersW[i])
				}
			}
		}
	}
	powersW := ok(readPrint(r.Prints[1].Folder))(t).PowersW
	bulk, middle, tip := stat.Mean(powersW[55:111], nil), stat.Mean(powersW[166:222], nil), stat.Mean(powersW[277:], nil)
	if math.Abs(bulk/220-1) > 0.01 || middle > 0.95*bulk || tip > 0.95*middle {
		t.Errorf("the steps get %g, %g and %g W", bulk, middle, tip)
	}
	tuned := ok(paperBench(t, dir, "material=IN718", "material.heat_factor=3").Target(t.Context(), TargetRequest{Skywriting: 1}))(t)
	if math.Abs(tuned.Target.AreaMM2/r.Prints[1].TargetAreaMM2-1) > 1e-3 {
		t.Errorf("the print's target is %g, and the step's %g", r.Prints[1].TargetAreaMM2, tuned.Target.AreaMM2)
	}
}

func smallPyramid(dir string, factors ...float64) PyramidRequest {
	req := DefaultPyramid()
	req.Output, req.HeatFactors, req.LinesPerStep = filepath.Join(dir, "pyramid"), factors, 20
	return req
}

func TestAPyramidGainsPrintsAndLosesNothing(t *testing.T) {
	dir := t.TempDir()
	b := paperBench(t, dir, "material=IN718")
	ok(b.Pyramid(t.Context(), smallPyramid(dir)))(t)
	sheet := filepath.Join(dir, "pyramid", "nominal", areasFile)
	writeLines(t, sheet, "\ufeff"+strings.ReplaceAll(strings.Join(readLines(t, sheet), "\r\n"), ",", ";"))
	_, err := b.Thermal(t.Context(), ThermalRequest{Paths: []string{filepath.Join(dir, "pyramid")}})
	wantError(t, err, "has no areas yet")

	writeLines(t, sheet, "mine")
	r := ok(b.Pyramid(t.Context(), smallPyramid(dir, 2, 50)))(t)
	if wantLine(t, r.Warnings, "f50 is left out"); len(r.Prints) != 1 || r.Prints[0].HeatFactor != 2 {
		t.Errorf("wrote %+v", r.Prints)
	}
	_, err = b.Pyramid(t.Context(), smallPyramid(dir, 1, 2))
	wantError(t, err, "f2 exists already")
	_, err = paperBench(t, dir, "material=IN718", "slicing.power_w=200").Pyramid(t.Context(), smallPyramid(dir, 1))
	wantError(t, err, "other settings")
	if wantAbsent(t, filepath.Join(dir, "pyramid", "f1")); !slices.Equal(readLines(t, sheet), []string{"mine"}) {
		t.Error("the filled sheet was changed")
	}
}

func TestPyramidRefuses(t *testing.T) {
	for want, change := range map[string]func(*PyramidRequest){
		"220 W is above the limit": func(r *PyramidRequest) { r.MaxPowerW = 219 },
		"in the schedule for f3":   func(r *PyramidRequest) { r.MaxPowerW = 225 },
		"larger --plate":           func(r *PyramidRequest) { r.SizeMM.Y = 39 },
		"has one length":           func(r *PyramidRequest) { r.LengthsMM = []float64{10, 10} },
		"--factors is -1":          func(r *PyramidRequest) { r.HeatFactors = []float64{-1} },
	} {
		dir := t.TempDir()
		req := smallPyramid(dir, 3)
		change(&req)
		_, err := paperBench(t, dir, "material=IN718").Pyramid(t.Context(), req)
		wantError(t, err, want)
		wantAbsent(t, req.Output)
	}
}

func TestATargetNearMeltingIsNotSaved(t *testing.T) {
	dir := t.TempDir()
	r := ok(paperBench(t, dir, "material=IN718").Target(t.Context(), TargetRequest{LengthMM: 8, Skywriting: 1}))(t)
	wantLine(t, r.Doubts, "of the way to melting")
	_, err := paperBench(t, dir, "material=IN718").Target(t.Context(), TargetRequest{LengthMM: 2, Skywriting: 1})
	wantError(t, err, "above its melting point")
	wantAbsent(t, filepath.Join(dir, DefaultFile))
}
