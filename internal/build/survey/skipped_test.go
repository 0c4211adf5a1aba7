package survey

import (
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// The powers tell the regions of a test build apart.
const skinW, coreW = 200, 300

// region is a rectangle that is hatched in some layers.
type region struct {
	x0, y0, x1, y1  float64
	powerW, hatchMM float64
	scanned         func(layer int) bool
}

func box(x0, y0, x1, y1, powerW float64, scanned func(int) bool) region {
	return region{x0, y0, x1, y1, powerW, 0.11, scanned}
}

// every says that each nth layer is scanned, from first to last.
func every(n, first, last int) func(int) bool {
	return func(layer int) bool { return layer >= first && layer <= last && (layer-first)%n == 0 }
}

// skin is a wall 1 mm thick around a core.
func skin(coreMM float64, scanned func(int) bool) []region {
	return []region{
		box(-1, -1, coreMM+1, 0, skinW, scanned), box(-1, coreMM, coreMM+1, coreMM+1, skinW, scanned),
		box(-1, 0, 0, coreMM, skinW, scanned), box(coreMM, 0, coreMM+1, coreMM, skinW, scanned),
	}
}

func (r region) marks(radians, phase float64) (marks []core.Mark) {
	uy, ux := math.Sincos(radians)
	style, reach := hatch(), math.Ceil(math.Hypot(r.x1-r.x0, r.y1-r.y0)/r.hatchMM)
	style.HatchMM = r.hatchMM
	for i := -reach + phase; i < reach; i++ {
		x, y := r.x0-uy*i*r.hatchMM, r.y0+ux*i*r.hatchMM
		a, b, c, d := (r.x0-x)/ux, (r.x1-x)/ux, (r.y0-y)/uy, (r.y1-y)/uy
		if from, to := max(min(a, b), min(c, d)), min(max(a, b), max(c, d)); to > from {
			marks = append(marks, core.Mark{
				From: core.Point{X: x + from*ux, Y: y + from*uy}, To: core.Point{X: x + to*ux, Y: y + to*uy},
				PowerW: r.powerW, Style: style, StartsPath: len(marks) == 0,
			})
		}
	}
	return marks
}

func hatched(count int, turnDeg float64, regions ...region) layers {
	build := make(layers, count)
	for i := range build {
		build[i] = []core.Mark{}
		_, phase := math.Modf(float64(i+1) * math.Phi)
		for _, r := range regions {
			if r.scanned(i + 1) {
				build[i] = append(build[i], r.marks(float64(i)*turnDeg*math.Pi/180+1e-6, phase)...)
			}
		}
	}
	return build
}

// meanLayers returns how many layers the vectors of one power melt, as a mean over their length.
func meanLayers(marks []core.Mark, powerW float64) float64 {
	var lengthMM, sum float64
	for _, m := range marks {
		if m.PowerW == powerW {
			lengthMM, sum = lengthMM+m.LengthMM(), sum+m.LengthMM()*max(m.ThicknessMM/0.04, 1)
		}
	}
	return sum / lengthMM
}

func TestWhichLayersAVectorMelts(t *testing.T) {
	always := every(1, 1, 12)
	slab := func(scanned func(int) bool) region { return box(0, 0, 5, 5, coreW, scanned) }
	wide := func(x float64) region { return region{x, 0, x + 5, 5, coreW, 0.3, always} }
	for name, c := range map[string]struct {
		regions []region
		// want has, by layer, how many layers the vectors of coreW melt. In others they melt one.
		want    map[int]float64
		warning string
	}{
		"a core in every second layer": {regions: append(skin(5, always), slab(every(2, 2, 6))), want: map[int]float64{2: 2, 4: 2, 6: 2}},
		"a core in every third layer":  {regions: append(skin(5, always), slab(every(3, 3, 9))), want: map[int]float64{3: 3, 6: 3, 9: 3}},
		"a narrow core":                {regions: append(skin(1, always), box(0, 0, 1, 1, coreW, every(2, 2, 4))), want: map[int]float64{2: 2, 4: 2}},
		"a core between floor and lid": {
			regions: append(skin(5, always), slab(every(1, 1, 3)), slab(every(2, 5, 7)), slab(every(1, 9, 12))),
			want:    map[int]float64{5: 2, 7: 2, 9: 2},
		},
		"a part on supports":       {regions: []region{slab(every(3, 1, 7)), slab(every(1, 9, 12))}, want: map[int]float64{4: 3, 7: 3, 9: 2}},
		"steps of 0.2 mm":          {regions: []region{slab(every(5, 5, 10))}, want: map[int]float64{5: 5, 10: 5}},
		"one empty layer":          {regions: []region{slab(every(1, 1, 5)), slab(every(1, 7, 12))}, want: map[int]float64{7: 2}},
		"the same beside a part":   {regions: []region{slab(every(1, 1, 5)), slab(every(1, 7, 12)), box(9, 0, 12, 5, skinW, always)}, want: map[int]float64{7: 2}},
		"four empty layers":        {regions: []region{slab(every(1, 1, 4)), slab(every(1, 9, 12))}, warning: "mid-air, on powder: in layer 9"},
		"a core in mid-air":        {regions: []region{slab(every(2, 10, 12))}, want: map[int]float64{12: 2}, warning: "mid-air, on powder: in layer 10"},
		"a part just above":        {regions: []region{slab(every(1, 3, 12))}, want: map[int]float64{3: 3}, warning: "above the plate: in layer 3"},
		"a roof over one layer":    {regions: append(skin(5, always), slab(every(1, 1, 5)), slab(every(1, 7, 12)))},
		"a last roof over two":     {regions: append(skin(5, always), slab(every(1, 1, 9)), slab(every(1, 12, 12)))},
		"a roof near the plate":    {regions: append(skin(5, always), slab(every(1, 3, 12)))},
		"a roof over a core's gap": {regions: append(skin(5, always), slab(every(2, 2, 4)), slab(every(1, 8, 12))), want: map[int]float64{2: 2, 4: 2}},
		"sets that take turns":     {regions: []region{slab(every(2, 2, 12)), box(0, 0, 5, 5, skinW, every(2, 1, 12))}},
		"a wide hatch":             {regions: []region{wide(0), box(9, 0, 12, 5, skinW+1, every(2, 2, 12))}},
	} {
		for _, turnDeg := range []float64{67, 90} {
			s := take(t, hatched(12, turnDeg, c.regions...), pipeline.Machine{}, 12)
			for number := 1; number <= 12; number++ {
				marks := marksOf(t, s, number)
				got, want := meanLayers(marks, coreW), max(c.want[number], 1)
				if math.Abs(got-want) > 1e-6 || meanLayers(marks, skinW) > 1+1e-6 {
					t.Errorf("%s, turning by %g°: layer %d melts %g and %g layers, want %g and 1", name, turnDeg, number, got, meanLayers(marks, skinW), want)
				}
			}
			if got := strings.Join(s.Warnings(), "\n"); !strings.Contains(got, c.warning) || (got == "") != (c.warning == "") {
				t.Errorf("%s: got %q, want %q", name, got, c.warning)
			}
		}
	}
}

func TestSkippedLayersAreFilledAndSetsKeepTheirThickness(t *testing.T) {
	build := hatched(7, 67, append(skin(5, every(1, 1, 7)), box(0, 0, 5, 5, coreW, every(3, 3, 6)))...)
	s := take(t, build, pipeline.Machine{}, 7)
	for number, from := range map[int]int{1: 3, 2: 3, 3: 0, 4: 6, 5: 6, 6: 0, 7: 0} {
		var want []core.Mark
		if from > 0 {
			want = slices.DeleteFunc(slices.Clone(build[from-1]), func(m core.Mark) bool { return m.PowerW != coreW })
		}
		got, err := s.Fill(number)
		same := func(a, b core.Mark) bool { return a.From == b.From && a.To == b.To && a.Style.Kind == core.Fill }
		if err != nil || !slices.EqualFunc(got, want, same) {
			t.Errorf("layer %d is filled by %d vectors (%v), want %d", number, len(got), err, len(want))
		}
	}
	for _, set := range s.Sets {
		if want := map[float64]float64{skinW: 0.04, coreW: 0.12}[set.PowerW]; set.ThicknessMM != want || math.Abs(set.LayerMM-0.04) > 1e-9 {
			t.Errorf("got %+v, want a thickness of %g", set, want)
		}
	}
	// The layers above a trial still count.
	if part := take(t, build, pipeline.Machine{}, 3); len(part.Sets) != 2 || part.Sets[0].LengthMM != s.Sets[0].LengthMM {
		t.Errorf("three layers have the sets %+v, and all have %+v", part.Sets, s.Sets)
	}
}

// counted counts the layers that are read.
type counted struct {
	layers
	reads *atomic.Int32
}

func (c counted) Layer(number int) (*core.Layer, error) {
	c.reads.Add(1)
	return c.layers.Layer(number)
}

func TestAnOrdinaryBuildIsReadOnceAndItsOverhangFound(t *testing.T) {
	regions := []region{box(0, 0, 3, 3, skinW, every(1, 1, 20)), box(3, 0, 8, 3, skinW, every(1, 15, 20))}
	for i := range 20 { // a slope
		regions = append(regions, box(20, 0, 22+0.1*float64(i), 3, skinW, every(1, i+1, i+1)))
	}
	build := counted{hatched(20, 67, regions...), new(atomic.Int32)}
	s := take(t, build, pipeline.Machine{}, 20)
	if at := s.Overhangs[15]; build.reads.Load() != 20 || len(s.Overhangs) != 1 || at.X < 4 || at.X > 8 || len(s.Notes()) > 0 {
		t.Errorf("%d reads, overhangs at %v, and the notes %q", build.reads.Load(), s.Overhangs, s.Notes())
	}
}

func TestTracksOnABarePlateStandOnIt(t *testing.T) {
	build := hatched(2, 67, box(0, 0, 1, 1, coreW, every(1, 1, 1)), box(5, 0, 9, 3, coreW, every(1, 2, 2)))
	s, err := Request{First: 1, Last: 2, BarePlate: true}.Take(t.Context(), build)
	if err != nil || len(s.Overhangs)+len(s.Warnings()) > 0 || meanLayers(marksOf(t, s, 2), coreW) != 1 {
		t.Errorf("got %+v and %v", s, err)
	}
}

func TestALidMeltsDownToWallsAndAStrayLineDoesNot(t *testing.T) {
	line := func(x0, y0, x1, y1 float64) core.Mark {
		style := &core.Style{Kind: core.Support, SpeedMMS: 1000}
		return core.Mark{From: core.Point{X: x0, Y: y0}, To: core.Point{X: x1, Y: y1}, PowerW: coreW + 1, Style: style, StartsPath: true}
	}
	// Single-track walls stand in every second layer, inside a skin. The lid begins one layer above their last.
	build := hatched(12, 67, append(skin(5, every(1, 1, 12)), box(0, 0, 5, 5, coreW, every(1, 10, 12)))...)
	for i := 1; i < 8; i += 2 {
		build[i] = append(build[i], line(1.5, 0, 1.5, 5), line(3.5, 0, 3.5, 5), line(0, 2.5, 5, 2.5))
	}
	build[7] = append(build[7], line(0, 1, 5, 1))
	s := take(t, build, pipeline.Machine{}, 12)
	if lid, walls := meanLayers(marksOf(t, s, 10), coreW), meanLayers(marksOf(t, s, 6), coreW+1); lid < 1.9 || math.Abs(walls-2) > 1e-6 {
		t.Errorf("the lid melts %g layers and the walls %g, want 2", lid, walls)
	}
	// A line that crosses metal of two layers before at one place only, with powder between.
	build = hatched(6, 67, skin(5, every(1, 1, 6))...)
	build[1], build[3] = append(build[1], line(2, 0, 2, 5)), append(build[3], line(0, 2, 5, 2))
	if got := meanLayers(marksOf(t, take(t, build, pipeline.Machine{}, 6), 4), coreW+1); math.Abs(got-1) > 1e-6 {
		t.Errorf("a stray line melts %g layers", got)
	}
}

func TestACoreKeepsItsRimHoweverTheFileSplitsItsHatch(t *testing.T) {
	build := hatched(8, 67, append(skin(3, every(1, 1, 8)), box(0, 0, 3, 3, coreW, every(2, 2, 8)))...)
	for _, marks := range build {
		for i := range marks {
			own := *marks[i].Style
			marks[i].Style, marks[i].StartsPath = &own, true
		}
	}
	s := take(t, build, pipeline.Machine{}, 8)
	for number := 2; number <= 8; number += 2 {
		marks := marksOf(t, s, number)
		if core, skin := meanLayers(marks, coreW), meanLayers(marks, skinW); math.Abs(core-2) > 1e-6 || skin > 1+1e-6 {
			t.Errorf("in layer %d the core melts %g layers and the skin %g, want 2 and 1", number, core, skin)
		}
	}
}
