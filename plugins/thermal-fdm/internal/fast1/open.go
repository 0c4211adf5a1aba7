package fast1

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

const (
	// Heat in open metal enters the coarse field at the first tick at which it is
	// entryTicks old. Its σ is then about a tile, so it has not met an edge that is
	// more than openReach tiles away.
	entryTicks = 3
	openReach  = 3
	footprint  = 2*openReach + 1
	// The coarse field's long steps leave heat too near the surface, as if it were younger by this much.
	entryLagTicks = 0.35
	// oldestTicks is more than the age of any heat that has not entered.
	oldestTicks = entryTicks + 1.5

	openAges   = 256
	openPlaces = 16
)

// findOpen marks a block's tiles that are open.
func (s *Solver) findOpen(b *block) {
	// rows has a bit for each bulk tile of the block and its eight neighbours.
	var rows [3 * tileSide]uint16
	for _, ordinal := range b.around {
		other := s.mesh.blocks[ordinal]
		for y := range tileSide {
			rows[(other.y-b.y+1)*tileSide+y] |= uint16(other.bulkTiles) >> (y * tileSide) & 0xf << ((other.x - b.x + 1) * tileSide)
		}
	}
	b.openTiles = 0
	for i := range b.tiles {
		x, y := tileSide+i%tileSide, tileSide+i/tileSide
		all := ^uint16(0)
		for _, row := range rows[y-openReach:][:footprint] {
			all &= row >> (x - openReach)
		}
		if b.tiles[i].open = all&(1<<footprint-1) == 1<<footprint-1; b.tiles[i].open {
			b.openTiles |= 1 << i
		}
	}
}

func (s *Solver) isOpen(p core.Point) bool {
	t := s.tileAt(p)
	return t != nil && t.open
}

// youngestOpenS returns the age that heat must have when it is read, for the closed
// form to hold. It must be a cell wide, and the laser must have been far faster than
// its spreading: 2α/(v²t) below a fiftieth. Otherwise it must have entered by then.
func (s *Solver) youngestOpenS(speedMMS float64) float64 {
	alpha := s.Material.DiffusivityMM2S()
	return max(s.CellMM*s.CellMM/(2*alpha), min(100*alpha/(speedMMS*speedMMS), oldestTicks*s.grid.tick.seconds))
}

// openTable is how one beam's heat spreads through open metal, for each K·mm.
type openTable struct {
	// thicknessMM is that of the window that it was made for.
	thicknessMM [method.Window]float64
	// riseK is a column's own response, by depth and then by age.
	riseK [heldDepth][openAges + 2]float32
	// agesPerS counts entries of riseK, and cells2PerS is the growth of the variance across the layer.
	agesPerS, cells2PerS float32
	beamCells2           float64

	// These are for the youngest and the oldest heat that enters: the rise in each
	// slab, and each tile's share along one axis, by the place within the middle one.
	entryK      [2]perSlab
	entryShares [2][openPlaces + 1][footprint]float32
}

func (t *openTable) fill(s *Solver, beam method.Beam) {
	tick := &s.grid.tick
	t.thicknessMM, t.beamCells2 = s.scheme.thicknessMM, math.Pow(beam.SigmaMM()/s.CellMM, 2)
	t.agesPerS, t.cells2PerS = float32(openAges/(oldestTicks*tick.seconds)), 2*tick.fourier/float32(tick.seconds)
	t.fillRises(s, beam)

	const stepsPerTick = 40
	l := s.scheme.ladderOf(windowLayers)
	w, deep := l.factor(tick.spreadMM2/stepsPerTick, 0), deepShare(beam, l.solidMM[0])
	for i := range t.entryK {
		t.entryK[i] = perSlab{(1 - deep) / l.solidMM[0] / stencil.Lanes, deep / l.solidMM[1] / stencil.Lanes}
		for range int(math.Round((entryTicks + entryLagTicks + float64(i)) * stepsPerTick)) {
			w.apply(&l, &t.entryK[i])
		}
		sigmaTiles := math.Sqrt(t.beamCells2+2*float64(tick.fourier)*float64(entryTicks+i)) / tileSide
		below := func(tiles float64) float64 { return math.Erf(tiles / (math.Sqrt2 * sigmaTiles)) }
		for place := range t.entryShares[i] {
			first := -openReach - float64(place)/openPlaces
			for j := range footprint {
				t.entryShares[i][place][j] = float32((below(first+float64(j+1)) - below(first+float64(j))) / (below(first+footprint) - below(first)))
			}
		}
	}
}

