package calibrate

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// The expected values were computed in closed form, and come with the files.
func TestRosenthalOnPublishedTracks(t *testing.T) {
	for _, c := range []struct {
		file, material string
		columns        []string
		want           [][2]float64
	}{
		{"in718_chen2020_preheat", "IN718", nil, [][2]float64{{267.709, 0.5609}}},
		{"in718_nist_amb2022", "IN718", nil, [][2]float64{{276.306, 0.4054}}},
		{"316l_hofmann2026_original", "316L", nil, [][2]float64{{305.281, 0.7537}}},
		{"in625_nist_amb2018_eos", "IN625", nil, [][2]float64{{309.462, 0.9509}, {5348.699, 0.4724}}},
		{"in625_nist_amb2018_ammt", "IN625", nil, [][2]float64{{298.841, 0.9421}, {2748.251, 0.8751}}},
		{"ti64_coen2021_original", "Ti64", []string{"width=w exp:um"}, [][2]float64{{357.236, 0.8991}}},
	} {
		req := MeltPoolRequest{File: testenv.Shared(t, "data/tracks/"+c.file+".csv"), Sheet: sheet.Flags{Columns: c.columns}}
		r := ok(paperBench(t, t.TempDir(), "material="+c.material).MeltPool(t.Context(), req))(t)
		fit := r.Fits[0]
		if len(fit.Constants) != len(c.want) || r.Saved == "" {
			t.Fatalf("%s: got %+v, with doubts %q", c.file, fit.Constants, r.Doubts)
		}
		for i, want := range c.want {
			if value, r2 := fit.Constants[i].Value, *fit.Sizes[i].R2; math.Abs(value-want[0]) > 0.002 || math.Abs(r2-want[1]) > 0.00005 {
				t.Errorf("%s: got %v with R² %v, want %v", c.file, value, r2, want)
			}
		}
	}
}

func TestTheBestPluginIsSavedAndUsed(t *testing.T) {
	dir := t.TempDir()
	req := MeltPoolRequest{File: testenv.Shared(t, "data/tracks/316l_hofmann2026_original.csv"), Plugins: []string{"rosenthal", "eagar-tsai"}}
	r := ok(paperBench(t, dir, "material=316L").MeltPool(t.Context(), req))(t)
	first, second := r.Fits[0].Size(setting.Width).CrossValidation, r.Fits[1].Size(setting.Width).CrossValidation
	if r.Fits[0].Plugin != "eagar-tsai" || first.RMSEUM >= second.RMSEUM {
		t.Errorf("%s is first, with %v against %v", r.Fits[0].Plugin, first, second)
	}
	wantLine(t, r.Warnings, "meltpool: eagar-tsai")
	if with := ok(bench(t, dir).Target(t.Context(), TargetRequest{LengthMM: 10, Skywriting: 1}))(t).Target.TunedWith; with.Plugin != "eagar-tsai" ||
		math.Abs(with.Settings["absorptivity"]/r.Fits[0].Values["absorptivity"]-1) > 1e-5 {
		t.Errorf("the target was tuned with %+v", with)
	}
}

func TestRefittingKeepsWhatItCannotFitAndTellsOfTheTarget(t *testing.T) {
	dir := t.TempDir()
	both := ok(paperBench(t, dir, "material=IN718").MeltPool(t.Context(), MeltPoolRequest{File: filepath.Join(examples, "tracks.csv")}))(t).Fits[0]
	if math.Abs(both.Values["c1"]/275-1) > 0.02 || math.Abs(both.Values["c2"]/540-1) > 0.02 {
		t.Errorf("the synthetic tracks give %v", both.Values)
	}
	ok(bench(t, dir).Target(t.Context(), TargetRequest{Skywriting: 1}))(t)

	widths := filepath.Join(dir, "widths.csv")
	writeLines(t, widths, "P [W];v [m/s];Width [mm]", "100;0,5;0,121", "200;1;0,119", "300;0,8;0,165", "250;1,5;0,110")
	r := ok(bench(t, dir).MeltPool(t.Context(), MeltPoolRequest{File: widths}))(t)
	wantLine(t, r.Warnings, "no longer holds (c1 is")
	if saved := ok(calibration.Load(r.Saved))(t).MeltPool.Settings; math.Abs(saved["c1"]-309) > 2 || saved["c2"] != rounded(both.Values["c2"], 6) {
		t.Errorf("saved %v", saved)
	}
	_, err := paperBench(t, dir, "material=316L").MeltPool(t.Context(), MeltPoolRequest{File: widths})
	wantError(t, err, "calibrates IN718, not 316L")
}

