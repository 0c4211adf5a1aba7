package calibrate

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/calibrate/heatfit"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

const examples = "../../examples/calibration"

var seeds = flag.Int("seeds", 2, "how many sets of noise TestBothRoutesRecoverAHiddenFactor tries")

// synthesize copies the example's prints, and gives them the areas of an IN718 machine with a hidden
// heat factor and 5% noise. The temperatures are the reference solver's, from the example's generator.
func synthesize(t *testing.T, hidden float64, seed uint64) (dir string) {
	t.Helper()
	dir = t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(examples, "pyramid"))); err != nil {
		t.Fatal(err)
	}
	random, sheets := rand.New(rand.NewPCG(seed, math.Float64bits(hidden))), map[string][]string{}
	for _, row := range readLines(t, "testdata/synthetic_rises.csv")[1:] {
		cells := strings.Split(row, ",")
		u := ok(strconv.ParseFloat(cells[2], 64))(t) / (1610 - 293 - hidden*ok(strconv.ParseFloat(cells[3], 64))(t))
		widthUM, lengthUM := 261*math.Sqrt(u), 499*u
		areaUM2 := (widthUM*lengthUM/2 + math.Pi*widthUM*widthUM/8) * (1 + 0.05*random.NormFloat64())
		sheets[cells[0]] = append(sheets[cells[0]], fmt.Sprintf("%s,%s,%.0f", cells[1], cells[2], areaUM2))
	}
	for name, rows := range sheets {
		writeLines(t, filepath.Join(dir, name, areasFile), append([]string{"Synthetic data", "line,power_w,area_um2"}, rows...)...)
	}
	return dir
}

func thermal(t *testing.T, dir string, prints ...string) (*ThermalResult, error) {
	t.Helper()
	var req ThermalRequest
	for _, name := range prints {
		req.Paths = append(req.Paths, filepath.Join(dir, name))
	}
	return paperBench(t, dir).Thermal(t.Context(), req)
}

func TestBothRoutesRecoverAHiddenFactor(t *testing.T) {
	for _, hidden := range []float64{1.7, 2.5, 3.3} {
		offBy, covered := map[string][]float64{}, map[string]int{}
		for seed := range uint64(*seeds) {
			dir := synthesize(t, hidden, seed)
			prints, _, err := readPrints(&ThermalRequest{Paths: []string{dir}}, sheet.Choices{})
			all := ThermalResult{measured: ok(prints, err)(t)}
			if err := all.findMinimum(Auto); err != nil || !all.Epsilon.Bracketed {
				t.Fatalf("f = %g, seed %d: got %+v, %v", hidden, seed, all.Epsilon, err)
			}
			offBy[Epsilon] = append(offBy[Epsilon], math.Abs(all.Epsilon.HeatFactor/hidden-1))
			for _, name := range []string{"nominal", "f4"} {
				r := ok(thermal(t, dir, name))(t)
				if offBy[name] = append(offBy[name], math.Abs(r.HeatFactor/hidden-1)); r.Saved == "" {
					t.Errorf("f = %g, seed %d, %s: %q", hidden, seed, name, r.Doubts)
				}
				if interval := r.Lines.Interval; interval.Min <= hidden && hidden <= interval.Max {
					covered[name]++
				}
			}
		}
		t.Logf("f = %g: the intervals that hold it are %v", hidden, covered)
		for route, errors := range offBy {
			worst := slices.Max(errors)
			misses := len(slices.DeleteFunc(errors, func(e float64) bool { return e <= 0.1 }))
			if t.Logf("f = %g, %s: worst error %.1f%%, %d over 10%%", hidden, route, 100*worst, misses); misses > *seeds/10 { // noise has tails
				t.Errorf("f = %g, %s: off by more than 10%% in over a tenth of the sets", hidden, route)
			}
		}
	}
}

func TestTheExampleIsSavedAndUnsettlesAnOldTarget(t *testing.T) {
	dir := t.TempDir()
	ok(paperBench(t, dir, "material=IN718").Target(t.Context(), TargetRequest{LengthMM: 12, Skywriting: 1}))(t)
	r := ok(bench(t, dir).Thermal(t.Context(), ThermalRequest{Paths: []string{filepath.Join(examples, "pyramid")}}))(t)
	const retune = "meltplan calibrate target --power 220 --speed 1000 --length 12 "
	wantLine(t, r.Warnings, "; retune it with "+retune)
	wantLine(t, []string{r.Next}, retune)
	saved := ok(calibration.Load(r.Saved))(t).Thermal
	if r.Method != Epsilon || saved.Plugin != "fdm" || math.Abs(saved.HeatFactor/2.7-1) > 0.1 || math.Abs(r.Lines.HeatFactor/2.7-1) > 0.03 {
		t.Errorf("saved %+v; line by line %g", saved, r.Lines.HeatFactor)
	}
}

