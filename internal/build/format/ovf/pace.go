package ovf

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// A composed layer gets its simulated pauses from each vector's jump delay or run-in, which every
// program passes on to the scanner. Exposure pauses, which not all do, are kept for waits.

// longestRunInUS keeps the mirrors within a few millimetres of the vector.
const longestRunInUS = 2000

// chooseSets gives each piece its parameter set, and each mark the exposure pause before it.
func (c *composer) chooseSets() {
	marks, lastUS := c.Layer.Marks, 0.0
	c.pausesS, c.pieceSets = make([]float64, len(marks)), make([]setRef, 0, len(marks)+len(marks)/4)
	before := scancard.Before(c.Layer)
	for i := range marks {
		m, p := &marks[i], c.pens[i]
		ownUS := *p.set.enterUS()
		enterUS := ownUS
		c.pausesS[i] = m.WaitS
		switch {
		case before[i] < 0:
			enterUS = c.jointEnterUS(i, ownUS)
		case !c.continues(i):
			enterUS, c.pausesS[i] = c.makeUp(int(before[i]), i, lastUS)
		case p.card.Skywriting != 0 || p == c.pens[i-1] && c.Pieces[i][0].PowerW == c.Pieces[i-1][len(c.Pieces[i-1])-1].PowerW:
			enterUS = lastUS // so that the polyline stays one block
		}
		for _, piece := range c.Pieces[i] {
			c.pieceSets = append(c.pieceSets, c.set(p, piece.PowerW, enterUS))
			lastUS = enterUS
			if p.card.Skywriting == 0 {
				enterUS = ownUS
			}
		}
	}
}

// continues reports whether a mark follows the one before with no jump.
func (c *composer) continues(i int) bool {
	m := &c.Layer.Marks[i]
	return i > 0 && m.Joined && m.WaitS == 0 && c.pens[i].card.Skywriting == c.pens[i-1].card.Skywriting
}

func (c *composer) stroke(i int) stroke {
	return stroke{from: c.Layer.Marks[i].From, to: c.Layer.Marks[i].To, set: &c.pens[i].set}
}

// makeUp returns the jump delay or run-in, and the exposure pause, that give a mark its simulated
// pause. It keeps the last mark's value where that nearly does, so that both can share a block.
func (c *composer) makeUp(before, i int, lastUS float64) (enterUS, pauseS float64) {
	m, p := &c.Layer.Marks[i], c.pens[i]
	restS := m.PauseS - m.WaitS - gapS(c.stroke(before), c.stroke(i), false) + p.set.enterS()
	if p.card.Skywriting == 0 {
		if p == c.pens[i-1] && m.WaitS == 0 && math.Abs(lastUS-restS*1e6) <= scancard.TickUS/2+m.PauseS*1e6/250 {
			return lastUS, 0
		}
		return p.card.JumpDelayForUS(restS), m.WaitS
	}
	enterUS = c.jointEnterUS(i, p.runInForUS(restS))
	if leftS := restS - p.set.edgeS(0, enterUS); leftS > scancard.TickUS/1e6 {
		return enterUS, m.WaitS + leftS
	}
	return enterUS, m.WaitS
}

func (p *pen) runInForUS(restS float64) float64 {
	passes := p.set.edgeS(0, 1e6)
	return max(p.set.sky.RunInUS, min(scancard.Ticks(restS/passes), longestRunInUS))
}

// jointEnterUS returns the run-in that gives a polyline's skywritten corners their
// simulated pause. Where the mark begins no polyline with such corners, it returns otherUS.
func (c *composer) jointEnterUS(i int, otherUS float64) float64 {
	for p, next := c.pens[i], i+1; p.card.Skywriting != 0 && next < len(c.pens) && c.continues(next); next++ {
		if c.stroke(next).skywritesAfter(c.stroke(next - 1)) {
			return p.runInForUS(c.Layer.Marks[next].PauseS - p.set.leaveS())
		}
	}
	return otherUS
}

// set returns a pen's parameter set with a power, and a jump delay or run-in.
func (c *composer) set(p *pen, powerW, enterUS float64) setRef {
	key := uint64(math.Float32bits(float32(powerW)))<<32 | uint64(math.Float32bits(float32(enterUS)))
	ref, known := p.sets[key]
	if !known {
		set := p.set
		set.powerW, *set.enterUS() = powerW, enterUS
		ref = c.addSet(set.encode())
		p.sets[key] = ref
	}
	return ref
}

// pen is what the file says for a core.Style.
type pen struct {
	style *core.Style
	card  scancard.Card
	// set lacks only the power. Pens with the same one share their sets.
	set  params
	sets map[uint64]setRef
	// meta and owner are fields of its blocks: their metadata, and that with their laser.
	meta, owner []byte
}