func TestAPoorFitIsSavedOnlyByForce(t *testing.T) {
	dir := t.TempDir()
	req := MeltPoolRequest{File: filepath.Join(dir, "backwards.csv")}
	writeLines(t, req.File, "power_w,speed_mm_s,width_um", "100,1000,200", "200,1000,150", "300,1000,120", "400,1000,90")
	r := ok(paperBench(t, dir, "material=IN718").MeltPool(t.Context(), req))(t)
	wantError(t, r.Withheld(), "--force")
	wantAbsent(t, filepath.Join(dir, DefaultFile))
	req.Force = true
	if r = ok(paperBench(t, dir, "material=IN718").MeltPool(t.Context(), req))(t); r.Saved == "" || r.Withheld() != nil {
		t.Errorf("got %+v", r.Outcome)
	}
}

func TestSlipsInTheTracksAreNotSaved(t *testing.T) {
	dir := t.TempDir()
	slipped := readLines(t, filepath.Join(examples, "tracks.csv"))
	slipped[2] = strings.Replace(slipped[2], "113.3", "1133", 1)
	for want, lines := range map[string][]string{
		"widths more than 5 times off the fit, at line 3": slipped,
		"every track has the same length":                 {"P,v,width_um,Length (mm)", "100,500,121,4", "200,1000,119,4", "300,800,165,4", "250,1500,110,4"},
	} {
		req := MeltPoolRequest{File: filepath.Join(dir, "tracks.csv")}
		writeLines(t, req.File, lines...)
		wantLine(t, ok(paperBench(t, dir, "material=IN718").MeltPool(t.Context(), req))(t).Doubts, want)
		wantAbsent(t, filepath.Join(dir, DefaultFile))
	}
}

func TestAnAlloysAbsorptivityLeavesTheFittedOneInForce(t *testing.T) {
	dir, alloy := t.TempDir(), "material={base: IN718, name: Mine, absorptivity: 0.2}"
	r := ok(bench(t, dir, alloy, "meltpool=eagar-tsai").MeltPool(t.Context(), MeltPoolRequest{File: filepath.Join(examples, "tracks.csv")}))(t)
	with := ok(bench(t, dir, alloy).Target(t.Context(), TargetRequest{LengthMM: 10, Skywriting: 1}))(t).Target.TunedWith
	if fitted := r.Fits[0].Values["absorptivity"]; !calibration.Same(with.Settings["absorptivity"], fitted) {
		t.Errorf("%g was fitted, and the target was tuned with %+v", fitted, with)
	}
	_, err := Open(Setup{Calibration: r.Saved})
	wantError(t, err, "give the --pipeline that describes it")
}

func TestTheFileGivesTheThermalPlugin(t *testing.T) {
	dir := t.TempDir()
	writeLines(t, filepath.Join(dir, DefaultFile), "version: 1", "material: IN718", "thermal: {plugin: Green, heat_factor: 2}")
	if with := ok(bench(t, dir).Target(t.Context(), TargetRequest{LengthMM: 10, Skywriting: 1}))(t).Target.TunedWith; with.HeatFactor != 2 {
		t.Errorf("the target was tuned with %+v", with)
	}
}
