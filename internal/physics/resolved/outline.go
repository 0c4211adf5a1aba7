package resolved

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// mostTries ends the search for a view that suits a pool. Real pools take three at most.
const mostTries = 12

// scales returns the rough length and width of a piece's pool on its own: those of a point source, or the spot's if that is more.
func (s *scan) scales(p *piece) (lengthMM, widthMM float64) {
	strength := p.absorbedW * s.spreadKMM3J * math.Sqrt(2*math.Pi) / s.toMeltK // mm³/s
	lengthMM = strength / s.spreadMM2S
	widthMM = min(2*math.Sqrt(strength/(math.E*p.speedMMS)), 2*lengthMM)
	spotMM := 4 * math.Sqrt(p.flatMM2)
	return max(lengthMM, widthMM, spotMM), max(widthMM, spotMM)
}

// outline returns the edge of the pool under the beam. It starts with a view that suits most pools.
// It doubles that for a pool that has merged with others, and shortens it for one that has only begun to grow.
func (v *viewer) outline(nowS float64, under *piece) []core.Point {
	lengthMM, widthMM := v.scales(under)
	alongMM, acrossMM, h := 1.6*lengthMM, 4*widthMM, v.heading
	in := view{
		nowS: nowS, endPiece: len(v.pieces),
		alongMM: math.Hypot(h.X*alongMM, h.Y*acrossMM), acrossMM: math.Hypot(h.Y*alongMM, h.X*acrossMM),
	}
	for tries := 1; ; tries++ {
		v.gather(&in)
		v.z.scale(v.peaksK, 0)
		v.lookOut(math.Hypot(in.alongMM, in.acrossMM))
		t := tracer{viewer: v, stepU: in.alongMM / half, stepW: in.acrossMM / half}
		points := t.trace()
		switch {
		case tries == mostTries || points == nil:
			return points
		case t.tooLong && t.tooWide && v.block != nil: // a molten roof
			in.alongMM, in.acrossMM = 2*in.alongMM, 3*in.acrossMM
		case t.tooLong:
			in.alongMM *= 2
		case t.tooWide:
			in.acrossMM *= 2
		case t.farthest < half/8:
			in.alongMM *= 2 * float64(t.farthest) / half
		default:
			return points
		}
	}
}

// tracer follows the melting isotherm through the lattice, so that only the nodes beside it are computed.
type tracer struct {
	*viewer
	stepU, stepW float64
	// tooLong and tooWide say that the pool reaches the border of the view.
	tooLong, tooWide bool
	// farthest is how many nodes along the track the outline reaches from the beam.
	farthest int
}

// node is a node of the lattice with its rise.
type node struct {
	i, j  int
	riseK float64
	// inPowder is set for one that would melt, were there metal.
	inPowder bool
}

// node counts the border as solid, so that every outline closes.
func (t *tracer) node(i, j int) node {
	n := node{i: i, j: j, riseK: t.surfaceK(i, j, t.stepU, t.stepW)}
	n.inPowder = t.molten(n) && t.shore.part(t.offsetOf(i, j), 1)
	atEnd, atSide := i == half || i == -half, j == half || j == -half
	if t.molten(n) && (atEnd || atSide) {
		t.tooLong, t.tooWide, n.riseK = t.tooLong || atEnd, t.tooWide || atSide, 0
	}
	return n
}

func (t *tracer) molten(n node) bool { return n.riseK >= t.toMeltK && !n.inPowder }

func (t *tracer) offsetOf(i, j int) core.Point {
	return t.offset(float64(i)*t.stepU, float64(j)*t.stepW)
}

// edgeBetween returns the share of the way from a molten node to its neighbour at which the pool ends.
func (t *tracer) edgeBetween(in, out node) float64 {
	_, share := t.shore.first(t.offsetOf(in.i, in.j), t.offsetOf(out.i-in.i, out.j-in.j))
	if out.inPowder {
		return min(share, 1)
	}
	return min(share, t.crossing(in.riseK, out.riseK))
}

// trace returns the outline counterclockwise, or nil if nothing is molten at or just behind the beam.
func (t *tracer) trace() []core.Point {
	const lag = 4 // nodes by which a weak pool may trail the beam
	in := t.node(0, 0)
	for !t.molten(in) {
		if in.i == -lag {
			return nil
		}
		aside := float64(in.i-1) * t.stepU * t.heading.Y / t.heading.X / t.stepW
		in = t.node(in.i-1, int(math.Round(min(max(aside, -half/2), half/2))))
	}
	for {
		out := t.node(in.i+1, in.j)
		for t.molten(out) {
			in, out = out, t.node(out.i+1, out.j)
		}
		points := t.follow(in, out)
		if signedAreaMM2(points) >= 0 {
			return points
		}
		// That was the edge of a solid island in the pool: go on beyond it.
		for in = out; !t.molten(in); in = t.node(in.i+1, in.j) {
			if in.i == half {
				return points
			}
		}
	}
}

// follow walks with the melt on its left, from the edge between a molten node and a solid one until it is back there.
func (t *tracer) follow(in, out node) []core.Point {
	points := make([]core.Point, 0, 128)
	for firstIn, firstOut := in, out; ; {
		t.farthest = max(t.farthest, out.i, -out.i)
		share, di, dj := t.edgeBetween(in, out), out.i-in.i, out.j-in.j
		points = append(points, t.global((float64(in.i)+share*float64(di))*t.stepU, (float64(in.j)+share*float64(dj))*t.stepW))
		if left := t.node(in.i-dj, in.j+di); !t.molten(left) {
			out = left
		} else if right := t.node(out.i-dj, out.j+di); t.molten(right) {
			in = right
		} else {
			in, out = left, right
		}
		if in.i == firstIn.i && in.j == firstIn.j && out.i == firstOut.i && out.j == firstOut.j {
			return points
		}
	}
}
