package green

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
)

func TestRasterAgreesWithOtherSolvers(t *testing.T) {
	risesK := scan(t, begin(t, in718), snake(12, 5, 0), whole)
	for _, name := range []string{"raster-3dthesis.csv", "raster.csv"} {
		data, err := os.ReadFile("testdata/" + name)
		must(t, err)
		rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
		must(t, err)
		if len(rows) < 12 {
			t.Fatalf("%s has only %d rows", name, len(rows))
		}
		worst := 0.0
		for _, row := range rows[1:] {
			line, err := strconv.Atoi(row[slices.Index(rows[0], "line")])
			must(t, err)
			wantK, err := strconv.ParseFloat(row[slices.Index(rows[0], "subsurface_k")], 64)
			must(t, err)
			gotK := stat.Mean(risesK[line-1], nil)
			near(t, name+": the rise under line "+strconv.Itoa(line), gotK, wantK-plateK, 0.01)
			worst = max(worst, math.Abs(gotK-(wantK-plateK))/max(1, wantK-plateK))
		}
		t.Logf("%s: at worst %.2f%% of the rise", name, 100*worst)
	}
}

// Rosenthal's steady rise at a distance R from the beam, x of it ahead, is fηP/(2πkR)·exp(−v(R+x)/2α).
func TestALongTrackLeavesRosenthalsField(t *testing.T) {
	fine := &core.Style{SpeedMMS: 200, SpotUM: 5}
	marks := []core.Mark{
		{From: core.Point{X: -50}, PowerW: 100, Style: fine},
		{From: core.Point{X: -1, Y: 0.1}, To: core.Point{X: -10, Y: 0.1}, Style: fine},
	}
	risesK := scan(t, begin(t, in718), marks, whole)[1]
	for q, gotK := range risesK {
		x := -1 - 9*(float64(q)+0.5)/float64(len(risesK))
		r := math.Sqrt(x*x + 0.1*0.1 + 1.5*thicknessMM*1.5*thicknessMM)
		wantK := 4 * 0.33 * 100 / (2 * math.Pi * in718.ConductivityWMK / 1e3 * r) * math.Exp(-200*(r+x)/(2*in718.DiffusivityMM2S()))
		near(t, "the rise behind the beam", gotK, wantK, 0.005)
	}
}

// checkAgainstExact holds the last mark's samples to the unmerged integral, and
// returns the worst error of a sample and the error of their mean, as shares.
func checkAgainstExact(t failer, material core.Material, marks []core.Mark, cut func(core.Mark) []core.Piece) (sample, mean float64) {
	t.Helper()
	got := scan(t, begin(t, material), marks, cut)[len(marks)-1]
	want := exactRisesK(material, marks, cut, len(got))
	// Where the rise is only the far fringe of some heat, a share of it means little.
	const fringeK = 20
	sample = floats.Distance(got, want, math.Inf(1)) / (floats.Max(want) + fringeK)
	mean = math.Abs(stat.Mean(got, nil)-stat.Mean(want, nil)) / (stat.Mean(want, nil) + fringeK)
	// Where lines cross, a merged source rounds off their corner, which single samples feel most.
	if !(sample < 0.02 && mean < 0.01) {
		t.Fatalf("a sample is off by a share of %.4f, and the mean by %.4f:\n got %.1f\nwant %.1f", sample, mean, got, want)
	}
	return sample, mean
}

func TestMergingKeepsLongScansTrue(t *testing.T) {
	var circles []core.Mark
	for i := range 600 {
		at := func(i int) core.Point {
			sin, cos := math.Sincos(float64(i) / 20)
			return core.Point{X: 2 * cos, Y: 2 * sin}
		}
		circles = append(circles, core.Mark{From: at(i), To: at(i + 1), PowerW: 100, Style: style, Joined: true})
	}
	for name, marks := range map[string][]core.Mark{
		"long lines":    snake(300, 10, 67),
		"short lines":   snake(1000, 0.5, 0),
		"scanned twice": append(snake(100, 5, 0), snake(50, 5, 30)...),
		"joined":        circles,
	} {
		for _, material := range []core.Material{in718, aluminium} {
			sample, mean := checkAgainstExact(t, material, marks, whole)
			t.Logf("%s at %.0f mm²/s: worst sample %.2f%%, mean %.2f%%", name, material.DiffusivityMM2S(), 100*sample, 100*mean)
		}
	}
}

