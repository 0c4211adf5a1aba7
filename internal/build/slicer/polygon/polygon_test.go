package polygon

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

// drawLoops draws loops on a lattice. A small lattice makes edges touch and
// overlap; a small step makes rounding matter.
func drawLoops(t *rapid.T, steps ...int64) (loops []Loop, size int64) {
	step := rapid.SampledFrom(steps).Draw(t, "step")
	lattice := rapid.SampledFrom([]int64{2, 5, 20}).Draw(t, "lattice")
	random := drawRandom(t)
	for range rapid.IntRange(1, 5).Draw(t, "loops") {
		loop := make(Loop, 3+random.IntN(10))
		for i := range loop {
			loop[i] = Point{step * (random.Int64N(2*lattice+1) - lattice), step * (random.Int64N(2*lattice+1) - lattice)}
		}
		loops = append(loops, loop)
	}
	return loops, step * lattice
}

func drawRandom(t *rapid.T) *rand.Rand {
	return rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
}

func probes(t *rapid.T, size int64) []Point {
	random := drawRandom(t)
	points := make([]Point, 300)
	for i := range points {
		points[i] = Point{random.Int64N(2*size+1) - size, random.Int64N(2*size+1) - size}
	}
	return points
}

// measure finds the winding number by summing angles, which shares nothing with the sweep.
func measure(loops []Loop, p Point) (winding int, distance float64) {
	angle, distance := 0.0, math.Inf(1)
	for _, loop := range loops {
		for a, b := range loop.Edges {
			angle += math.Atan2(float64(cross(a.minus(p), b.minus(p))), float64(dot(a.minus(p), b.minus(p))))
			distance = min(distance, distanceToEdge(a, b, p))
		}
	}
	return int(math.Round(angle / (2 * math.Pi))), distance
}

func must(region Region, err error) Region {
	if err != nil {
		panic(err)
	}
	return region
}

func checkUncrossed(t *rapid.T, region Region) {
	edges := appendLoops(nil, region, 1)
	for i, e := range edges {
		for _, f := range edges[:i] {
			if at, found := crossing(e, f); found {
				t.Fatalf("%v and %v cross at %v", e, f, at)
			}
		}
	}
}

func checkCovers(t *rapid.T, region Region, p Point, want bool) {
	if winding, _ := measure(region, p); want && winding != 1 || !want && winding != 0 {
		t.Fatalf("the result winds %d times around %v; inside should be %v", winding, p, want)
	}
}

func TestFillCoversWhatTheLoopsWindAround(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		loops, size := drawLoops(t, 1, 3, 1000, 1_250_000)
		region := must(Fill(loops))
		checkUncrossed(t, region)
		for _, p := range probes(t, size) {
			// Snapping moves an edge by less than a step.
			if winding, distance := measure(loops, p); distance > 1 {
				checkCovers(t, region, p, winding != 0)
			}
		}
	})
}

func TestSnappedEdgesMeetOnlyAtTheirEnds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		loops, _ := drawLoops(t, 1, 2, 7, 100)
		edges, err := snap(appendLoops(nil, loops, 1), math.MaxInt)
		if err != nil {
			t.Fatal(err)
		}
		edges = merge(edges)
		for _, e := range edges {
			for _, f := range edges {
				_, crossed := crossing(e, f)
				touches := func(p Point) bool { return p != e.a && p != e.b && distanceToEdge(e.a, e.b, p) == 0 }
				if crossed || touches(f.a) || touches(f.b) {
					t.Fatalf("%v meets %v", e, f)
				}
			}
		}
	})
}

func TestMinusAndIntersectShareOutARegion(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		first, size := drawLoops(t, 1000)
		second, _ := drawLoops(t, 1000)
		r, s := must(Fill(first)), must(Fill(second))
		only, both := must(r.Minus(s)), must(r.Intersect(s))
		for _, p := range probes(t, size) {
			inR, fromR := measure(r, p)
			if inS, fromS := measure(s, p); min(fromR, fromS) > 1 {
				checkCovers(t, only, p, inR == 1 && inS == 0)
				checkCovers(t, both, p, inR == 1 && inS == 1)
			}
		}
	})
}

// drawCurves draws finely divided, wavy rings, as a mesh's sections are.
func drawCurves(t *rapid.T) (loops []Loop, size int64) {
	random := drawRandom(t)
	for range rapid.IntRange(1, 3).Draw(t, "rings") {
		loop := make(Loop, 8+random.IntN(150))
		x, y, radius := 2000*random.NormFloat64(), 2000*random.NormFloat64(), 300+5000*random.Float64()
		waves, noise := float64(random.IntN(7)), float64(random.IntN(20))
		for i := range loop {
			angle := 2 * math.Pi * float64(i) / float64(len(loop))
			r := radius*(1+0.3*math.Sin(waves*angle)) + noise*random.Float64()
			loop[i] = Point{int64(x + r*math.Cos(angle)), int64(y + r*math.Sin(angle))}
		}
		if random.IntN(3) == 0 {
			slices.Reverse(loop)
		}
		loops = append(loops, loop)
	}
	return loops, 8000
}

