package fast1

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// margin is how much the fine field holds around the laser's path.
type margin struct {
	// It has the tiles whose middles are within reachTiles of the path. Those beyond
	// coreTiles pass their heat on at every tick.
	reachTiles, coreTiles float64
	// ticks is how long it keeps them. By then their heat is wider than a tile, and
	// the coarse field can hold its shape.
	ticks int32
}

var (
	usualMargin = margin{reachTiles: 2.5, coreTiles: 1.8, ticks: 6}
	// Heat that cannot sink stays hot as it spreads, so handing it over early would err more.
	overhangMargin = margin{reachTiles: 3.5, coreTiles: 2.8, ticks: 12}
)

// cover brings the tiles around a stretch of the laser's path, given in cells,
// into the fine field. The laser leaves the stretch at a tick.
func (h *half) cover(from, to core.Point, leavesAt int32) {
	m := usualMargin
	if h.overhangsAt(from) || h.overhangsAt(from.Toward(to, 0.5)) || h.overhangsAt(to) {
		m = overhangMargin
	}
	until := leavesAt + m.ticks
	inTiles := func(p core.Point) core.Point {
		const middle = (tileSide - 1) / 2.0
		return core.Point{X: (p.X - middle) / tileSide, Y: (p.Y - middle) / tileSide}
	}
	f := &h.fine
	reach := method.NewCapsule(inTiles(from), inTiles(to), m.reachTiles)
	inner := method.NewCapsule(inTiles(from), inTiles(to), m.coreTiles)
	firstRow, lastRow := reach.Rows()
	firstInnerRow, lastInnerRow := inner.Rows()
	for y := firstRow; y <= lastRow; y++ {
		first, last := reach.Span(y)
		firstInner, lastInner := 1, 0
		if y >= firstInnerRow && y <= lastInnerRow {
			firstInner, lastInner = inner.Span(y)
		}
		for x := first; x <= last; x++ {
			place := y*h.bed.tilesWide + x
			at := f.slotAt[place]
			if at == 0 {
				if h.mesh.tiles[place] == nil {
					continue
				}
				at = h.admit(place)
			}
			slot := &f.slots[uint32(at)/slotValues]
			slot.until = max(slot.until, until)
			if x >= firstInner && x <= lastInner {
				slot.coreUntil = max(slot.coreUntil, until)
			}
		}
	}
}

// overhangsAt reports whether most of the metal around a point ends within the top three slabs.
func (s *Solver) overhangsAt(p core.Point) bool {
	const slab = 2
	t := s.tileAt(p)
	if t == nil || t.bulk {
		return false
	}
	n := t.node(0)
	return n.linkPerMM[slab] < n.topCells*s.mesh.bulkLadder.linkPerMM[slab]/2
}
