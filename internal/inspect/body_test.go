package inspect

import (
	"math"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// hatched returns vectors 0.1 mm apart, at an angle, that end on the sides of a square about a centre.
func hatched(centre core.Point, sideMM, degrees float64) (marks []core.Mark) {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	style := &core.Style{HatchMM: 0.1}
	for left := 0.05 - sideMM; left < sideMM; left += 0.1 {
		x, y := -left*sin, left*cos
		from, to := max((-sideMM/2-x)/cos, (-sideMM/2-y)/sin), min((sideMM/2-x)/cos, (sideMM/2-y)/sin)
		at := func(along float64) core.Point {
			return core.Point{X: centre.X + x + along*cos, Y: centre.Y + y + along*sin}
		}
		if from < to {
			marks = append(marks, core.Mark{From: at(from), To: at(to), PowerW: 200, Style: style})
		}
	}
	return marks
}

func TestATurnedHatchMakesStraightWalls(t *testing.T) {
	for _, degrees := range []float64{12, 23, 45, 67} {
		region := must(regionOf(hatched(core.Point{}, 6, degrees)))
		straightMM := 0.0
		for from, to := range region[0].Edges {
			x0, y0 := from.MM()
			x1, y1 := to.MM()
			if offMM := min(math.Abs(x1-x0), math.Abs(y1-y0)); offMM < 0.012 {
				straightMM += math.Hypot(x1-x0, y1-y0)
			}
		}
		// The metal reaches between a quarter of a hatch and one hatch beyond the vectors' ends.
		if sideMM := math.Sqrt(region.AreaMM2()); len(region) != 1 || straightMM < 0.85*24 || sideMM < 6.05 || sideMM > 6.2 {
			t.Errorf("at %g°, %.1f mm of the walls are straight, and the side is %.3f mm: %v", degrees, straightMM, sideMM, region)
		}
	}
}

func TestHatchesThatCrossMakeOneRegion(t *testing.T) {
	if region := must(regionOf(append(hatched(core.Point{}, 30, 20), hatched(core.Point{}, 30, 80)...))); len(region) != 1 {
		t.Errorf("got %d outlines", len(region))
	}
}

func TestAWideGridOfSupportsHasAllItsHoles(t *testing.T) {
	const lines, apartMM = 140, 0.7
	var marks []core.Mark
	for _, from := range []func(mm float64) (a, b core.Point){
		func(mm float64) (a, b core.Point) { return core.Point{X: mm}, core.Point{X: mm, Y: lines * apartMM} },
		func(mm float64) (a, b core.Point) { return core.Point{Y: mm}, core.Point{X: lines * apartMM, Y: mm} },
	} {
		for i := range lines {
			m := core.Mark{PowerW: 200, Style: &core.Style{}}
			m.From, m.To = from(float64(i) * apartMM)
			marks = append(marks, m)
		}
	}
	if islands := must(islandsOf(must(regionOf(marks)))); len(islands) != 1 || len(islands[0].loops) != 1+(lines-1)*(lines-1) {
		t.Errorf("got %d islands, the first with %d outlines", len(islands), len(islands[0].loops))
	}
}

func TestIslandsShareTheirHeatOnlyIfTheyMeetNearTheTop(t *testing.T) {
	marks := append(hatched(core.Point{X: -1}, 1, 30), hatched(core.Point{X: 1}, 1, 30)...)
	var vectors []*vector
	for i := range marks {
		vectors = append(vectors, &vector{Mark: &marks[i]})
	}
	islands := func(marks []core.Mark) []*island { return must(islandsOf(must(regionOf(marks)))) }
	pins, base := islands(marks), islands(hatched(core.Point{}, 4, 30))
	for name, c := range map[string]struct {
		slabs                     []slab
		bodies, tops, slabsOfBody int
	}{
		"low on the plate": {[]slab{{0.2, pins}}, 1, 2, 1},
		"low on a base":    {[]slab{{0.2, pins}, {3, base}}, 1, 2, 2},
		"tall on a base":   {[]slab{{0.2, pins}, {2, islands(marks)}, {3, base}}, 2, 1, 2},
	} {
		got := bodiesOf(c.slabs, vectors)
		counts := [4]int{len(got), len(got[0].slabs), len(got[0].slabs[0].islands), len(got[0].vectors)}
		if counts != [4]int{c.bodies, c.slabsOfBody, c.tops, len(marks) / c.bodies} {
			t.Errorf("%s: got %d bodies, the first %+v", name, len(got), got[0].slabs)
		}
	}
}

func onlyLayer(number int) pipeline.Layers { return pipeline.Layers{{First: number, Last: number}} }

// On a plate the last vector has the pool of those before it. In a wall, its heat has only one way to go.
func TestAWallHoldsHeatBack(t *testing.T) {
	run := finishedRun(t, "version: 3\ncontrol: {enabled: false}\npart_heat: {enabled: false}\n", slices.Repeat([]pad{{5, 4, 0.09}}, 12)...)
	_, plate := inspected(t, Request{Run: run, Layers: onlyLayer(1)})
	r, wall := inspected(t, Request{Run: run, Layers: onlyLayer(12)})
	ratio := func(name string) float64 { return wall[4].number(name) / plate[4].number(name) }
	if r.Layers[0].Judged != 5 || ratio("area_mm2") < 1.5 || ratio("depth_um") < 1.1 {
		t.Errorf("the last vector has %v in a wall, and %v on the plate", wall[4], plate[4])
	}
}

func TestAResolverThatIgnoresTheMetalJudgesNoEdgeOrRoof(t *testing.T) {
	more := "version: 1\ncontrol: {enabled: false}\nthermal: {plugin: box, config: {fault: none}}\n"
	run := finishedRun(t, more, pad{20, 4, 0.09}, pad{20, 4, 0.09}, pad{40, 4, 0.09}, pad{40, 4, 0.09})
	_, rows := inspected(t, Request{Run: run, Layers: onlyLayer(4)})
	for vector, want := range map[int]doubt{2: nearEdge, 12: "", 30: overPowder} {
		if row := rows[vector-1]; row["not_judged"] != string(want) {
			t.Errorf("got %v; want %q", row, want)
		}
	}
}

// The tracks overlap by more than one layer, and by less than the three that they must melt.
func TestAVectorOverUnscannedLayersLiesOnMetalAndMustMeltThemAll(t *testing.T) {
	scanned := pad{12, 3, 0.1}
	run := finishedRun(t, "version: 2\ncontrol: {enabled: false}\n", pad{}, pad{}, scanned, pad{}, pad{}, scanned, pad{}, pad{}, scanned)
	r, rows := inspected(t, Request{Run: run, Layers: onlyLayer(6)})
	got, overlapUM := rows[5], rows[5].number("overlap_depth_um")
	if r.Layers[0].Judged != 12 || overlapUM < 50 || overlapUM > 110 || got.number("gap_share") < 0.9 {
		t.Errorf("%d are judged, and one has %v", r.Layers[0].Judged, got)
	}
}

func TestOnlyTheScheduleHasTheAddedPauses(t *testing.T) {
	last := func(control string) poolsRow {
		more := "version: 3\nmachine: {turnaround_ms: 0.5}\ncontrol: {reference_length_mm: 10, min_power_w: 199, max_power_w: 200" + control + "}\n"
		_, rows := inspected(t, Request{Run: finishedRun(t, more, pad{12, 1.5, 0.09})})
		return rows[11]
	}
	plain, paused := last(""), last(", max_pause_ms: 10")
	if plain["nominal_depth_um"] != paused["nominal_depth_um"] || paused.number("depth_um") > 0.93*plain.number("depth_um") {
		t.Errorf("got %v without pauses, and %v with them", plain, paused)
	}
}