func TestAnUnbracketedMinimumIsNotSaved(t *testing.T) {
	dir := synthesize(t, 3.3, 0)
	r := ok(thermal(t, dir, "f1", "f2", "f3"))(t)
	if wantError(t, r.Withheld(), "not saved"); r.Epsilon.Bracketed || !strings.Contains(r.Next, "--factors 4.5") {
		t.Errorf("got %+v, and next %s", r.Epsilon, r.Next)
	}
	wantLine(t, []string{r.Next}, "--lengths 20,10,5 --lines 40")
	wantAbsent(t, filepath.Join(dir, DefaultFile))
	wantAbsent(t, filepath.Join(dir, "calibration-thermal.html"))
}

func TestDoubtfulAreasAreNotSaved(t *testing.T) {
	dir := synthesize(t, 2.5, 0)
	file := filepath.Join(dir, "nominal", areasFile)
	rows := readLines(t, file)
	backwards := []string{"line,area_um2"}
	for i, row := range rows[2:] {
		backwards = append(backwards, fmt.Sprintf("%d,%s", 120-i, strings.Split(row, ",")[2]))
	}
	slipped := slices.Clone(rows)
	slipped[51] += "0"
	for want, lines := range map[string][]string{"at an end of the range": backwards, "at vector 50": slipped} {
		writeLines(t, file, lines...)
		wantLine(t, ok(thermal(t, dir, "nominal"))(t).Doubts, want)
		wantAbsent(t, filepath.Join(dir, DefaultFile))
	}
}

func TestSheetsThatDoNotSuitThePrint(t *testing.T) {
	dir := synthesize(t, 2.5, 0)
	file := filepath.Join(dir, "f2", areasFile)
	rows := readLines(t, file)
	for want, lines := range map[string][]string{
		"put the sheet with its own print":    readLines(t, filepath.Join(dir, "f4", areasFile)),
		":123: the pyramid has no vector 0":   append(slices.Clone(rows), "0,220,12000"),
		"no vector 121":                       append(slices.Clone(rows), "121,220,12000"),
		"0 of the vectors 81 to 120":          rows[:82],
		":3: this row has a heat factor of 3": {"f,line,area_um2", "2,1,12000", "3,1,11000"},
	} {
		writeLines(t, file, lines...)
		_, err := thermal(t, dir, "f2")
		wantError(t, err, want)
	}
	_, err := thermal(t, dir, "f3", "f3/"+areasFile)
	wantError(t, err, "is the same as")
	_, err = paperBench(t, dir, "material=316L").Thermal(t.Context(), ThermalRequest{Paths: []string{filepath.Join(dir, "f3")}})
	wantError(t, err, "in IN718, not 316L")
	_, err = bench(t, dir).Thermal(t.Context(), ThermalRequest{Paths: []string{filepath.Join(dir, "f3")}, Print: filepath.Join(dir, "f4"), Sheet: sheet.Flags{Columns: []string{"power=none"}}})
	wantError(t, err, "the folder of another print")
	writeLines(t, filepath.Join(dir, "f3", printFile), `{"version": 1}`)
	_, err = thermal(t, dir, "f3")
	wantError(t, err, "is not as meltplan calibrate pyramid wrote it")
}

func TestRowsOfOneLineAreAveraged(t *testing.T) {
	file := filepath.Join(t.TempDir(), "camera.csv")
	rows := []string{"Vector;Area [µm²]", "120;0"}
	for line := 111; line > 0; line -= 10 {
		rows = append(rows, fmt.Sprintf("%d;9000", line), fmt.Sprintf("%d;11000", line))
	}
	writeLines(t, file, rows...)
	m := ok(readAreas(file, filepath.Join(examples, "pyramid", "f2"), sheet.Choices{}))(t)
	if s := heatfit.SpreadOf(2, m.areasMM2); s.Lines != 12 || math.Abs(s.MeanMM2-0.01) > 1e-12 || s.Epsilon > 1e-9 || m.lines[1] != 10 || len(m.report.Skipped) != 1 {
		t.Errorf("got %+v from lines %v", s, m.lines)
	}
	wantLine(t, m.report.Notes, "nothing confirms that these areas are of the print f2")
}
