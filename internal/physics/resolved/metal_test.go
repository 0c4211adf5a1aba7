package resolved

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

func rectangle(x0, y0, x1, y1 float64) []core.Point {
	return []core.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}}
}

// arc runs about the origin, between two angles in degrees.
func arc(radiusMM, from, to float64) (points []core.Point) {
	steps := math.Ceil(math.Abs(to-from) / 10)
	for i := range int(steps) + 1 {
		sin, cos := math.Sincos((from + (to-from)*float64(i)/steps) * math.Pi / 180)
		points = append(points, core.Point{X: radiusMM * cos, Y: radiusMM * sin})
	}
	return points
}

func tall(outlines ...[]core.Point) []core.Slab {
	return []core.Slab{{BottomMM: 100, Outlines: outlines}}
}

// The values are those of the separate program of the test on a warm hatch, with every image summed.
func TestABlockHasThePoolOfItsImagesAtAnyAngle(t *testing.T) {
	const hatchMM, marginMM = 0.11, 0.0825
	for _, c := range []struct {
		count                      int
		lengthMM, areaMM2, depthUM float64
	}{{36, 4, 0.4377, 237.9}, {18, 2, 0.3348, 215.4}, {36, 0.5, 0.1808, 172.9}, {5, 10, 0.4072, 204.1}} {
		for _, angle := range []float64{0, 1.17} {
			turn := frame{core.Point{X: 30, Y: -8}, core.Point{X: math.Cos(angle), Y: math.Sin(angle)}}
			outline := rectangle(-marginMM, -marginMM, c.lengthMM+marginMM, float64(c.count-1)*hatchMM+marginMM)
			for i, p := range outline {
				outline[i] = turn.global(p.X, p.Y)
			}
			tracks := snake(c.count, c.lengthMM, hatchMM, 0.5e-3, hot)
			for _, track := range tracks {
				p := &track.Pieces[0]
				p.From, p.To = turn.global(p.From.X, p.From.Y), turn.global(p.To.X, p.To.Y)
			}
			got := meansOf(t, warmIN718(), core.ResolveRequest{Tracks: tracks, Metal: tall(outline)}, c.count-1)
			if math.Abs(got.AreaMM2/c.areaMM2-1) > 0.02 || math.Abs(got.DepthUM/c.depthUM-1) > 0.01 {
				t.Errorf("got %+v; want %+v", got, c)
			}
		}
	}
}

func holds(outlines [][]core.Point, p core.Point) (inside bool) {
	for _, outline := range outlines {
		for i, b := range outline {
			a := outline[(i+1)%len(outline)]
			inside = inside != ((a.Y > p.Y) != (b.Y > p.Y) && p.X < a.X+(p.Y-a.Y)*(b.X-a.X)/(b.Y-a.Y))
		}
	}
	return inside
}

// hatchOf returns tracks along x, back and forth, that keep 70 µm from the outlines. It stops after a count of them.
func hatchOf(outlines [][]core.Point, count int, e core.Exposure, turnaroundS float64) (tracks []core.ScannedTrack) {
	const hatchMM, marginMM, stepMM = 0.1, 0.07, 0.01
	around := arc(marginMM, 0, 360)
	isInside := func(x, y float64) bool {
		return !slices.ContainsFunc(around, func(d core.Point) bool { return !holds(outlines, core.Point{X: x + d.X, Y: y + d.Y}) })
	}
	startS := 0.0
	for y := -2.925; y < 3 && len(tracks) < count; y += hatchMM {
		for x := -3.0; x < 3 && len(tracks) < count; x += stepMM {
			from := core.Point{X: x, Y: y}
			for isInside(x, y) {
				x += stepMM
			}
			if to := (core.Point{X: x - stepMM, Y: y}); to.X > from.X+hatchMM {
				if int(math.Floor(y/hatchMM))%2 == 0 {
					from, to = to, from
				}
				piece := core.Piece{From: from, To: to, PowerW: e.PowerW}
				tracks = append(tracks, core.ScannedTrack{Pieces: []core.Piece{piece}, StartS: startS, SpeedMMS: e.SpeedMMS, SpotUM: e.SpotUM})
				startS += from.DistanceMM(to)/e.SpeedMMS + turnaroundS
			}
		}
	}
	return tracks
}

// shape is a small body, and the number of tracks after which to look at it.
type shape struct {
	metal  []core.Slab
	tracks int
}

func shapes() map[string]shape {
	const all = 99
	square := [][]core.Point{rectangle(0, 0, 1.2, 1.05)}
	pin, ring := tall(arc(0.6, 0, 350)), tall(arc(1, 0, 350), arc(0.5, 350, 0))
	corner := tall([]core.Point{{}, {X: 1.6}, {X: 1.6, Y: 0.6}, {X: 0.7, Y: 0.6}, {X: 0.7, Y: 1.4}, {Y: 1.4}})
	var overhang []core.Slab
	for depthMM := 0.0; depthMM < 0.9; depthMM += 0.05 {
		overhang = append(overhang, core.Slab{BottomMM: depthMM + 0.05, Outlines: [][]core.Point{rectangle(0, 0, 1.2, 1.05-depthMM)}})
	}
	return map[string]shape{
		"turned block":  {tall([]core.Point{{Y: -0.8}, {X: 0.8}, {Y: 0.8}, {X: -0.8}}), 10},
		"pin":           {pin, all},
		"pin, halfway":  {pin, 7},
		"ring":          {ring, all},
		"ring, halfway": {ring, 18},
		"curved wall":   {tall(append(arc(2, -20, 60), arc(1.5, 60, -20)...)), 19},
		"inner corner":  {corner, 5},
		"past a corner": {corner, 8},
		"thin roof":     {[]core.Slab{{BottomMM: 0.25, Outlines: square}, {BottomMM: 100}}, 7},
		"overhang":      {overhang, 8},
		"low wall":      {[]core.Slab{{BottomMM: 0.2, Outlines: [][]core.Point{rectangle(0, 0, 0.5, 1.05)}}}, all},
		"bridge": {[]core.Slab{
			{BottomMM: 0.2, Outlines: [][]core.Point{rectangle(0, 0, 2, 0.8)}},
			{BottomMM: 100, Outlines: [][]core.Point{rectangle(0, 0, 0.4, 0.8), rectangle(1.6, 0, 2, 0.8)}},
		}, 6},
	}
}

