package fast1

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

const (
	// beamPlaces is at how many places within a cell the beam's shares are tabulated.
	beamPlaces = 64
	// maxBeamCells is the widest beam, in cells, that the core of the fine field holds.
	maxBeamCells = 8
	// beamSigmas is where the beam is cut off. What lies beyond is given to the rest.
	beamSigmas = 2.5
)

// beamTable holds the share of the beam that falls in each cell along one axis.
type beamTable struct {
	beam  method.Beam
	cells int
	// shares is by the beam's place between two cells' centres.
	shares [beamPlaces + 1][maxBeamCells]float32
	// deepShare goes to the second slab, for the top slab that is topMM thick.
	deepShare, topMM float32
	open             openTable
}

func (s *Solver) beamFor(spotUM float64) *beamTable {
	t := s.beams[spotUM]
	if t == nil {
		t = newBeamTable(method.NewBeam(spotUM), s.CellMM)
		s.beams[spotUM] = t
	}
	if topMM := s.mesh.bulkLadder.solidMM[0]; topMM != t.topMM {
		t.topMM, t.deepShare = topMM, deepShare(t.beam, topMM)
	}
	if t.open.thicknessMM != s.scheme.thicknessMM {
		t.open.fill(s, t.beam)
	}
	return t
}

// deepShare returns the share of the beam that passes the top slab, or zero if that is slight.
func deepShare(beam method.Beam, topMM float32) float32 {
	const slight = 0.03
	if share := float32(1 - 2*beam.Share(0, float64(topMM))); share > slight {
		return share
	}
	return 0
}

func newBeamTable(beam method.Beam, cellMM float64) *beamTable {
	t := &beamTable{beam: beam, cells: min(maxBeamCells, 2*int(math.Ceil(beamSigmas*beam.SigmaMM()/cellMM+0.5)))}
	for place := range t.shares {
		centre := float64(t.cells/2-1) + float64(place)/beamPlaces
		total := beam.Share((-0.5-centre)*cellMM, (float64(t.cells)-0.5-centre)*cellMM)
		for i := range t.cells {
			t.shares[place][i] = float32(beam.Share((float64(i)-0.5-centre)*cellMM, (float64(i)+0.5-centre)*cellMM) / total)
		}
	}
	return t
}

// cell returns the index in mesh.tiles of the tile that holds a cell, and its lane there.
func (s *Solver) cell(x, y uint) (place, lane uint) {
	return y/tileSide*uint(s.bed.tilesWide) + x/tileSide, y%tileSide*tileSide + x%tileSide
}

// deposit adds heat, in K·mm of one column, to the solid cells under the beam.
func (h *half) deposit(beam *beamTable, p core.Point, heatKMM float32) {
	x, y := uint(p.X), uint(p.Y)
	alongX := beam.shares[int((p.X-float64(x))*beamPlaces+0.5)][:beam.cells]
	alongY := beam.shares[int((p.Y-float64(y))*beamPlaces+0.5)][:beam.cells]
	place, _ := h.cell(x, y)
	x, y = x+1-uint(beam.cells/2), y+1-uint(beam.cells/2)
	if t := h.mesh.tiles[place]; t != nil && t.bulk && beam.cells == 2 && beam.deepShare == 0 {
		riseK := heatKMM / beam.topMM
		for j, shareY := range alongY {
			for i, shareX := range alongX {
				place, lane := h.cell(x+uint(i), y+uint(j))
				h.fine.now[uint(h.fine.slotAt[place])+lane] += riseK * shareX * shareY
			}
		}
		return
	}
	h.depositAtEdge(x, y, alongX, alongY, beam.deepShare, heatKMM)
}

func (h *half) depositAtEdge(x, y uint, alongX, alongY []float32, deepShare, heatKMM float32) {
	const negligible = 1e-4
	type share struct {
		at     uint
		weight float32 // over the slab's thickness
	}
	var room [2 * maxBeamCells * maxBeamCells]share
	shares, total := room[:0], float32(0)
	for j, shareY := range alongY {
		for i, shareX := range alongX {
			place, lane := h.cell(x+uint(i), y+uint(j))
			t, at, weight := h.mesh.tiles[place], uint(h.fine.slotAt[place]), shareX*shareY
			if weight < negligible || at == 0 || t.top>>lane&1 == 0 {
				continue
			}
			c := t.column(int(lane))
			shares = append(shares, share{at + lane, weight * (1 - deepShare) / h.scheme.solidMM(c, 0)})
			total += weight * (1 - deepShare)
			if deepShare > 0 && t.linked>>lane&1 != 0 {
				shares = append(shares, share{at + stencil.Lanes + lane, weight * deepShare / h.scheme.solidMM(c, 1)})
				total += weight * deepShare
			}
		}
	}
	for _, c := range shares {
		h.fine.now[c.at] += heatKMM * c.weight / total
	}
}
