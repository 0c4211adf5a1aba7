package fast1

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

const (
	// fineFourier is α·Δt/Δx² for the fine field's longest step. The limit of stability is 1/4.
	fineFourier = 0.2
	// coarseFourier is the same for the coarse field. At 1/6, the leading errors
	// in space and in time cancel.
	coarseFourier = 1.0 / 6
	// stepsPerAge is the fewest steps that a line's heat takes, on average, before it is read.
	stepsPerAge = 7.2
)

// stepSize is a time step, in the forms that the weights need.
type stepSize struct {
	seconds float64
	// These are α·Δt, α·Δt/Δx² for the fine cells, and h·Δt/(ρc).
	spreadMM2, fourier, lossMM float32
}

func newStepSize(setup *method.Setup, fourier float64) stepSize {
	spreadMM2 := fourier * setup.CellMM * setup.CellMM
	seconds := spreadMM2 / setup.Material.DiffusivityMM2S()
	return stepSize{seconds, float32(spreadMM2), float32(fourier), float32(setup.ConvectionMMS() * seconds)}
}

// pace is the fine field's step while it scans some of a layer's marks. Heat that
// is read soon needs short steps, and heat from long lines does not.
type pace struct {
	stepSize
	// index is its place among the layer's paces.
	index int
	// beneathShare is how much of slab 1, the rest being slab 0, gives the second layer's rise.
	beneathShare float32
	bulkSweep    sweep
	bulkWeights  stencil.BulkWeights
}

// rhythm is a mark and the pause after it: they set how old its heat is when it is read.
type rhythm struct {
	mark              int
	durationS, pauseS float64
}

func (r rhythm) ageS() float64 { return r.pauseS + r.durationS/2 }

// planLayer divides the window into slabs, and gives each mark its pace.
func (s *Solver) planLayer() {
	rhythms := make([]rhythm, len(s.marks))
	for i := range s.marks {
		rhythms[i] = rhythm{mark: i, durationS: s.marks[i].DurationS(), pauseS: pauseAfterS(s.marks, i)}
	}
	if last := len(rhythms) - 1; last > 0 { // no one reads the last mark's heat, so it needs no pace of its own
		rhythms[last].durationS, rhythms[last].pauseS = rhythms[last-1].durationS, rhythms[last-1].pauseS
	}
	slices.SortStableFunc(rhythms, func(a, b rhythm) int { return cmp.Compare(b.ageS(), a.ageS()) })
	s.scheme = newScheme(s.levels.thicknessMM)

	s.paces, s.paceOf = s.paces[:0], slices.Grow(s.paceOf[:0], len(s.marks))[:len(s.marks)]
	shortestS := s.ReferenceStepS(s.levels.thicknessMM[0])
	for fourier := float64(fineFourier); len(rhythms) > 0; fourier /= 2 {
		step, count := newStepSize(&s.Setup, fourier), 0
		for count < len(rhythms) && (rhythms[count].ageS() >= stepsPerAge*step.seconds || step.seconds < math.Sqrt2*shortestS) {
			s.paceOf[rhythms[count].mark] = uint8(len(s.paces))
			count++
		}
		if count > 0 {
			s.addPace(step, rhythms[:count])
		}
		rhythms = rhythms[count:]
	}
}

func (s *Solver) addPace(step stepSize, rhythms []rhythm) {
	s.paces = append(s.paces, pace{index: len(s.paces)})
	p := &s.paces[len(s.paces)-1]
	typical := []rhythm{rhythms[len(rhythms)/5], rhythms[len(rhythms)/2], rhythms[len(rhythms)*4/5]}
	beam := method.NewBeam(s.marks[typical[1].mark].Style.SpotUM)
	p.stepSize, p.beneathShare = step, s.fitBeneathShare(step, beam, typical)
}
