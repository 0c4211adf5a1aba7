package fdm

import (
	"math"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/testenv"
)

// stripe returns one laser's vectors, 2.4 mm long, moved along y and beginning at a time.
func stripe(laser string, yMM, startS, powerW float64) []core.Mark {
	marks := snake(14, 2.4)
	style := *marks[0].Style
	style.Laser = laser
	for i := range marks {
		m := &marks[i]
		m.From.Y, m.To.Y, m.Style, m.PowerW, m.Group = m.From.Y+yMM, m.To.Y+yMM, &style, powerW, 1
		m.StartS = startS + m.PauseS
		startS = m.StartS + m.DurationS()
	}
	return turned(marks, 20)
}

// together returns a build whose last layer the lasers scan on one clock. It is on a block of its own shape, or is a bare plate.
func together(barePlate bool, lasers ...[]core.Mark) build {
	marks := slices.Concat(lasers...)
	b := stacked(marks)
	if b.barePlate = barePlate; !barePlate {
		b = stacked(slices.Repeat([][]core.Mark{marks}, 31)...)
	}
	b.prebuilt, b.material.HeatFactor = len(b.layers)-1, 2
	b.layers[b.prebuilt].OneClock = true
	return b
}

// The second laser turns round at the stripes' common edge just as the first does, or while that is halfway along a vector.
var secondStartsS = []float64{0.0042, 0.0013}

func TestLasersOnNeighbouringStripesFollowTheReference(t *testing.T) {
	testenv.Long(t)
	for _, barePlate := range []bool{false, true} {
		for i, startS := range secondStartsS {
			b := together(barePlate, stripe("1", 0, 0, 220), stripe("2", 2.4, startS, 220))
			b.controlled, b.layerwise, b.maxPieceMM = true, i == 0, float64(i)
			rms := b.powerError(t)
			if t.Logf("bare plate %v, second laser at %g s: %.2f%% RMS", barePlate, startS, rms); rms > 0.6 {
				t.Error("that is more than 0.6%")
			}
		}
	}
}

// One laser follows the other along the next track, and so is read beside heat of every age.
func TestLaserCloseBehindAnotherFollowsTheReference(t *testing.T) {
	behind := stripe("2", 0, 0.0011, 220)
	b := together(true, stripe("1", 0, 0, 220)[:4], behind[1:4])
	for i := range b.layers[0].Marks[4:] {
		b.layers[0].Marks[4+i].StartS -= 0.0042
	}
	b.controlled = true
	rms := b.powerError(t)
	if t.Logf("%.2f%% RMS", rms); rms > 1 {
		t.Error("that is more than 1%")
	}
}

func TestReferenceWithTwoLasersIsTheSumOfEachAlone(t *testing.T) {
	risesK := func(firstW, secondW float64) (risesK []float64) {
		b := together(false, stripe("1", 0, 0, firstW), stripe("2", 2.4, secondStartsS[1], secondW))
		_, vectors := b.run(t, "reference", 1)
		for _, pieces := range vectors {
			risesK = append(risesK, pieces[0].SubsurfaceK-b.plateK)
		}
		return risesK
	}
	both, first, second := risesK(220, 150), risesK(220, 0), risesK(0, 150)
	for i, riseK := range both {
		if !near(first[i]+second[i], riseK, 1e-9) {
			t.Errorf("vector %d reads %g K, and %g + %g K from each laser alone", i+1, riseK, first[i], second[i])
		}
	}
	if fromOtherK := second[13]; fromOtherK < 10 {
		t.Errorf("the first laser reads only %g K of the second one's heat", fromOtherK)
	}
}

func TestLasersFarApartGetWhatEachWouldAlone(t *testing.T) {
	for _, solver := range solvers {
		for _, layerwise := range []bool{false, true} {
			run := func(b build) [][]control.Decision {
				b.controlled, b.layerwise = true, layerwise
				_, vectors := b.run(t, solver, 1)
				return vectors
			}
			var want [][]control.Decision
			for _, marks := range [][]core.Mark{stripe("1", 0, 0, 220), stripe("2", 6, 0, 220)} {
				alone := together(false, marks)
				alone.layers[alone.prebuilt].OneClock = false
				want = append(want, run(alone)...)
			}
			// The other laser's readings cut the reference's steps differently, and the second laser meets the fast solver's ticks at other times.
			for i, pieces := range run(together(false, stripe("1", 0, 0, 220), stripe("2", 6, secondStartsS[1], 220))) {
				if offW := pieces[0].PowerW - want[i][0].PowerW; math.Abs(offW) > 0.002*220 {
					t.Errorf("%s, layerwise %v: vector %d is off by %.2f W", solver, layerwise, i+1, offW)
				}
			}
		}
	}
}