// expectTheGridsPool allows 5% in depth. The grid is 0.9 mm deep, and its plate 2 mm wide, which little heat reaches.
func (s shape) expectTheGridsPool(t *testing.T, e core.Exposure, turnaroundS, areaShare, areaMM2 float64) {
	t.Helper()
	r, tracks := resolverFor("IN718"), hatchOf(s.metal[0].Outlines, s.tracks, e, turnaroundS)
	isMetal := func(p core.Point, z float64) bool {
		if i := slices.IndexFunc(s.metal, func(slab core.Slab) bool { return z < slab.BottomMM }); i >= 0 {
			return holds(s.metal[i].Outlines, p)
		}
		return max(math.Abs(p.X-0.25), math.Abs(p.Y-0.5)) < 1
	}
	box := core.Box{Min: core.Point{X: -1, Y: -1}, Max: core.Point{X: 2, Y: 2}}
	want := newGrid(r.Alloy, 0.025, box, 0.9, isMetal).meanSizes(tracks)
	got := meansOf(t, r, core.ResolveRequest{Tracks: tracks, Metal: s.metal}, len(tracks)-1)
	plate := meansOf(t, r, core.ResolveRequest{Tracks: tracks}, len(tracks)-1)
	t.Logf("area %+.0f%% and depth %+.1f%% from the grid's; without edges, %+.0f%% and %+.1f%%",
		100*(got.AreaMM2/want.AreaMM2-1), 100*(got.DepthUM/want.DepthUM-1),
		100*(plate.AreaMM2/want.AreaMM2-1), 100*(plate.DepthUM/want.DepthUM-1))
	if math.Abs(got.AreaMM2-want.AreaMM2) > areaShare*want.AreaMM2+areaMM2 || math.Abs(got.DepthUM/want.DepthUM-1) > 0.05 {
		t.Errorf("got %+v; the grid has %+v", got, want)
	}
}

var mild = core.Exposure{PowerW: 220, SpeedMMS: 1000, SpotUM: 80}

// On a plate without edges, each of these has an area that is 12% to 26% too small.
func TestRoundWallsAndRoofsHaveThePoolOfAGridSolver(t *testing.T) {
	for name, areaShare := range map[string]float64{"pin": 0.15, "curved wall": 0.06, "thin roof": 0.03, "bridge": 0.06} {
		t.Run(name, func(t *testing.T) { shapes()[name].expectTheGridsPool(t, mild, 1e-3, areaShare, 0) })
	}
}

// In the hot process, the pools of these short tracks merge. Whether a neighbour's is still
// molten then hangs on a few kelvin, and changes the area by that of a short track's pool.
func TestAllShapesHaveThePoolOfAGridSolver(t *testing.T) {
	testenv.Long(t)
	for name, s := range shapes() {
		t.Run(name+", mild", func(t *testing.T) { s.expectTheGridsPool(t, mild, 1e-3, 0.15, 0) })
		t.Run(name+", hot", func(t *testing.T) { s.expectTheGridsPool(t, hot, 0.5e-3, 0.2, 0.02) })
	}
}

func TestAPoolSaysWhetherItLiesInTheMetal(t *testing.T) {
	req := core.ResolveRequest{Tracks: snake(1, 4, 0, 0, hot), BaseK: 293, Probes: []core.Probe{{Share: 0.3}, {Share: 0.9}}, Sections: true}
	req.Metal = []core.Slab{{BottomMM: 0.08, Outlines: [][]core.Point{rectangle(-1, -1, 2, 0.04)}}, {BottomMM: 9}}
	pools, err := warmIN718().ResolvePools(t.Context(), req)
	if err != nil || !pools[0].InMetal || pools[1].InMetal {
		t.Fatalf("got %+v, %v", pools, err)
	}
	left := pools[0].Section[len(pools[0].Section)-1].AcrossUM
	inPowder := slices.ContainsFunc(pools[0].Outline, func(p core.Point) bool { return p.Y > 0.0401 })
	if depthUM := Measure(pools[0], req.Tracks[0]).DepthUM; inPowder || math.Abs(left-40) > 0.1 || depthUM != 80 {
		t.Errorf("a pool that melts through its wall and its floor reaches %g µm to the left and %g µm down: %v",
			left, depthUM, pools[0].Outline)
	}
	req.Metal[1].BottomMM = 0.08
	if _, err := warmIN718().ResolvePools(t.Context(), req); err == nil || !strings.Contains(err.Error(), "slab 2 needs") {
		t.Errorf("a slab of no thickness gives %v", err)
	}
}