// fillRises steps one column of the window as the reference solver does.
func (t *openTable) fillRises(s *Solver, beam method.Beam) {
	mm := t.thicknessMM
	var riseK [method.Window]float64
	topMM, thinnestMM := 0.0, mm[0]
	for k := range heldDepth {
		riseK[k] = 2 * beam.Share(topMM, topMM+mm[k]) / mm[k]
		topMM, thinnestMM = topMM+mm[k], min(thinnestMM, mm[k])
	}
	steps := math.Ceil(1 / float64(t.agesPerS) / s.ReferenceStepS(thinnestMM))
	spreadMM2 := s.Material.DiffusivityMM2S() / float64(t.agesPerS) / steps
	for age := range openAges + 2 {
		for k := range heldDepth {
			t.riseK[k][age] = float32(riseK[k])
		}
		for range int(steps) {
			inKMM := 0.0
			for k := range heldDepth {
				outKMM := spreadMM2 * (riseK[k] - riseK[k+1]) * 2 / (mm[k] + mm[k+1])
				riseK[k] += (inKMM - outKMM) / mm[k]
				inKMM = outKMM
			}
		}
	}
}

// enter gives the coarse field the streaks' heat from before a time.
func (h *half) enter(untilS float64) {
	kept := h.streaks[:0]
	for _, st := range h.streaks {
		cells := min(st.cells, (untilS-st.startS)/st.cellS)
		if cells > 0 {
			// Points this far apart overlap enough to be a line.
			const apartCells = 1.5 * tileSide
			count := math.Ceil(cells / apartCells)
			for q := 0.5; q < count; q++ {
				along := cells * q / count
				older := min(1, (untilS-st.startS-along*st.cellS)/h.grid.tick.seconds)
				h.enterPoint(st.table, st.at(along), float32(older), st.heatKMM*float32(cells/count))
			}
			st.from, st.cells, st.startS = st.at(cells), st.cells-cells, st.startS+cells*st.cellS
		}
		if st.cells > 0 {
			kept = append(kept, st)
		}
	}
	h.streaks = kept
}

func (h *half) enterPoint(table *openTable, p core.Point, older, heatKMM float32) {
	var riseK perSlab
	for k := range riseK {
		riseK[k] = heatKMM * (table.entryK[0][k] + older*(table.entryK[1][k]-table.entryK[0][k]))
	}
	shares := func(cell float64) (first int, shares [footprint]float32) {
		tiles := (cell + 0.5) / tileSide
		place := int((tiles-float64(int(tiles)))*openPlaces + 0.5)
		for j, young := range &table.entryShares[0][place] {
			shares[j] = young + older*(table.entryShares[1][place][j]-young)
		}
		return int(tiles) - openReach, shares
	}
	firstX, alongX := shares(p.X)
	firstY, alongY := shares(p.Y)
	// A streak may end just outside open metal, so a node may be missing or small. The rim's share is slight.
	for blockY := firstY / tileSide; blockY <= (firstY+footprint-1)/tileSide; blockY++ {
		for blockX := firstX / tileSide; blockX <= (firstX+footprint-1)/tileSide; blockX++ {
			b := h.bed.blockAt[blockY*h.bed.blocksWide+blockX]
			if b == nil || !b.inWindow {
				continue
			}
			h.coarse.stir(b)
			values := (*[stencil.Values]float32)(h.coarse.now[h.grid.sheetAt(b.firstSheet):])
			x0, y0 := blockX*tileSide-firstX, blockY*tileSide-firstY
			for y := max(0, -y0); y < min(tileSide, footprint-y0); y++ {
				for x := max(0, -x0); x < min(tileSide, footprint-x0); x++ {
					share, at := alongX[x0+x]*alongY[y0+y], (y*tileSide+x)&(stencil.Lanes-1)
					for k, slabK := range &riseK {
						values[k*stencil.Lanes+at] += share * slabK
					}
				}
			}
		}
	}
}
