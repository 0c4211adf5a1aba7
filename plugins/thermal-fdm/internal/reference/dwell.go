package reference

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/meltplan/meltplan/internal/parallel"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// settlePoles makes conduction along a run good to one part in ten million.
const settlePoles = 8

// Dwell lets each vertical run conduct, and then blurs each layer.
func (s *Solver) Dwell(dwellS float64) {
	s.dwelt = true
	if dwellS == 0 {
		return
	}
	parallel.Split(s.width*s.height, s.Threads, func(from, to int) {
		settler := s.NewSettler(dwellS, settlePoles)
		for at := from; at < to; at++ {
			s.settleColumn(settler, at)
		}
	})
	taps := method.GaussianTaps(s.BlurMM(dwellS)/s.CellMM, 8, max(s.width, s.height))
	parallel.Split(len(s.built), s.Threads, func(from, to int) {
		for _, layer := range s.built[from:to] {
			s.blur(layer, taps)
		}
	})
}

func (s *Solver) settleColumn(settler *method.Settler, at int) {
	var thicknessMM, riseK []float64
	for head := len(s.built) - 1; head >= 0; head-- {
		thicknessMM, riseK = thicknessMM[:0], riseK[:0]
		for k := head; k >= 0 && s.built[k].solid[at]; k-- {
			thicknessMM, riseK = append(thicknessMM, s.built[k].thicknessMM), append(riseK, s.built[k].riseK[at])
		}
		if len(riseK) == 0 {
			continue
		}
		settler.Settle(method.Run{ThicknessMM: thicknessMM, OnTop: head == len(s.built)-1, OnPlate: len(riseK) == head+1}, riseK)
		for k, rise := range riseK {
			s.built[head-k].riseK[at] = rise
		}
		head -= len(riseK)
	}
}

// blur convolves a layer with a Gaussian. All that is not solid, out to infinity,
// has half the layer's mean rise, so only the solid's excess over that spreads.
func (s *Solver) blur(layer *sheet, taps []float64) {
	powderK, reach := layer.meanRiseK()/2, len(taps)/2
	alongX, blurred := make([]float64, len(layer.riseK)), make([]float64, s.width)
	for at, solid := range layer.solid {
		if solid {
			i := at % s.width
			from, to := max(-reach, -i), min(reach+1, s.width-i)
			floats.AddScaled(alongX[at+from:at+to], layer.riseK[at]-powderK, taps[reach+from:reach+to])
		}
	}
	for j := range s.height {
		clear(blurred)
		for k := max(0, j-reach); k < min(s.height, j+reach+1); k++ {
			floats.AddScaled(blurred, taps[reach+k-j], alongX[k*s.width:][:s.width])
		}
		for i, excessK := range blurred {
			if at := j*s.width + i; layer.solid[at] {
				layer.riseK[at] = powderK + excessK
			}
		}
	}
}

func (l *sheet) meanRiseK() float64 {
	var sum, count float64
	for at, solid := range l.solid {
		if solid {
			sum, count = sum+l.riseK[at], count+1
		}
	}
	return sum / math.Max(count, 1)
}

// startFrom gives a new layer half the rise of what is beneath it.
func (l *sheet) startFrom(beneath *sheet) {
	powderK := beneath.meanRiseK() / 2
	for at, solid := range l.solid {
		switch {
		case solid && beneath.solid[at]:
			l.riseK[at] = beneath.riseK[at] / 2
		case solid:
			l.riseK[at] = powderK / 2
		}
	}
}
