package fast1

import "github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"

// dropShielded leaves out the metal that lies under a crack within a slab, or the
// slab would carry heat across the crack. So would a node, between its columns.
func (s *Solver) dropShielded(b *block) {
	var solid *rimmed
	var inTile [stencil.Lanes]column
	tileOf := func(i int) int { return i/blockSide/tileSide*tileSide + i%blockSide/tileSide }
	for i, c := range &b.solid {
		c &= windowLayers
		inTile[tileOf(i)] |= c
		if !c.isOneRun() {
			if solid == nil {
				solid = s.bed.withRim(b, solidOf)
			}
			around := solid.around(i%blockSide, i/blockSide)
			c &^= s.scheme.shielded(c, c|around[0]|around[1]|around[2]|around[3])
		}
		b.kept[i] = c
	}
	for t, some := range inTile {
		if some.isOneRun() {
			continue
		}
		hidden := s.scheme.shielded(some, some)
		for lane := range stencil.Lanes {
			x, y := cellOf(t, lane)
			b.kept[y*blockSide+x] &^= hidden
		}
	}
}

func (c column) isOneRun() bool { return c&(c+c&-c) == 0 }

// shielded returns the layers of a column that lie under a crack within a slab.
// A gap with metal beside it is no crack, only a ragged side.
func (s *scheme) shielded(c, metalNearby column) column {
	var hidden column
	for _, layers := range s.layers {
		own := c & layers
		if crack := ^metalNearby & layers & -(own & -own); crack != 0 {
			hidden |= own & -(crack & -crack)
		}
	}
	return hidden
}