func TestOffsetHoldsThePointsWithinItsDistance(t *testing.T) {
	for name, draw := range map[string]func(*rapid.T) ([]Loop, int64){
		"tangles": func(t *rapid.T) ([]Loop, int64) { return drawLoops(t, 97, 1000) },
		"curves":  drawCurves,
	} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			loops, size := draw(t)
			region := must(Fill(loops))
			steps := float64(rapid.SampledFrom([]int{-4000, -900, -300, -20, 20, 300, 900}).Draw(t, "steps"))
			moved := must(region.Offset(steps / PerMM))
			checkUncrossed(t, moved)
			for i, loop := range region { // slits this thin are not offset
				region[i] = loop.Simplified(roundingNoise)
			}
			const tolerance = arcTolerance + 3*roundingNoise
			for _, p := range probes(t, size+1000) {
				winding, distance := measure(region, p)
				if winding == 1 {
					distance = -distance
				}
				if math.Abs(distance-steps) > tolerance {
					checkCovers(t, moved, p, distance < steps)
				}
			}
			// Slivers, which random probes miss, would have a corner too near the boundary.
			for _, p := range slices.Concat(moved...) {
				if _, distance := measure(region, p); steps < 0 && distance < -steps-tolerance {
					t.Fatalf("the inset has a corner at %v, only %g from the boundary", p, distance)
				}
			}
		}))
	}
}

func square(x, y, size float64) Loop {
	x0, y0, x1, y1 := Steps(x), Steps(y), Steps(x+size), Steps(y+size)
	return Loop{{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}}
}

func TestOffsetOfASquareHasSteinersArea(t *testing.T) {
	for mm, want := range map[float64]float64{1: 100 + 40 + math.Pi, -1: 64, -4.9: 0.04, -5: 0, -6: 0, -9.9: 0} {
		// The arcs lie up to 1 µm out over 2π mm.
		if got := must(Region{square(0, 0, 10)}.Offset(mm)).AreaMM2(); math.Abs(got-want) > 0.007 {
			t.Errorf("offset %g: area %g, want %g", mm, got, want)
		}
	}
}

func TestFillNestedIgnoresDirection(t *testing.T) {
	for name, c := range map[string]struct {
		loops []Loop
		want  float64
	}{
		"island in a hole":            {[]Loop{square(2, 2, 6), square(0, 0, 10), square(4, 4, 2)}, 68},
		"overlap":                     {[]Loop{square(0, 0, 10), square(5, 5, 10)}, 175},
		"one covers the other's hole": {[]Loop{square(0, 0, 10), square(5, 5, 10), square(6, 6, 2), square(1, 1, 1)}, 174},
		"given twice":                 {[]Loop{square(0, 0, 10), square(0, 0, 10), square(2, 2, 2), square(2, 2, 2)}, 96},
		"hole touches the wall":       {[]Loop{square(0, 0, 10), square(0, 0, 4)}, 84},
		"hole pokes out by 10 µm":     {[]Loop{square(0, 0, 10), square(-0.01, 2, 4)}, 100 - 3.99*4 + 0.04},
	} {
		for directions := range 1 << len(c.loops) {
			var loops []Loop
			for i, loop := range c.loops {
				if loop = slices.Clone(loop); directions>>i&1 == 1 {
					slices.Reverse(loop)
				}
				loops = append(loops, loop)
			}
			if got := must(FillNested(loops)).AreaMM2(); math.Abs(got-c.want) > 1e-6 {
				t.Errorf("%s, directions %b: area %g, want %g", name, directions, got, c.want)
			}
		}
	}
}

func TestAreasThatTouchAtAPointKeepTheirOwnLoops(t *testing.T) {
	if got := must(Fill([]Loop{square(0, 0, 1), square(1, 1, 1), square(2, 0, 1)})); len(got) != 3 {
		t.Errorf("got %v, want three squares", got)
	}
}

func TestAScribbleIsRefused(t *testing.T) {
	testenv.Long(t)
	random := rand.New(rand.NewPCG(1, 1))
	scribble := make(Loop, 20_000)
	for i := range scribble {
		scribble[i] = Point{random.Int64N(100 * PerMM), random.Int64N(100 * PerMM)}
	}
	if _, err := Fill([]Loop{scribble}); !errors.Is(err, ErrTangled) {
		t.Errorf("got %v, want ErrTangled", err)
	}
}

func TestAHeapIsRefusedButAGridOfWallsIsNot(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var heap, grid []Loop
	for range 250 {
		triangle := make(Loop, 3)
		for i := range triangle {
			triangle[i] = Point{random.Int64N(20 * PerMM), random.Int64N(20 * PerMM)}
		}
		if triangle.AreaMM2() < 0 {
			slices.Reverse(triangle)
		}
		heap = append(heap, triangle)
	}
	if _, err := Fill(heap); !errors.Is(err, ErrTangled) {
		t.Errorf("got %v, want ErrTangled", err)
	}
	const walls, end = 70, 71 * PerMM
	for i := range int64(walls) {
		low, high := (i+1)*PerMM, (i+1)*PerMM+PerMM/5
		grid = append(grid, Loop{{low, 0}, {high, 0}, {high, end}, {low, end}}, Loop{{0, low}, {end, low}, {end, high}, {0, high}})
	}
	if got := len(must(Fill(grid))); got != 1+(walls-1)*(walls-1) {
		t.Errorf("got %d loops", got)
	}
}
