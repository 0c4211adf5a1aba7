package fast

import (
	"math/bits"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/closedform"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/coarse"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fine"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// sampler reads Tb along a mark.
type sampler struct {
	setup  *method.Setup
	mesh   *mesh.Mesh
	fine   *fine.Field
	coarse *coarse.Field
	// powderFourierPerS is the Fourier number of the powder under the top layer, for one second.
	powderFourierPerS float64

	// inTurn is set if no other laser scans while a mark does.
	inTurn bool

	// The mark in hand stands on the layer beneath, and is read in the layer depth.
	beneath, depth int
	// nowS is when the sample in hand is read.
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
	reading, tileX, tileY int
	// slab counts through those of all the tile's bodies.
	slab int
}

func newSampler(setup *method.Setup, m *mesh.Mesh, fine *fine.Field, coarse *coarse.Field) sampler {
	return sampler{setup: setup, mesh: m, fine: fine, coarse: coarse, powderFourierPerS: setup.PowderFourier(1, float64(m.Scheme.LayerMM[0]))}
}

// mean reads a mark in each of its layers. That is one, unless it melts unscanned layers.
func (s *sampler) mean(mark *core.Mark, row *method.Row, d method.Depths, lines *closedform.Lines, nowS float64) []core.Sample {
	s.beneath, s.depth = d.Beneath, d.First
	means := s.sample(mark, row, lines, nowS)
	total := d.Weights[0]
	for _, weight := range d.Weights[1:] {
		s.depth++
		total += weight
		means = slices.Clone(means)
		for q, deeper := range s.sample(mark, row, lines, nowS) {
			means[q].SubsurfaceK += (deeper.SubsurfaceK - means[q].SubsurfaceK) * weight / total
		}
	}
	return means
}

func (s *sampler) sample(mark *core.Mark, row *method.Row, lines *closedform.Lines, nowS float64) []core.Sample {
	count := row.Count
	s.riseK, s.samples = slices.Grow(s.riseK[:0], 2*count)[:2*count], slices.Grow(s.samples[:0], count)[:count]
	clear(s.riseK)
	linesK, aheadK := s.riseK[:count], s.riseK[count:]
	s.reading++
	lines.AddTo(linesK, row, s.depth)
	if s.setup.Surface {
		s.fine.AddAhead(aheadK, row, nowS, s.inTurn)
	} else {
		s.fine.Ready(s.mesh.Grid.Locate(mark.From), s.mesh.Grid.Locate(mark.To), nowS)
	}

	// A fitted shape can undershoot beside a hot spot, which real heat cannot.
	lowestK, plateK, eachS := float32(min(0, s.setup.AmbientRiseK())), s.setup.PlateTemperatureK, mark.DurationS()/float64(count)
	var shape *coarse.Shape
	tileX, tileY, open, hasFine := -1, -1, false, false
	for q, riseK := range linesK {
		p := row.At(q)
		x, y := int(p.X), int(p.Y)
		s.nowS = row.TimeS(q)
		if nearestX, nearestY := solid.Outer(int(p.X+0.5)), solid.Outer(int(p.Y+0.5)); nearestX != tileX || nearestY != tileY {
			tileX, tileY = nearestX, nearestY
			if open = s.mesh.IsOpen(tileX, tileY); open {
				shape, hasFine = s.shapeOf(tileX, tileY, 0, slab.Of(s.depth)), s.fine.Holds(tileX, tileY)
			}
		}
		var overPowder float32
		if open {
			riseK += aheadK[q] + shape.At(float32(p.X-float64(tileX*solid.Side)), float32(p.Y-float64(tileY*solid.Side)))
			if hasFine {
				riseK += s.fineK(x, y, float32(p.X-float64(x)), float32(p.Y-float64(y)))
			}
		} else {
			var fieldsK float32
			fieldsK, overPowder = s.nearEdge(p, aheadK[q], mark.PauseS+(float64(q)+0.5)*eachS)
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
	node, entry := nodeSlab{s.reading, tileX, tileY, body*slab.Count + k}, &s.shapes[tileX&1|tileY&1<<1|k&1<<2]
	if entry.node != node {
		entry.node = node
		s.coarse.FitAhead(&entry.shape, tileX, tileY, body, k, s.nowS)
	}
	return &entry.shape
}

// fineK is the fine field's bilinear mean over four cells that all lie on metal.
func (s *sampler) fineK(x, y int, east, north float32) float32 {
	k := slab.Of(s.depth)
	southK, northK := s.fine.RiseK(x, y, k), s.fine.RiseK(x, y+1, k)
	southK += east * (s.fine.RiseK(x+1, y, k) - southK)
	northK += east * (s.fine.RiseK(x+1, y+1, k) - northK)
	return southK + north*(northK-southK)
}

// nearEdge is the two fields' bilinear mean over those of four cells that are solid in the top layer.
// aheadK is the fine field's part of the sum where that has looked ahead, and none of it is then ready to be read.
func (s *sampler) nearEdge(p core.Point, aheadK float32, elapsedS float64) (riseK, overPowder float32) {
	firstX, firstY := int(p.X), int(p.Y)
	east, north := float32(p.X-float64(firstX)), float32(p.Y-float64(firstY))
	var overSolidK, overPowderK, powder, total float32
	for corner, weight := range [...]float32{(1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north} {
		x, y := firstX+corner&1, firstY+corner>>1
		tileX, tileY, lane := solid.Outer(x), solid.Outer(y), solid.Lane(x, y)
		tile := s.mesh.Tile(tileX, tileY)
		column := tile.Columns[lane]
		if column&1 == 0 {
			continue
		}
		k, onMetal := 0, column>>s.beneath&1 != 0
		if onMetal { // which may end above the layer to be read
			k = slab.Of(min(s.depth, s.beneath+bits.TrailingZeros32(uint32(^column>>s.beneath))-1))
		}
		cellK := s.fine.RiseK(x, y, k) + s.shapeOf(tileX, tileY, tile.BodyOf(lane), k).At(float32(x&(solid.Side-1)), float32(y&(solid.Side-1)))
		if total += weight; onMetal {
			overSolidK += weight * cellK
		} else {
			overPowderK, powder = overPowderK+weight*cellK, powder+weight
		}
	}
	if powder > 0 && !s.setup.Surface {
		overPowderK *= throughPowder(s.powderFourierPerS * elapsedS / float64(s.beneath*s.beneath))
	}
	return (aheadK + overSolidK + overPowderK) / total, powder / total
}