func TestAnyScanMatchesTheUnmergedIntegral(t *testing.T) {
	uneven := func(mark core.Mark) []core.Piece {
		cut := mark.From.Toward(mark.To, 0.3)
		return []core.Piece{{From: mark.From, To: cut, PowerW: mark.PowerW}, {From: cut, To: mark.To, PowerW: mark.PowerW / 3}}
	}
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		sideMM := rapid.SampledFrom([]float64{0.3, 2, 6}).Draw(t, "side")
		point := func() core.Point {
			return core.Point{X: sideMM*random.Float64() - 1, Y: sideMM*random.Float64() + 120}
		}
		marks := make([]core.Mark, 2+random.IntN(40))
		for i := range marks {
			marks[i] = core.Mark{
				From: point(), To: point(), PowerW: 400 * random.Float64(),
				Style:  &core.Style{SpeedMMS: 100 + 2900*random.Float64(), SpotUM: 30 + 200*random.Float64()},
				PauseS: []float64{0, 0.0002, 0.002, 0.002, 0.05}[random.IntN(5)],
			}
		}
		checkAgainstExact(t, rapid.SampledFrom([]core.Material{in718, aluminium}).Draw(t, "material"), marks, uneven)
	})
}

func heatKMM3(m *model) (sum float64) {
	for _, s := range m.space.sources {
		sum += s.heatKMM3
	}
	return sum
}

func TestALayerConservesEnergy(t *testing.T) {
	m := begin(t, in718)
	scan(t, m, snake(500, 10, 20), whole)
	near(t, "the energy in J", heatKMM3(m)*8260*543/1e9, 4*0.33*220*500*10/1000, 1e-6)
}

func TestDwellSpreadsHeatAndThePlateTakesWhatReachesIt(t *testing.T) {
	const dwellS = 2
	dot := []core.Mark{{To: core.Point{X: 0.05}, PowerW: 200, Style: style}}
	variance := 2 * in718.DiffusivityMM2S() * dwellS
	freeK := 2 * 4 * 0.33 * 200 * 0.05 / 1000 / (8260 * 543 / 1e9) / math.Pow(2*math.Pi*variance, 1.5)
	for _, layers := range []int{1, 100, 2000} {
		m := begin(t, in718)
		prebuild(t, m, layers-1)
		scan(t, m, dot, whole)
		dwell(t, m, dwellS)
		inPart := math.Erf(float64(layers) * thicknessMM / math.Sqrt(2*variance))
		near(t, "the rise after the dwell", scan(t, m, dot, whole)[0][0], freeK*inPart, 1e-3)
	}
}

func TestALongDwellForgetsEverything(t *testing.T) {
	m, marks := begin(t, in718), snake(20, 5, 0)
	first := scan(t, m, marks, whole)
	dwell(t, m, 1e5)
	if len(m.space.sources) > 0 {
		t.Errorf("%d sources are left", len(m.space.sources))
	}
	near(t, "the rise in the next layer", stat.Mean(scan(t, m, marks, whole)[19], nil), stat.Mean(first[19], nil), 0.002)
}

func TestPrebuiltLayersAndUnlitMarksAddNothing(t *testing.T) {
	m := begin(t, in718)
	prebuild(t, m, 1000)
	marks := append(snake(3, 5, 0), core.Mark{PowerW: 220, Style: style}, core.Mark{Style: style})
	for i := range 3 {
		marks[i].PowerW = 0
	}
	for i, risesK := range scan(t, m, marks, whole) {
		if len(risesK) == 0 || floats.Norm(risesK, 1) != 0 {
			t.Errorf("mark %d read the rises %v", i, risesK)
		}
	}
	if m.space.work != 0 {
		t.Errorf("they cost %d steps", m.space.work)
	}
}

