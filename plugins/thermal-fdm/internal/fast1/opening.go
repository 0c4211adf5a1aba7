package fast1

import "github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"

// openingTicks is how long the start of a layer needs correcting.
const openingTicks = 4

// openingK corrects the background field at the start of a layer. A dwell can leave
// steep steps in depth, which even out much faster than a tick. This is what many
// short steps would have made of them, less what the ticks did.
func (r *reader) openingK(n *node, share float32) float32 {
	const shortSteps = 16
	var startK perSlab
	for k := range startK {
		startK[k] = r.grid.start[int(n.at)+k*stencil.Lanes]
	}
	after := func(steps int, ticksEach float32) float32 {
		riseK, w := startK, n.factor(ticksEach*r.grid.tick.spreadMM2, 0)
		for range steps {
			w.apply(&n.ladder, &riseK)
		}
		return riseK[0] + share*(riseK[1]-riseK[0])
	}
	ticks := int(r.clock.ticks)
	tickedK := after(ticks, 1)
	if ticks > 0 {
		tickedK += r.lead * (after(ticks-1, 1) - tickedK)
	}
	if r.clock.nowS == 0 && share != 0 {
		return n.beneathStartK - tickedK
	}
	return after(shortSteps, float32(r.clock.nowS/r.grid.tick.seconds/shortSteps)) - tickedK
}
