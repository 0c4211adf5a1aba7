package fine

import (
	"math"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// beam is how one spot size heats the cells across the layer.
type beam struct {
	footprint method.Footprint
	// apartCells is the most that lies between two places at which heat is put down.
	apartCells float64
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
	// widerTiles is added to the margin around it. aheadTiles is the part of that for readings that look ahead.
	widerTiles, aheadTiles float64
	// box holds the tiles that its heat may reach before the next tick.
	box box
}

// Add has a piece of a vector scanned when its time comes, which must not be past.
func (f *Field) Add(piece method.TimedPiece, vectorMM float64) {
	b := f.beams[piece.SpotUM]
	if b == nil {
		source := method.NewBeam(piece.SpotUM)
		b = &beam{footprint: source.Footprint(f.setup.CellMM), apartCells: max(1.0/3, source.SigmaMM()/f.setup.CellMM)}
		if f.setup.Surface { // the heat has spread further before it is read
			b.apartCells *= 2
		}
		f.beams[piece.SpotUM] = b
	}
	s := scan{
		piece: piece, beam: b, heating: f.heatingOf(piece.InDepth), coveredS: piece.StartS,
		cellS: (piece.EndS - piece.StartS) / piece.From.DistanceMM(piece.To), heatKMMS: piece.PowerW * f.setup.HeatingKMMPerJ(),
	}
	strength := s.heatKMMS * s.cellS / f.setup.CellMM / math.Abs(f.setup.Material.MeltingPointK-f.setup.PlateTemperatureK)
	s.widerTiles = float64(b.footprint.Cells/2-1) / solid.Side
	reachTiles := confined.reachTiles
	if f.setup.Surface {
		reachTiles = atSurface.reachTiles
		s.aheadTiles = aheadTiles((piece.EndS - piece.StartS) / f.cellTimeS)
		f.precision, s.widerTiles = atSurface, s.widerTiles/2+s.aheadTiles // the beam's rim is faint
	} else {
		f.strength = max(f.strength, strength)
		f.precision = precisionFor(f.strength, vectorMM/f.setup.CellMM)
	}
	s.box = boxAround(piece.From, piece.To, int((reachTiles+s.widerTiles)*solid.Side)+1)
	p := f.patchFor(boxAround(piece.From, piece.To, 0), piece.StartS)
	p.scans, p.youngestS, p.box = append(p.scans, s), max(p.youngestS, piece.EndS), p.box.with(s.box)
}

// findDeposits lists the heat that is laid down from now until a time.
func (f *Field) findDeposits(p *patch, endS float64) {
	f.deposits.products, f.deposits.lateKMM = f.deposits.products[:0], f.deposits.lateKMM[:0]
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
