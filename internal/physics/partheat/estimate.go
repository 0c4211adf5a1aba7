package partheat

import "context"

// The model runs ahead of the scheduled powers. It estimates the energy of a layer from the latest
// scheduled ones at the same place, and corrects the difference once the real energy is known.

const (
	// Estimates are kept for squares of 2^squareLevel cells: 8 mm, about the length of a vector.
	squareLevel = 2
	// The latest layer has this weight in them. That is a mean over about three, which evens out a hatch that turns by 67°.
	latestWeight = 0.3
	// Layers are corrected together while their ages differ by less than this ratio.
	// That errs by under 7% of a correction, which is itself a few percent.
	correctionAgeRatio = 1.3

	// The first layers over powder get much less power than those that follow, and so does the rest of their island, since
	// vectors run across both. They must not count in the estimates, or a lid would come back as a dip Lag layers above it.
	// Metal is thin if it has less beneath it than heat reaches during some twenty vectors.
	// An island is left out if more than thinShare of it is. TestALidDoesNotEcho holds both.
	thinMM, thinShare = 0.8, 0.25
)

// layerEnergy is a layer's energy, patch by patch. The model keeps it until the real energy is in the network.
type layerEnergy struct {
	number int
	// squares holds the square of each patch.
	squares  []cell
	nominalJ []float64

	// SetPowers sets these, and closes scheduled.
	realJ      []float64
	controlled bool
	scheduled  chan struct{}

	// Advance sets the rest. slab is nil for the surface of a bare plate.
	slab        *slab
	nodes       []int32
	startRisesK []float32
	// typical is set for the patches whose power says something about later layers.
	typical []bool
	// givenJ is what the network was given, at about the time scannedS.
	givenJ   []float64
	scannedS float64
}

// recentEnergy is the energy of the latest scheduled layers in a square. All are fading sums.
type recentEnergy struct {
	nominalJ, realJ float64
	// toMeltJK is the nominal energy times the kelvins from the start temperature to melting.
	toMeltJK float64
	// number is the last layer that counted.
	number int
}

// estimator estimates the energy of layers that are not yet scheduled, and corrects it later.
type estimator struct {
	lag       int
	meltRiseK float64
	// open holds the layers whose energy may still be wrong in the network. The first known of them are scheduled.
	open  []*layerEnergy
	known int

	recent     cellMap[recentEnergy] // by square, not by cell
	overall    recentEnergy
	controlled bool
	absorbedJ  float64
}

// await takes in the real energies up to a layer.
func (e *estimator) await(ctx context.Context, number int) error {
	for ; e.known < len(e.open) && e.open[e.known].number <= number; e.known++ {
		select {
		case <-e.open[e.known].scheduled:
			e.learn(e.open[e.known])
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return context.Cause(ctx)
}

func (e *estimator) toMeltK(riseK float32) float64 {
	// Power has a lower limit, which is commonly half.
	return max(e.meltRiseK-float64(riseK), e.meltRiseK/2)
}

func (e *estimator) learn(a *layerEnergy) {
	if len(a.squares) > 0 {
		e.controlled = a.controlled
	}
	for i, square := range a.squares {
		e.absorbedJ += a.realJ[i]
		if !a.typical[i] {
			continue
		}
		for _, h := range [2]*recentEnergy{e.recent.at(square), &e.overall} {
			if h.number != a.number {
				const kept = 1 - latestWeight
				*h = recentEnergy{h.nominalJ * kept, h.realJ * kept, h.toMeltJK * kept, a.number}
			}
			h.nominalJ += a.nominalJ[i]
			h.realJ += a.realJ[i]
			h.toMeltJK += a.nominalJ[i] * e.toMeltK(a.startRisesK[i])
		}
	}
}

// estimate decides what energy the network gets for the latest layer. A controller keeps power in proportion
// to Tm − Tb, so the estimate takes the scheduled layers' factor for that, and this layer's start temperatures.
func (e *estimator) estimate(a *layerEnergy) {
	switch {
	case e.known == len(e.open):
		a.givenJ = a.realJ
	case !e.controlled:
		a.givenJ = a.nominalJ
	default:
		a.givenJ = make([]float64, len(a.squares))
		for i, square := range a.squares {
			h := e.recent.at(square)
			if h.number != e.overall.number || h.nominalJ < a.nominalJ[i] {
				h = &e.overall
			}
			a.givenJ[i] = a.nominalJ[i]
			if h.toMeltJK > 0 {
				a.givenJ[i] *= h.realJ / h.toMeltJK * e.toMeltK(a.startRisesK[i])
			}
		}
	}
}

// correct lets go of the layers whose powers are known. It adds their real energy less
// the estimate to the pulses, with the time that it has had to spread.
func (e *estimator) correct(heat *pulses, rows *assembler, nowS float64) (toPlateJ float64) {
	missingJ := make([]float64, len(rows.capacityJK))
	for scheduled := e.open[:e.known]; len(scheduled) > 0; {
		oldestS, youngestS := nowS-scheduled[0].scannedS, 0.0
		for ; len(scheduled) > 0 && (youngestS == 0 || (nowS-scheduled[0].scannedS)*correctionAgeRatio >= oldestS); scheduled = scheduled[1:] {
			a := scheduled[0]
			youngestS = nowS - a.scannedS
			for i, joules := range a.realJ {
				if a.slab == nil {
					toPlateJ += joules
				} else {
					missingJ[rows.row(a.slab, a.nodes[i])] += joules - a.givenJ[i]
				}
			}
		}
		differs := false
		for row, joules := range missingJ {
			if joules != 0 {
				heat.add(int32(row), joules/rows.capacityJK[row])
				differs = true
			}
		}
		if clear(missingJ); differs {
			heat.end(series(rows.ratePerS, (oldestS+youngestS)/2))
		}
	}
	e.open, e.known = append([]*layerEnergy(nil), e.open[e.known:]...), 0
	return toPlateJ
}

// findTypical estimates the depth of metal beneath each patch, and from that which patches count in the estimates.
// One that lies mostly on powder has no depth. beneath is nil for the plate.
func (l *Layer) findTypical(beneath *Layer, footings []contact) {
	patches := l.section.patches
	l.depthsMM, l.energy.typical = make([]float32, len(patches)), make([]bool, len(patches))
	standingMM2, marginsMM2 := make([]float32, len(patches)), make([]float32, l.section.islands)
	for _, f := range footings {
		if beneath == nil {
			l.depthsMM[f.a] += f.size * 2 * thinMM
		} else {
			l.depthsMM[f.a] += f.size * (beneath.depthsMM[f.b] + float32(l.layer.ThicknessMM))
		}
		standingMM2[f.a] += f.size
	}
	for i, p := range patches {
		if standingMM2[i] > p.roomMM2/2 {
			l.depthsMM[i] /= standingMM2[i]
		} else {
			l.depthsMM[i] = 0
		}
		marginsMM2[p.island] += thinShare * p.roomMM2
		if l.depthsMM[i] < thinMM {
			marginsMM2[p.island] -= p.roomMM2
		}
	}
	for i, p := range patches {
		l.energy.typical[i] = marginsMM2[p.island] >= 0
	}
}
