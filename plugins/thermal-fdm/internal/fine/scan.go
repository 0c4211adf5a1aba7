package fine

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// beam is how one spot size heats the cells.
type beam struct {
	footprint method.Footprint
	// risePerMM is for one K·mm in a solid column, and only the first slabs have any.
	risePerMM slab.Values
	slabs     int
	// apartCells is the most that lies between two places at which heat is put down.
	apartCells float64
}

// scan is a piece that is still to be laid down.
type scan struct {
	piece method.TimedPiece
	beam  *beam
	// cellS is the time that the laser takes for a cell, and heatKMMS what it gives one column in a second.
	cellS, heatKMMS float64
	// coveredS is up to when the field has the tiles for it.
	coveredS float64
}

// box holds the tiles that the scan may need.
func (s *scan) box() box {
	return boxAround(s.piece.From, s.piece.To, int(confined.reachTiles*solid.Side)+s.beam.footprint.Cells/2)
}

// deposit is heat for one cell during one step. lateK is the part that is added after the step.
type deposit struct {
	at           int
	riseK, lateK float32
}

// Add has a piece scanned when its time comes, which must not be past.
func (f *Field) Add(piece method.TimedPiece) {
	b := f.beams[piece.SpotUM]
	if b == nil {
		source := method.NewBeam(piece.SpotUM)
		b = &beam{footprint: source.Footprint(f.setup.CellMM), apartCells: max(1.0/3, source.SigmaMM()/f.setup.CellMM)}
		b.risePerMM, b.slabs = f.mesh.Scheme.Heating(source)
		f.beams[piece.SpotUM] = b
	}
	s := scan{
		piece: piece, beam: b, coveredS: piece.StartS,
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
				f.depositAt(&p.tiles, s.beam, s.piece.At(timeS), float32(s.heatKMMS*eachS), float32((timeS-p.nowS)/(endS-p.nowS)))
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

// depositAt shares heat, in K·mm of one column, among the solid cells under the beam.
func (f *Field) depositAt(t *tiles, b *beam, p core.Point, heatKMM, lateShare float32) {
	firstX, alongX := b.footprint.At(p.X)
	firstY, alongY := b.footprint.At(p.Y)
	if len(alongX) == 2 && b.slabs == 1 {
		f.depositNarrow(t, firstX, firstY, (*[2]float32)(alongX), (*[2]float32)(alongY), heatKMM*b.risePerMM[0], lateShare)
		return
	}
	first, totalMM := len(f.deposits), float32(0)
	for j, shareY := range alongY {
		for i, shareX := range alongX {
			x, y, share := firstX+i, firstY+j, shareX*shareY
			if !f.mesh.Grid.Contains(x, y) {
				continue
			}
			index, lane := t.slotAt(solid.Outer(x), solid.Outer(y)), solid.Lane(x, y)
			if index == 0 {
				continue
			}
			column := t.slots[index].tile.Columns[lane]
			for k, risePerMM := range b.risePerMM[:b.slabs] {
				if mm := f.mesh.Scheme.ThicknessMM(column, k); mm > 0 {
					f.deposits = append(f.deposits, deposit{at: int(index)*stencil.Values + k*stencil.Lanes + lane, riseK: share * risePerMM})
					totalMM += share * risePerMM * mm
				}
			}
		}
	}
	scale := heatKMM / totalMM
	for i := first; i < len(f.deposits); i++ {
		d := &f.deposits[i]
		d.riseK *= scale
		d.lateK = lateShare * d.riseK
	}
}

// depositNarrow is depositAt for the usual beam, which heats two by two cells of the top layer.
func (f *Field) depositNarrow(t *tiles, firstX, firstY int, alongX, alongY *[2]float32, riseK, lateShare float32) {
	cell := func(x, y int, share float32) (at int, solidShare float32) {
		index, lane := int(t.slotAt(solid.Outer(x), solid.Outer(y))), solid.Lane(x, y)
		return index*stencil.Values + lane, share * float32(t.slots[index].top>>lane&1)
	}
	at0, share0 := cell(firstX, firstY, alongX[0]*alongY[0])
	at1, share1 := cell(firstX+1, firstY, alongX[1]*alongY[0])
	at2, share2 := cell(firstX, firstY+1, alongX[0]*alongY[1])
	at3, share3 := cell(firstX+1, firstY+1, alongX[1]*alongY[1])
	riseK /= share0 + share1 + share2 + share3
	lateK := lateShare * riseK
	f.deposits = append(f.deposits, deposit{at0, share0 * riseK, share0 * lateK}, deposit{at1, share1 * riseK, share1 * lateK},
		deposit{at2, share2 * riseK, share2 * lateK}, deposit{at3, share3 * riseK, share3 * lateK})
}
