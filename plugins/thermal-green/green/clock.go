package green

import "github.com/meltplan/meltplan/core"

// timedPiece is what is left to scan of a piece. It begins after waitS from now.
type timedPiece struct {
	core.Piece
	waitS, durationS float64
	// spotAgeS is the age at which a point of heat is as wide as the beam.
	spotAgeS float64
}

// leftS returns the time until the piece ends.
func (p *timedPiece) leftS() float64 { return p.waitS + p.durationS }

// runUntilStartOf matters where lasers overlap. Where they take turns, each Advance has run until the next mark.
func (m *model) runUntilStartOf(mark *core.Mark) {
	if untilS := m.layerStartS + mark.StartS; m.layer.OneClock && untilS > m.space.nowS {
		m.run(untilS - m.space.nowS)
	}
}

// toCome returns the heat that other lasers have yet to lay down, from the vectors that they have begun.
func (m *model) toCome() *halfSpace {
	h := &halfSpace{diffusivityMM2S: m.diffusivityMM2S}
	for _, p := range m.scanning {
		for start := 0.0; start < p.durationS; start += toComeStepS {
			durationS := min(toComeStepS, p.durationS-start)
			from, to := p.From.Toward(p.To, start/p.durationS), p.From.Toward(p.To, (start+durationS)/p.durationS)
			h.nowS = m.space.nowS + p.waitS + start + durationS + toComeStepS
			h.addTrack(from, to, durationS, toComeStepS+p.spotAgeS, p.PowerW*durationS*m.heatKMM3PerJ)
		}
	}
	h.nowS = m.space.nowS
	return h
}

// toComeStepS is the age for which heat that is yet to come is divided into sources.
const toComeStepS = 0.001

// run lets time pass, and lays down the heat of all that is scanned meanwhile.
func (m *model) run(spanS float64) {
	m.space.nowS += spanS
	left := m.scanning[:0]
	for _, p := range m.scanning {
		switch sinceS := spanS - p.leftS(); {
		case sinceS >= 0:
			m.space.addTrack(p.From, p.To, p.durationS, sinceS+p.spotAgeS, p.PowerW*p.durationS*m.heatKMM3PerJ)
			continue
		case p.waitS >= spanS:
			p.waitS -= spanS
		default:
			doneS := spanS - p.waitS
			reached := p.From.Toward(p.To, doneS/p.durationS)
			m.space.addTrack(p.From, reached, doneS, p.spotAgeS, p.PowerW*doneS*m.heatKMM3PerJ)
			p.From, p.waitS, p.durationS = reached, 0, -sinceS
		}
		left = append(left, p)
	}
	m.scanning = left
	m.space.mergeIfCrowded()
}
