package compare

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// cutLine returns a line along x at a height y. Each piece is its end and a value, which is its power, Tb and area.
func cutLine(y float64, pieces ...[2]float64) line {
	var l line
	from := core.Point{Y: y}
	for i, p := range pieces {
		to := core.Point{X: p[0], Y: y}
		l, from = append(l, schedule.Row{Layer: 1, Line: int(y) + 1, Piece: i + 1, From: from, To: to, PowerW: p[1], SubsurfaceK: p[1], AreaMM2: p[1]}), to
	}
	return l
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func TestLinesCutDifferently(t *testing.T) {
	var sums gapSums
	// The differences are +10 over 2 mm, -30 over 2 mm and -10 over 6 mm.
	along(cutLine(3, [2]float64{2, 100}, [2]float64{10, 140}), cutLine(3, [2]float64{4, 110}, [2]float64{10, 130}), sums.add)
	gaps := sums.gaps(32)
	near(t, "mean", gaps.PowerW.Mean, -10, 1e-9)
	near(t, "RMS", gaps.PowerW.RMS, math.Sqrt(260), 1e-9)
	near(t, "power's relative RMS", *gaps.PowerW.RelativeRMS, math.Sqrt(260)/132, 1e-9)
	near(t, "Tb's relative RMS", *gaps.SubsurfaceK.RelativeRMS, math.Sqrt(260)/100, 1e-9)
	if want := (Place{Difference: -30, Reference: 140, Layer: 1, Line: 4, XMM: 3, YMM: 3}); gaps.PowerW.Worst != want {
		t.Errorf("the worst is %+v, want %+v", gaps.PowerW.Worst, want)
	}
}

func TestRoundedCutLeavesNoSliver(t *testing.T) {
	var sums gapSums
	along(cutLine(0, [2]float64{2, 100}, [2]float64{10, 300}), cutLine(0, [2]float64{2.001, 100}, [2]float64{10, 300}), sums.add)
	near(t, "the worst", sums.gaps(0).PowerW.Worst.Difference, 0, 0)
}

func TestCuttingChangesNoMean(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		draw := func() line {
			ends := append(rapid.SliceOfNDistinct(rapid.IntRange(1, 99), 0, 8, rapid.ID).Draw(r, "cuts"), 100)
			slices.Sort(ends)
			var pieces [][2]float64
			for _, end := range ends {
				pieces = append(pieces, [2]float64{float64(end) / 10, rapid.Float64Range(50, 500).Draw(r, "power")})
			}
			return cutLine(0, pieces...)
		}
		a, b := draw(), draw()
		mean := func(l line) float64 { return new(meanSums).add([]line{l}).means().PowerW }
		var sums, replayed gapSums
		along(a, b, sums.add)
		common := commonPieces([]line{a, b}, true)
		givePowers(common, b, false)
		along(b, common, replayed.add)
		if got := sums.gaps(0); math.Abs(got.PowerW.Mean-(mean(b)-mean(a))) > 1e-9 || math.Abs(got.LengthMM-10) > 1e-9 {
			r.Fatalf("the mean is %g over %g mm, want %g over 10", got.PowerW.Mean, got.LengthMM, mean(b)-mean(a))
		}
		if worst := replayed.gaps(0).PowerW.Worst; worst.Difference != 0 {
			r.Fatalf("the common pieces change the power: %+v", worst)
		}
	})
}

func TestLinesAreFoundOutOfOrder(t *testing.T) {
	at := func(y float64) line { return cutLine(y, [2]float64{10, y}) }
	var d Difference
	var matched []float64
	d.match(7, []line{at(0), at(1), at(2)}, []line{at(2), at(5), at(0)}, func(a, b line) { matched = append(matched, a[0].PowerW, b[0].PowerW) })
	if !slices.Equal(matched, []float64{0, 0, 2, 2}) || d.mismatch != "it lacks the reference's layer 7, vector 2" {
		t.Errorf("matched %v, with %q", matched, d.mismatch)
	}
}

func TestVectorIsFoundRunningTheOtherWay(t *testing.T) {
	a, b := cutLine(0, [2]float64{2, 100}, [2]float64{10, 200}), cutLine(1, [2]float64{10, 150})
	var d Difference
	var sums gapSums
	d.match(7, []line{a, b}, []line{b, reversed(a)}, func(a, b line) { along(a, b, sums.add) })
	if gaps := sums.gaps(0); gaps.LengthMM != 20 || gaps.PowerW.RMS != 0 || d.otherVectors || d.mismatch == "" {
		t.Errorf("%g mm differ by %g W, with %+v", gaps.LengthMM, gaps.PowerW.RMS, d)
	}
}

func TestDepthIsComparedWhereBothHaveOne(t *testing.T) {
	a, b := cutLine(0, [2]float64{2, 1}, [2]float64{4, 1}, [2]float64{10, 1}), cutLine(0, [2]float64{10, 1})
	var none, sums gapSums
	along(a, b, none.add)
	a[0].DepthUM, a[1].DepthUM, b[0].DepthUM = 80, 120, 110
	a[0].FusionRatio, a[1].FusionRatio, a[1].OverPowder = 1.2, 3, 1
	along(a, b, sums.add)
	var spread spreadSums
	spread.add(a)
	if none.gaps(0).DepthUM != nil || *spread.spread().Depth != (DepthSpread{MeanUM: 100, CV: 0.2, FusionRatio: 1.2}) {
		t.Errorf("got %+v and %+v", none.gaps(0).DepthUM, spread.spread().Depth)
	}
	near(t, "the mean", sums.gaps(0).DepthUM.Mean, 10, 1e-12)
	near(t, "the worst", sums.gaps(0).DepthUM.Worst.Difference, 30, 0)
}

func TestSpread(t *testing.T) {
	var sums spreadSums
	molten := cutLine(2, [2]float64{4, 0})
	molten[0].Molten = true
	// The marks' areas are 2 and 4. By length, 1 mm has 1, 1 mm has 3, and 2 mm have 4.
	for _, l := range []line{cutLine(0, [2]float64{1, 1}, [2]float64{2, 3}), cutLine(1, [2]float64{2, 4}), molten} {
		sums.add(l)
	}
	s := sums.spread()
	near(t, "ε", s.Area.Epsilon, math.Sqrt2/3, 1e-12)
	near(t, "ε/√N", s.Area.EpsilonRootN, 1.0/3, 1e-12)
	near(t, "CV", s.Area.CV, math.Sqrt(1.5)/3, 1e-12)
	near(t, "molten", s.MoltenShare, 0.5, 0)

	sums = spreadSums{}
	sums.add(cutLine(0, [2]float64{1, 0}, [2]float64{2, 0.85}, [2]float64{3, 0.95}, [2]float64{6, 1}, [2]float64{8, 1.08}, [2]float64{10, 900}))
	near(t, "the even share", sums.spread().EvenShare, 0.6, 1e-12)

	sums = spreadSums{}
	if sums.add(molten); sums.spread().Area != nil || sums.spread().EvenShare != 0 {
		t.Error("molten metal has a spread")
	}
}
