package polygon

import "math"

// Tolerances, in grid steps.
const (
	// roundingNoise is what rounding to the grid makes of a straight line.
	roundingNoise = 2
	// arcTolerance is how far the polygon that stands for an arc may lie outside it.
	arcTolerance = 10
)

// fewSpokes is as many as cost less to leave in a loop than to clear.
const fewSpokes = 8

// Offset moves the boundary outward by mm, or inward if mm is negative. The result
// is true to about 1 µm, and so has arcs around the corners that it moves away from.
// Slivers and slits thinner than 0.2 µm are ignored.
func (r Region) Offset(mm float64) (Region, error) {
	distance := float64(Steps(mm))
	if distance == 0 {
		return r, nil
	}
	corners := 0
	for _, loop := range r {
		corners += len(loop)
	}
	edges := make([]edge, 0, corners+corners/2)
	for _, loop := range r {
		if loop = loop.Simplified(roundingNoise); loop == nil {
			continue
		}
		sign := 1
		if loop.AreaMM2() < 0 {
			sign = -1
		}
		if box := Bounds(loop); float64(min(box.Max.X-box.Min.X, box.Max.Y-box.Min.Y)) <= -2*distance*float64(sign) {
			continue // it shrinks to nothing
		}
		moved, spokes := moveEdges(loop, distance)
		if spokes <= fewSpokes {
			edges = appendLoops(edges, []Loop{moved}, 1)
			continue
		}
		// The spokes of a tight curve all cross. Clearing them a loop at a time
		// keeps a lattice of thousands of struts within the limits.
		cleared, err := resolve(appendLoops(nil, []Loop{moved}, sign), positive)
		if err != nil {
			return nil, err
		}
		edges = appendLoops(edges, cleared, sign)
	}
	return resolve(edges, positive)
}

// moveEdges shifts each edge to its right. The result winds like the loop plus a
// rectangle on each edge and a sector at each opening corner (minus them, for a
// negative distance), so its positive area is the offset. A spoke is a detour
// through a corner that cannot be mitred.
func moveEdges(loop Loop, distance float64) (moved Loop, spokes int) {
	moved = make(Loop, 0, 2*len(loop))
	corners := make([]corner, len(loop))
	allMitred, sharpest := true, 0
	for i, at := range loop {
		corners[i] = newCorner(loop[(i+len(loop)-1)%len(loop)], at, loop[(i+1)%len(loop)], distance)
		allMitred = allMitred && corners[i].mitred
		if math.Abs(corners[i].turn) > math.Abs(corners[sharpest].turn) {
			sharpest = i
		}
	}
	// A mitre takes away the overlap of two rectangles. With all taken, a loop
	// that should vanish would turn inside out instead.
	if allMitred {
		corners[sharpest].mitred = false
	}
	for _, c := range corners {
		moved = c.appendMoved(moved, distance)
		if !c.opens && !c.mitred {
			spokes++
		}
	}
	return moved, spokes
}

// corner is where two edges meet.
type corner struct {
	at Point
	// normalX and normalY point to the right of the edge that comes in.
	normalX, normalY float64
	// turn is in radians, and positive to the left.
	turn float64
	// opens is set if the moved edges part here. Otherwise they cross, and mitred
	// is set if both are long enough to be cut off at the crossing.
	opens, mitred bool
}

func newCorner(before, at, after Point, distance float64) corner {
	in, out := at.minus(before), after.minus(at)
	length := before.Distance(at)
	c := corner{at: at, normalX: float64(in.Y) / length, normalY: -float64(in.X) / length}
	c.turn = math.Atan2(float64(cross(in, out)), float64(dot(in, out)))
	if cross(in, out) == 0 {
		c.turn = math.Copysign(c.turn, distance)
	}
	if c.opens = c.turn*distance >= 0; !c.opens {
		angle, radius := math.Abs(c.turn), math.Abs(distance)
		overlap := radius * max(math.Tan(angle/2), math.Sin(angle))
		// An overlap too small for the grid must not be drawn: rounding could turn it into a slit.
		c.mitred = overlap <= max(min(length, at.Distance(after)), 2*roundingNoise)
	}
	return c
}

func (c corner) appendMoved(moved Loop, distance float64) Loop {
	if !c.opens && !c.mitred {
		return append(moved, c.toward(0, distance), c.at, c.toward(c.turn, distance))
	}
	// The tangents of an arc. A single step gives a mitre.
	steps := 1.0
	if c.opens {
		radius := math.Abs(distance)
		steps = max(1, math.Ceil(math.Abs(c.turn)/(2*math.Acos(radius/(radius+arcTolerance)))))
	}
	step := c.turn / steps
	for i := range int(steps) {
		moved = append(moved, c.toward((float64(i)+0.5)*step, distance/math.Cos(step/2)))
	}
	return moved
}

// toward returns the point at a distance from the corner, at an angle to its normal.
func (c corner) toward(angle, distance float64) Point {
	sin, cos := math.Sincos(angle)
	return Point{
		c.at.X + int64(math.Round(distance*(c.normalX*cos-c.normalY*sin))),
		c.at.Y + int64(math.Round(distance*(c.normalX*sin+c.normalY*cos))),
	}
}
