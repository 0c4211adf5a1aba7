package partheat

import "context"

const (
	// Estimates are kept for squares of 2^squareLevel cells.
	squareLevel = 2
	// Each settled layer has this weight in them, which evens out the turning of the hatch.
	newsWeight = 0.3
	// Old layers are put right together while their ages differ by less than this ratio.
	debtAgeRatio = 1.3
)

// account is a layer's energy, patch by patch. The model keeps it until the real energy is in the network.
type account struct {
	number int
	// squares holds the square of each patch.
	squares  []cell
	nominalJ []float64

	// Settle sets these, and closes settled.
	realJ      []float64
	controlled bool
	settled    chan struct{}

	// Advance sets the rest. slab is nil for the surface of a bare plate.
	slab        *slab
	nodes       []int32
	startRisesK []float32
	// typical is set for the patches whose power says something about later layers.
	typical []bool
	// bookedJ is what the network was given, at about the time scannedS.
	bookedJ  []float64
	scannedS float64
}

// habit is what settled layers have lately done in a square. All are fading sums.
type habit struct {
	nominalJ, realJ float64
	// headroomJK is the nominal energy times the kelvins from the start temperature to melting.
	headroomJK float64
	// number is the last layer that counted.
	number int
}

// ledger estimates the energy of layers that are not yet scheduled, and puts it right later.
type ledger struct {
	lag       int
	meltRiseK float64
	// open holds the layers whose energy may still be wrong in the network. The first known of them are settled.
	open  []*account
	known int

	habits     sheet[habit] // by square, not by cell
	overall    habit
	controlled bool
	absorbedJ  float64
}

// await takes in the real energies up to a layer.
func (g *ledger) await(ctx context.Context, number int) error {
	for ; g.known < len(g.open) && g.open[g.known].number <= number; g.known++ {
		select {
		case <-g.open[g.known].settled:
			g.learn(g.open[g.known])
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return context.Cause(ctx)
}

func (g *ledger) headroomK(riseK float32) float64 {
	// Power has a lower limit, which is commonly half.
	return max(g.meltRiseK-float64(riseK), g.meltRiseK/2)
}

func (g *ledger) learn(a *account) {
	if len(a.squares) > 0 {
		g.controlled = a.controlled
	}
	for i, square := range a.squares {
		if g.absorbedJ += a.realJ[i]; !a.typical[i] {
			continue
		}
		for _, h := range [2]*habit{g.habits.at(square), &g.overall} {
			if h.number != a.number {
				*h = habit{h.nominalJ * (1 - newsWeight), h.realJ * (1 - newsWeight), h.headroomJK * (1 - newsWeight), a.number}
			}
			h.nominalJ += a.nominalJ[i]
			h.realJ += a.realJ[i]
			h.headroomJK += a.nominalJ[i] * g.headroomK(a.startRisesK[i])
		}
	}
}

// book decides what energy the network gets for the latest layer. A controller keeps power in proportion
// to Tm − Tb, so the estimate takes the settled layers' factor for that, and this layer's start temperatures.
func (g *ledger) book(a *account) {
	switch {
	case g.known == len(g.open):
		a.bookedJ = a.realJ
	case !g.controlled:
		a.bookedJ = a.nominalJ
	default:
		a.bookedJ = make([]float64, len(a.squares))
		for i, square := range a.squares {
			h := g.habits.at(square)
			if h.number != g.overall.number || h.nominalJ < a.nominalJ[i] {
				h = &g.overall
			}
			if a.bookedJ[i] = a.nominalJ[i]; h.headroomJK > 0 {
				a.bookedJ[i] *= h.realJ / h.headroomJK * g.headroomK(a.startRisesK[i])
			}
		}
	}
}

// debts closes the accounts that are settled. It returns their real energy less that which was booked, with the time that it has had to spread.
func (g *ledger) debts(rows *assembler, nowS float64) (pulses []pulse, toPlateJ float64) {
	owedJ := make([]float64, len(rows.capacityJK))
	for settled := g.open[:g.known]; len(settled) > 0; {
		oldestS, youngestS := nowS-settled[0].scannedS, 0.0
		for ; len(settled) > 0 && (youngestS == 0 || (nowS-settled[0].scannedS)*debtAgeRatio >= oldestS); settled = settled[1:] {
			a := settled[0]
			youngestS = nowS - a.scannedS
			for i, joules := range a.realJ {
				if a.slab == nil {
					toPlateJ += joules
				} else {
					owedJ[rows.row(a.slab, a.nodes[i])] += joules - a.bookedJ[i]
				}
			}
		}
		var p pulse
		for row, joules := range owedJ {
			if joules != 0 {
				p.sources = append(p.sources, source{int32(row), joules / rows.capacityJK[row]})
			}
		}
		if clear(owedJ); len(p.sources) > 0 {
			p.series = series(rows.ratePerS, (oldestS+youngestS)/2)
			pulses = append(pulses, p)
		}
	}
	g.open, g.known = append([]*account(nil), g.open[g.known:]...), 0
	return pulses, toPlateJ
}