func TestTheSameBuildGivesTheSameBits(t *testing.T) {
	m := begin(t, in718)
	build := func(threads int) [][]float64 {
		must(t, m.Begin(t.Context(), core.ThermalRequest{PlateTemperatureK: plateK, Threads: threads}))
		scan(t, m, snake(60, 5, 0), whole)
		dwell(t, m, 0.1)
		return scan(t, m, snake(60, 5, 67), whole)
	}
	if diff := cmp.Diff(build(1), build(8)); diff != "" {
		t.Error(diff)
	}
}

func TestTenTimesTheLinesCostAboutTenTimesTheWork(t *testing.T) {
	for name, build := range map[string]func(m *model, size int){
		"one long layer": func(m *model, size int) { scan(t, m, snake(1000*size, 3, 30), whole) },
		"more layers": func(m *model, size int) {
			prebuild(t, m, 100)
			for layer := range 20 * size {
				scan(t, m, snake(40, 3, 67*float64(layer)), whole)
				dwell(t, m, 10)
			}
		},
		"more parts": func(m *model, size int) {
			var marks []core.Mark
			for part := range 20 * size {
				for _, mark := range snake(50, 3, 0) {
					x, y := float64(part%15)*16, float64(part/15)*16
					mark.From, mark.To = core.Point{X: mark.From.X + x, Y: mark.From.Y + y}, core.Point{X: mark.To.X + x, Y: mark.To.Y + y}
					marks = append(marks, mark)
				}
			}
			scan(t, m, marks, whole)
		},
	} {
		small, large := begin(t, in718), begin(t, in718)
		build(small, 1)
		build(large, 10)
		growth := float64(large.space.work) / float64(small.space.work)
		t.Logf("%s: %.1f times the work; %d sources, then %d", name, growth, len(small.space.sources), len(large.space.sources))
		// Summing every source would cost 100 times. The excess over 10 is the
		// few hundred sources that each tenfold in a layer's duration adds.
		if !(growth > 9 && growth < 13) {
			t.Errorf("%s: ten times the lines cost %.1f times the work", name, growth)
		}
	}
}

func TestBadInputIsRefused(t *testing.T) {
	ctx := t.Context()
	advance := func(mark core.Mark, index int) error {
		m := begin(t, in718)
		must(t, m.BeginLayer(ctx, core.LayerRequest{Layer: &core.Layer{ThicknessMM: thicknessMM, Marks: []core.Mark{mark}}}))
		return m.Advance(ctx, core.AdvanceRequest{Mark: index, Pieces: whole(mark)})
	}
	_, noFactor := newModel(in718, config{})
	_, noMaterial := newModel(core.Material{}, config{HeatFactor: 1})
	_, noLayer := begin(t, in718).Subsurface(ctx, core.SubsurfaceRequest{})
	for want, err := range map[string]error{
		"heat_factor is 0":  noFactor,
		"density":           noMaterial,
		"no layer":          noLayer,
		"no build":          new(model).BeginLayer(ctx, core.LayerRequest{Layer: &core.Layer{ThicknessMM: 1}}),
		"0 mm thick":        begin(t, in718).BeginLayer(ctx, core.LayerRequest{Layer: &core.Layer{}}),
		"the index 1":       advance(core.Mark{Style: style}, 1),
		"at 0 mm/s":         advance(core.Mark{Style: &core.Style{}}, 0),
		"at NaN W":          advance(core.Mark{Style: style, PowerW: math.NaN()}, 0),
		"the input's units": advance(core.Mark{Style: style, To: core.Point{X: 1e9}}, 0),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

// BenchmarkBuild scans 238,000 lines of 10 mm in 562 layers.
func BenchmarkBuild(b *testing.B) {
	for b.Loop() {
		m := begin(b, in718)
		for layer := range 562 {
			scan(b, m, snake(424, 10, 67*float64(layer)), whole)
			dwell(b, m, 10)
		}
	}
}
