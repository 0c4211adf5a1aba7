package green

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// readOnOneClock returns each mark's mean rise, from the model itself or from one that it opens.
func readOnOneClock(t *testing.T, marks []core.Mark, layerwise bool) []float64 {
	m, req := begin(t, in718), core.LayerRequest{Layer: &core.Layer{ThicknessMM: thicknessMM, Marks: marks, OneClock: true}}
	var layer core.LayerModel = m
	var err error
	if layerwise {
		layer, err = m.OpenLayer(t.Context(), req)
	} else {
		err = m.BeginLayer(t.Context(), req)
	}
	must(t, err)
	order, risesK := make([]int, len(marks)), make([]float64, len(marks))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(marks[a].StartS, marks[b].StartS) })
	for _, i := range order {
		samples, err := layer.Subsurface(t.Context(), core.SubsurfaceRequest{Mark: i})
		must(t, err)
		for _, sample := range samples {
			risesK[i] += (sample.SubsurfaceK - plateK) / float64(len(samples))
		}
		must(t, layer.Advance(t.Context(), core.AdvanceRequest{Mark: i, Pieces: whole(marks[i])}))
	}
	return risesK
}

func TestLasersOnOneClockAddUp(t *testing.T) {
	// The second laser follows the first, two hatch spacings behind and while that is halfway along a vector.
	lasers := func(firstW, secondW float64) (marks []core.Mark) {
		for laser, powerW := range []float64{firstW, secondW} {
			for i, mark := range snake(8, 4, 0) {
				mark.PowerW, mark.StartS = powerW, float64(i)*(0.004+turnaroundS)+0.002*float64(laser)
				mark.From.X, mark.To.X = mark.From.X-0.18*float64(laser), mark.To.X-0.18*float64(laser)
				marks = append(marks, mark)
			}
		}
		return marks
	}
	inTurn := scan(t, begin(t, in718), snake(8, 4, 0), whole)
	for _, layerwise := range []bool{false, true} {
		both, first, second := readOnOneClock(t, lasers(220, 220), layerwise), readOnOneClock(t, lasers(220, 0), layerwise), readOnOneClock(t, lasers(0, 220), layerwise)
		// Sources are cut and merged differently in each run, which is good to a few parts in a thousand.
		for i, riseK := range both {
			if math.Abs(riseK-first[i]-second[i]) > 0.005*riseK {
				t.Errorf("vector %d reads %g K, and %g + %g K from each laser alone", i+1, riseK, first[i], second[i])
			}
		}
		for i, samplesK := range inTurn {
			wantK := 0.0
			for _, riseK := range samplesK {
				wantK += riseK / float64(len(samplesK))
			}
			if math.Abs(first[i]-wantK) > 0.005*wantK {
				t.Errorf("vector %d reads %g K on one clock, and %g K in turn", i+1, first[i], wantK)
			}
		}
		// The second laser's first reading sees the half vector that has been scanned by then, and no more.
		half := lasers(220, 0)[:9]
		half[0].To = half[0].From.Toward(half[0].To, 0.5)
		if wantK := readOnOneClock(t, half, layerwise)[8]; wantK < 1 || math.Abs(first[8]-wantK) > 1e-6*wantK {
			t.Errorf("beside a vector that is being scanned it reads %g K, want %g", first[8], wantK)
		}
	}
}
