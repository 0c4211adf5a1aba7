package calibrate

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

func in718() keyhole.Alloy {
	entry, _ := material.Lookup("IN718")
	alloy, _ := keyhole.Warm.For(entry.Material)
	return alloy
}

// keyholeRows returns twelve tracks of an alloy, each with a last cell.
func keyholeRows(alloy keyhole.Alloy, last string) (rows []string) {
	for i := range 12 {
		e := core.Exposure{PowerW: float64(120 + 70*(i%4)), SpeedMMS: float64(600 + 400*(i/4)), SpotUM: 78, SubsurfaceK: 293}
		pool := alloy.Pool(e)
		rows = append(rows, fmt.Sprintf("%g,%g,%.1f,%.1f,%s", e.PowerW, e.SpeedMMS, pool.WidthUM, pool.DepthUM, last))
	}
	return rows
}

func TestByDefaultKeyholeIsFittedToWidthsAndDepths(t *testing.T) {
	dir, hidden := t.TempDir(), in718()
	hidden.MaxAbsorptivity, hidden.DepthGain, hidden.Onset = 0.85, 0.13, 3
	req := MeltPoolRequest{File: filepath.Join(dir, "tracks.csv")}
	writeLines(t, req.File, append([]string{"power_w,speed_mm_s,width_um,depth_um,note"}, keyholeRows(hidden, "")...)...)
	r := ok(bench(t, dir, "material=IN718").MeltPool(t.Context(), req))(t)
	wantLine(t, []string{r.Next}, "meltplan run PART.stl")
	between := core.Exposure{PowerW: 290, SpeedMMS: 800, SpotUM: 78, SubsurfaceK: 500}
	got, want := in718().With(ok(calibration.Load(r.Saved))(t).MeltPool.Settings).Pool(between), hidden.Pool(between)
	if math.Abs(got.WidthUM/want.WidthUM-1) > 0.02 || math.Abs(got.DepthUM/want.DepthUM-1) > 0.02 {
		t.Errorf("the saved constants give %+v; want %+v", got, want)
	}
	tuned := ok(bench(t, dir, "material={base: IN718, conductivity_w_m_k: 20}").Target(t.Context(), TargetRequest{LengthMM: 10, Skywriting: 1}))(t)
	wantLine(t, tuned.Warnings, "conductivity_w_m_k was 14.9 and is now 20")
	wantLine(t, tuned.Warnings, "rests on the automatic one")
	if with := tuned.Target.TunedWith; with.Plugin != "keyhole" || !(with.HeatFactor > 0.3 && with.HeatFactor < 3) {
		t.Errorf("the target was tuned with %+v", with)
	}
}

func TestLengthsWithoutDepthsAreFittedByThePapersMethod(t *testing.T) {
	for _, c := range []struct {
		lastColumn, set string
		plugins         []string
		want            string
	}{
		{"length_um", "machine.spot_um=78", nil, "rosenthal"},
		{"length_um", "machine.spot_um=78", []string{"keyhole"}, "keyhole"},
		{"length_um", "meltpool.plugin=keyhole", nil, "keyhole"},
		{"length_um", "version=2", nil, "keyhole"},
		{"note", "machine.spot_um=78", nil, "keyhole"},
	} {
		dir := t.TempDir()
		req := MeltPoolRequest{File: filepath.Join(dir, "tracks.csv"), Plugins: c.plugins}
		writeLines(t, req.File, append([]string{"power_w,speed_mm_s,width_um," + c.lastColumn + ",remark"}, keyholeRows(in718(), "")...)...)
		if r := ok(bench(t, dir, "material=IN718", c.set).MeltPool(t.Context(), req))(t); r.Fits[0].Plugin != c.want {
			t.Errorf("%+v: %s was fitted", c, r.Fits[0].Plugin)
		}
	}
}

func TestAFileOfVersion1IsFinishedByThePapersMethod(t *testing.T) {
	for _, part := range []string{"melt_pool: {plugin: rosenthal, settings: {c1: 261, c2: 499}}", "thermal: {plugin: fdm, heat_factor: 4}"} {
		dir := t.TempDir()
		writeLines(t, filepath.Join(dir, DefaultFile), "version: 1", "material: IN718", part)
		for range 2 { // the first saves it as version 2
			if with := ok(bench(t, dir).Target(t.Context(), TargetRequest{Skywriting: 1}))(t).Target.TunedWith; with.Plugin != "rosenthal" || with.HeatFactor != 4 {
				t.Errorf("with %s, the target was tuned with %+v", part, with)
			}
		}
	}
}

func TestTwoKindsOfTrackAreNotFittedAsOne(t *testing.T) {
	other := in718()
	other.CapacityJM3K /= 2
	fit := func(header, first, second string, where ...string) *MeltPoolResult {
		dir := t.TempDir()
		req := MeltPoolRequest{File: filepath.Join(dir, "tracks.csv"), Sheet: sheet.Flags{Where: where}}
		rows := append(keyholeRows(in718(), first), keyholeRows(other, second)...)
		writeLines(t, req.File, append([]string{"power_w,speed_mm_s,width_um,depth_um," + header}, rows...)...)
		return ok(paperBench(t, dir, "material=IN718").MeltPool(t.Context(), req))(t)
	}
	named, mixed, chosen := fit("Alloy", "Inconel 718", "Ti64"), fit("rig", "old", "new"), fit("rig", "old", "new", "rig=OLD")
	wantLine(t, mixed.Doubts, `tracks with "new" in column "rig" have widths`)
	wantError(t, mixed.Withheld(), "not saved")
	if a, b := named.Fits[0], chosen.Fits[0]; a.Tracks != 12 || a.Values["c1"] != b.Values["c1"] || named.Saved == "" || chosen.Saved == "" {
		t.Errorf("the alloy's rows give %v, and the chosen ones %v", a.Values, b.Values)
	}
	if both := fit("rig", "old", "new", "rig=any"); both.Fits[0].Tracks != 24 || both.Saved == "" {
		t.Errorf("all rows give %+v", both.Outcome)
	}
}

func TestAPrintsAreasMayBeAWorkbook(t *testing.T) {
	dir := filepath.Join(synthesize(t, 2.5, 0), "nominal")
	want, book := ok(readAreas(filepath.Join(dir, areasFile), "", sheet.Choices{}))(t), excelize.NewFile()
	for i, line := range readLines(t, filepath.Join(dir, areasFile)) {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), new(strings.Split(line, ","))); err != nil {
			t.Fatal(err)
		}
	}
	if err := book.SaveAs(filepath.Join(dir, areasWorkbook)); err != nil {
		t.Fatal(err)
	}
	_, _, err := readPrints(&ThermalRequest{Paths: []string{dir}}, sheet.Choices{})
	wantError(t, err, "has areas in both")
	if err := os.WriteFile(filepath.Join(dir, areasFile), want.blankSheet(), 0o666); err != nil {
		t.Fatal(err)
	}
	if got, _, err := readPrints(&ThermalRequest{Paths: []string{dir}}, sheet.Choices{}); err != nil || fmt.Sprint(got[0].areasMM2) != fmt.Sprint(want.areasMM2) {
		t.Errorf("got %v, %v", got, err)
	}
}
