package coarse

import "github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"

// FitAhead is Fit for any time. Beyond the next tick, the node goes on as the heat of a line does, which
// falls as 1/t: its last tick tells how old that heat is. A node that still warms does so for about a tick more.
func (f *Field) FitAhead(s *Shape, tileX, tileY, body, k int, timeS float64) {
	if b := f.blocks[f.mesh.Grid.BlockOf(tileX, tileY)]; b != nil && b.fadingSinceS != 0 {
		f.wakeAround(b.number)
	}
	if timeS <= f.aheadS {
		f.Fit(s, tileX, tileY, body, k, timeS)
		return
	}
	f.Fit(s, tileX, tileY, body, k, f.aheadS)
	at, ticks := f.nodeAt(tileX, tileY, body)+k*stencil.Lanes, -f.lead(timeS)
	aheadK, fallK := f.ahead[at], f.behind[at]-f.ahead[at]
	if aheadK <= 0 || fallK <= 0 {
		s.baseK -= fallK * ticks / (1 + ticks)
		return
	}
	share := 1 / (1 + ticks*fallK/(aheadK+fallK))
	s.baseK *= share
	for i := range s.axes {
		p := &s.axes[i]
		p.slope, p.curve, p.cubic, p.quartic = share*p.slope, share*p.curve, share*p.cubic, share*p.quartic
	}
}
