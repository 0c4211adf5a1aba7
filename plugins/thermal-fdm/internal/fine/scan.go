package fine

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// beam is how one spot size heats the cells across the layer.
type beam struct {
	footprint method.Footprint
	// apartCells is the most that lies between two places at which heat is put down.
	apartCells float64
}

// heating is how a source heats a column: the rise of each slab for one K·mm. Only the first slabs have any.
type heating struct {
	risePerMM slab.Values
	slabs     int
	// layers are those of these slabs.
	layers solid.Column
}

// scan is a piece that is still to be laid down.
type scan struct {
	piece   method.TimedPiece
	beam    *beam
	heating *heating
	// cellS is the time that the laser takes for a cell, and heatKMMS what it gives one column in a second.
	cellS, heatKMMS float64
	// coveredS is up to when the field has the tiles for it.
	coveredS float64
}

// box holds the tiles that the scan may need.
func (s *scan) box() box {
	return boxAround(s.piece.From, s.piece.To, int(confined.reachTiles*solid.Side)+s.beam.footprint.Cells/2)
}

// deposit is heat for one column during one step, in K·mm. Part of it is added before the step, and the rest after.
type deposit struct {
	at                int
	heating           *heating
	earlyKMM, lateKMM float32
}

func (d *deposit) addTo(values []float32, heatKMM float32) {
	values = values[d.at:]
	for k, risePerMM := range d.heating.risePerMM[:d.heating.slabs] {
		values[k*stencil.Lanes] += heatKMM * risePerMM
	}
}

// heatingOf takes depths that differ by under a hundredth to be the same.
func (f *Field) heatingOf(source method.Beam) *heating {
	key := math.Float32bits(float32(source.SigmaMM())) >> 16
	h := f.heatings[key]
	if h == nil {
		h = &heating{}
		h.risePerMM, h.slabs = f.mesh.Scheme.Heating(source)
		for _, layers := range slab.Layers[:h.slabs] {
			h.layers |= layers
		}
		f.heatings[key] = h
	}
	return h
}

// Add has a piece scanned when its time comes, which must not be past.
func (f *Field) Add(piece method.TimedPiece) {
	b := f.beams[piece.SpotUM]
	if b == nil {
		source := method.NewBeam(piece.SpotUM)
		b = &beam{footprint: source.Footprint(f.setup.CellMM), apartCells: max(1.0/3, source.SigmaMM()/f.setup.CellMM)}
		f.beams[piece.SpotUM] = b
	}
	s := scan{
		piece: piece, beam: b, heating: f.heatingOf(piece.InDepth), coveredS: piece.StartS,
		cellS: (piece.EndS - piece.StartS) / piece.From.DistanceMM(piece.To), heatKMMS: piece.PowerW * f.setup.HeatingKMMPerJ(),
	}
	if strength := s.heatKMMS * s.cellS / f.setup.CellMM / math.Abs(f.setup.Material.MeltingPointK-f.setup.PlateTemperatureK); strength > f.strength {
		f.strength, f.precision = strength, precisionFor(strength)
	}
	p := f.patchFor(boxAround(piece.From, piece.To, 0))
	p.scans, p.youngestS, p.box = append(p.scans, s), max(p.youngestS, piece.EndS), p.box.with(s.box())
}

// findDeposits lists the heat that is laid down from now until a time.
func (f *Field) findDeposits(p *patch, endS float64) {
	f.deposits = f.deposits[:0]
	left := 0
	for i := range p.scans {
		s := &p.scans[i]
		if fromS, toS := max(s.piece.StartS, p.nowS), min(s.piece.EndS, endS); toS > fromS {
			for s.coveredS < toS {
				f.cover(p, s)
			}
			points := max(1, math.Ceil((toS-fromS)/(s.cellS*s.beam.apartCells)))
			eachS := (toS - fromS) / points
			for point := 0.5; point < points; point++ {
				timeS := fromS + point*eachS
				f.depositAt(&p.tiles, s, s.piece.At(timeS), float32(s.heatKMMS*eachS), float32((timeS-p.nowS)/(endS-p.nowS)))
			}
		}
		if s.piece.EndS > endS {
			if left != i {
				p.scans[left] = *s
			}
			left++
		}
	}
	p.scans = p.scans[:left]
}

// depositAt shares heat, in K·mm of one column, among the metal under the beam. Where a slab of a column is
// powder, its value rises too, but means nothing: it has no links, and is never read.
func (f *Field) depositAt(t *tiles, s *scan, p core.Point, heatKMM, lateShare float32) {
	firstX, alongX := s.beam.footprint.At(p.X)
	firstY, alongY := s.beam.footprint.At(p.Y)
	h, first, total := s.heating, len(f.deposits), float32(0)
	for j, shareY := range alongY {
		for i, shareX := range alongX {
			x, y, share := firstX+i, firstY+j, shareX*shareY
			if share == 0 || len(alongX) > 2 && !f.mesh.Grid.Contains(x, y) {
				continue
			}
			index, lane := t.slotAt(solid.Outer(x), solid.Outer(y)), solid.Lane(x, y)
			if index == 0 {
				continue
			}
			switch column := t.slots[index].tile.Columns[lane] & h.layers; column {
			case 0:
				continue
			case h.layers:
				total += share
			default:
				for k, risePerMM := range h.risePerMM[:h.slabs] {
					total += share * risePerMM * f.mesh.Scheme.ThicknessMM(column, k)
				}
			}
			f.deposits = append(f.deposits, deposit{at: int(index)*stencil.Values + lane, heating: h, earlyKMM: share})
		}
	}
	for i := first; i < len(f.deposits); i++ {
		d := &f.deposits[i]
		ownKMM := d.earlyKMM * heatKMM / total
		d.earlyKMM, d.lateKMM = (1-lateShare)*ownKMM, lateShare*ownKMM
	}
}
