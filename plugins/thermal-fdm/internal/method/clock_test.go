package method

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meltplan/meltplan/core"
)

func TestTimetableTakesMarksInTurnOrByTheirOwnTimes(t *testing.T) {
	mark := func(lengthMM, pauseS, startS float64) core.Mark {
		return core.Mark{To: core.Point{X: lengthMM}, Style: &core.Style{SpeedMMS: 1}, PauseS: pauseS, StartS: startS}
	}
	layer := &core.Layer{Marks: []core.Mark{mark(2, 0, 0), mark(9, 1, 3), mark(1, 0, 0), mark(1, 4, 5)}}
	for oneClock, want := range map[bool]Timetable{
		false: {StartS: []float64{0, 3, 12, 17}, Order: []int{0, 1, 2, 3}, EndS: 18},
		true:  {StartS: []float64{0, 3, 0, 5}, Order: []int{0, 2, 1, 3}, EndS: 12},
	} {
		layer.OneClock = oneClock
		if diff := cmp.Diff(want, NewTimetable(layer), cmpopts.EquateApprox(0, 1e-12)); diff != "" {
			t.Errorf("one clock %v: %s", oneClock, diff)
		}
	}
}

func TestFootprintHasAllOfTheBeamAroundItsCentre(t *testing.T) {
	f := NewBeam(400).Footprint(0.09)
	for _, place := range []float64{20, 20.25, 20.99} {
		first, shares := f.At(place)
		var sum, mean float64
		for i, share := range shares {
			sum, mean = sum+float64(share), mean+float64(share)*float64(first+i)
		}
		if math.Abs(sum-1) > 1e-6 || math.Abs(mean-place) > 0.02 {
			t.Errorf("at %g it has %g of the beam, around %g", place, sum, mean)
		}
	}
}
