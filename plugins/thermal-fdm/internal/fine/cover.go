package fine

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// coverCells is how far ahead of the laser the field is readied. For a slow laser it is what that scans in Δx²/α.
const coverCells = 16

// cover brings the tiles around the next stretch of a scan into its patch.
func (f *Field) cover(p *patch, s *scan) {
	endS := min(s.piece.EndS, s.coveredS+min(coverCells*s.cellS, f.cellTimeS))
	if endS <= s.coveredS { // the stretch is lost in the rounding of the time
		endS = s.piece.EndS
	}
	from, to := s.piece.At(s.coveredS), s.piece.At(endS)
	s.coveredS = endS
	m := f.precision.margin
	if f.isConfined(from.Toward(to, 0.5)) {
		m = confined
	}
	line := lineInTiles(from, to)
	from, to = line.from, line.to
	t, untilS := &p.tiles, endS+(m.cellTimes+cellTimesPerAheadTile*s.aheadTiles)*f.cellTimeS
	reach, inner := m.reachTiles+s.widerTiles, m.coreTiles+s.widerTiles
	wide, high := f.mesh.Grid.BlocksWide*solid.Side, f.mesh.Grid.BlocksHigh*solid.Side
	for y := max(1, int(min(from.Y, to.Y)-reach)+1); y <= min(high-2, int(max(from.Y, to.Y)+reach)); y++ {
		for x := max(1, int(min(from.X, to.X)-reach)+1); x <= min(wide-2, int(max(from.X, to.X)+reach)); x++ {
			distance2 := line.distance2(x, y)
			if distance2 > reach*reach {
				continue
			}
			top := f.mesh.Tile(x, y).TopSlab
			if top < slab.Count && math.Sqrt(distance2)+m.depthWeight*f.slabTiles[top] <= reach {
				t.keep(x, y, untilS, distance2 <= inner*inner)
				p.box = p.box.with(box{x, y, x, y})
			}
		}
	}
}

// isConfined reports whether heat around a point has little room to spread: in a wall that fills no tile, beside a gap
// that is narrower than a tile, or where much of the metal ends within the top three slabs.
func (f *Field) isConfined(p core.Point) bool {
	const k, fullCells, groundedShare = 2, 14.5, 0.7
	tileX, tileY := solid.Outer(int(p.X+0.5)), solid.Outer(int(p.Y+0.5))
	var topMM, mostMM, linkPerMM float32
	for y := tileY - 1; y <= tileY+1; y++ {
		for x := tileX - 1; x <= tileX+1; x++ {
			bodies := f.mesh.Tile(x, y).Bodies
			if len(bodies) > 1 && bodies[1].Metal.ThicknessMM[0] > 0 {
				return true
			}
			for i := range bodies {
				metal := &bodies[i].Metal
				topMM, linkPerMM = topMM+metal.ThicknessMM[0], linkPerMM+metal.LinkPerMM[k]
				if metal.ThicknessMM[0] > mostMM {
					mostMM = metal.ThicknessMM[0]
				}
			}
		}
	}
	bulk := &f.mesh.Scheme.Bulk
	return mostMM < fullCells*bulk.ThicknessMM[0] || linkPerMM*bulk.ThicknessMM[0] < groundedShare*topMM*bulk.LinkPerMM[k]
}
