package fast

import (
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/closedform"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/coarse"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fine"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// The slabs of the top layer and of the one beneath it.
const (
	topSlab = iota
	beneathSlab
)

// sampler reads Tb along a mark.
type sampler struct {
	setup  *method.Setup
	mesh   *mesh.Mesh
	fine   *fine.Field
	coarse *coarse.Field
	// powderFourierPerS is the Fourier number of the powder under the top layer, for one second.
	powderFourierPerS float64

	nowS float64
	// shapes are those of the coarse nodes that this mark has met last. Neighbours do not displace each other.
	shapes [8]fitted
	// reading counts the marks, from 1.
	reading int

	riseK   []float32
	samples []core.Sample
}

type fitted struct {
	node  nodeSlab
	shape coarse.Shape
}

type nodeSlab struct {
	reading               int
	tileX, tileY, body, k int32
}

func newSampler(setup *method.Setup, m *mesh.Mesh, fine *fine.Field, coarse *coarse.Field) sampler {
	return sampler{setup: setup, mesh: m, fine: fine, coarse: coarse, powderFourierPerS: setup.PowderFourier(1, float64(m.Scheme.LayerMM[0]))}
}

func (s *sampler) sample(mark *core.Mark, lines *closedform.Lines, nowS float64) []core.Sample {
	count := s.setup.Samples(mark.LengthMM())
	s.riseK, s.samples = slices.Grow(s.riseK[:0], count)[:count], slices.Grow(s.samples[:0], count)[:count]
	s.nowS, s.reading = nowS, s.reading+1
	from, to, n := s.mesh.Grid.Locate(mark.From), s.mesh.Grid.Locate(mark.To), float64(count)
	row := closedform.Row{First: from.Toward(to, 0.5/n), Step: core.Point{X: (to.X - from.X) / n, Y: (to.Y - from.Y) / n}}
	s.fine.Ready(from, to, nowS)
	clear(s.riseK)
	lines.AddTo(s.riseK, row, nowS)

	// A fitted shape can undershoot beside a hot spot, which real heat cannot.
	lowestK, plateK, eachS := float32(min(0, s.setup.AmbientRiseK())), s.setup.PlateTemperatureK, mark.DurationS()/n
	var shape *coarse.Shape
	tileX, tileY, open, hasFine := -1, -1, false, false
	for q, riseK := range s.riseK {
		p := row.At(q)
		x, y := int(p.X), int(p.Y)
		if nearestX, nearestY := solid.Outer(int(p.X+0.5)), solid.Outer(int(p.Y+0.5)); nearestX != tileX || nearestY != tileY {
			tileX, tileY = nearestX, nearestY
			if open = s.mesh.IsOpen(tileX, tileY); open {
				shape, hasFine = s.shapeOf(tileX, tileY, 0, beneathSlab), s.fine.Holds(tileX, tileY)
			}
		}
		var overPowder float32
		if open {
			riseK += shape.At(float32(p.X-float64(tileX*solid.Side)), float32(p.Y-float64(tileY*solid.Side)))
			if hasFine {
				riseK += s.fineK(x, y, float32(p.X-float64(x)), float32(p.Y-float64(y)))
			}
		} else {
			var fieldsK float32
			fieldsK, overPowder = s.nearEdge(x, y, float32(p.X-float64(x)), float32(p.Y-float64(y)), mark.PauseS+(float64(q)+0.5)*eachS)
			riseK += fieldsK
		}
		if riseK < lowestK {
			riseK = lowestK
		}
		s.samples[q] = core.Sample{SubsurfaceK: plateK + float64(riseK), OverPowder: float64(overPowder)}
	}
	return s.samples
}

func (s *sampler) shapeOf(tileX, tileY, body, k int) *coarse.Shape {
	node, entry := nodeSlab{s.reading, int32(tileX), int32(tileY), int32(body), int32(k)}, &s.shapes[tileX&1|tileY&1<<1|k&1<<2]
	if entry.node != node {
		entry.node = node
		s.coarse.Fit(&entry.shape, tileX, tileY, body, k, s.nowS)
	}
	return &entry.shape
}

// fineK is the fine field's bilinear mean over four cells that all lie on metal.
func (s *sampler) fineK(x, y int, east, north float32) float32 {
	southK, northK := s.fine.RiseK(x, y, beneathSlab), s.fine.RiseK(x, y+1, beneathSlab)
	southK += east * (s.fine.RiseK(x+1, y, beneathSlab) - southK)
	northK += east * (s.fine.RiseK(x+1, y+1, beneathSlab) - northK)
	return southK + north*(northK-southK)
}

// nearEdge is the two fields' bilinear mean over those of four cells that are solid in the top layer.
func (s *sampler) nearEdge(firstX, firstY int, east, north float32, elapsedS float64) (riseK, overPowder float32) {
	var overSolidK, overPowderK, powder, total float32
	for corner, weight := range [...]float32{(1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north} {
		x, y := firstX+corner&1, firstY+corner>>1
		tileX, tileY, lane := solid.Outer(x), solid.Outer(y), solid.Lane(x, y)
		tile := s.mesh.Tile(tileX, tileY)
		column := tile.Columns[lane]
		if column&1 == 0 {
			continue
		}
		k := int(column >> 1 & 1)
		cellK := s.fine.RiseK(x, y, k) + s.shapeOf(tileX, tileY, tile.BodyOf(lane), k).At(float32(x&(solid.Side-1)), float32(y&(solid.Side-1)))
		if total += weight; k == beneathSlab {
			overSolidK += weight * cellK
		} else {
			overPowderK, powder = overPowderK+weight*cellK, powder+weight
		}
	}
	if powder > 0 {
		overPowderK *= throughPowder(s.powderFourierPerS * elapsedS)
	}
	return (overSolidK + overPowderK) / total, powder / total
}
