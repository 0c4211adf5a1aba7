package observe

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// route is the places of a batch, smoothed if they are noisy. Its lengths are in the places' own unit, which may not be known yet.
type route struct {
	places []core.Point
	// noise is the standard deviation of a place, and tolerance how far one may lie off a straight line.
	noise, tolerance float64
}

// stroke is a straight and steady stretch of a route, from the sample first to the sample last. It may be
// a vector, several in a row, or a jump.
type stroke struct {
	first, last int
	// from and to lie on the line that fits best, and step is the mean distance between samples.
	from, to core.Point
	step     float64
}

// newRoute smooths the places where they are. No tolerance is below least.
func newRoute(places []core.Point, least float64) route {
	noise, grain, step := measure(places)
	// A mean of w places cuts the noise by √w, and a corner by about w·step/2. With 7σ of tolerance, this w balances the two.
	const deviations, widestHalf = 7, 16
	if half := min(int(math.Pow(2*deviations*noise/step, 2.0/3)/2), widestHalf); step > 0 && half > 0 {
		smooth(places, half)
		noise /= math.Sqrt(float64(2*half + 1))
	}
	return route{places: places, noise: noise, tolerance: max(deviations*noise, 1.5*grain, least)}
}

// measure returns the noise of places, the grain to which they are rounded, and a typical step of the moving beam.
func measure(places []core.Point) (noise, grain, step float64) {
	const probes, reach = 4000, 8
	var offLine, steps []float64
	for i := 0; i+2 < len(places); i += len(places)/probes + 1 {
		a, b, c := places[i], places[i+1], places[i+2]
		if chord := a.DistanceMM(c); chord > 0 && a != b && b != c {
			offLine = append(offLine, math.Abs(cross(minus(b, a), minus(c, a)))/chord)
		}
		bend := minus(minus(c, b), minus(b, a))
		size := max(math.Abs(bend.X), math.Abs(bend.Y))
		if size > 1e-12*(math.Abs(b.X)+math.Abs(b.Y)) && (grain == 0 || size < grain) {
			grain = size
		}
		steps = append(steps, a.DistanceMM(places[min(i+reach, len(places)-1)])/reach)
	}
	// The middle one of three places lies √1.5·σ off the others' line, and a quarter of a normal
	// distribution lies within 0.32σ. The lower quartile is deaf to corners, however many.
	noise = quantile(offLine, 0.25) / (0.32 * math.Sqrt(1.5))
	step = quantile(slices.DeleteFunc(steps, func(step float64) bool { return step*reach <= 5*noise }), 0.5)
	if noise == 0 && grain > step/2 && grain != 1 {
		grain = 0 // exact places bend only at corners
	}
	return noise, grain, step
}

// quantile sorts the values, and returns the one that a share of them lie below, or zero if there are none.
func quantile(values []float64, share float64) float64 {
	if slices.Sort(values); len(values) == 0 {
		return 0
	}
	return values[int(share*float64(len(values)-1))]
}

func smooth(places []core.Point, half int) {
	raw := slices.Clone(places)
	for i := range places {
		reach, sum := min(half, i, len(raw)-1-i), core.Point{}
		for _, p := range raw[i-reach : i+reach+1] {
			sum = plus(sum, p)
		}
		places[i] = times(1/float64(2*reach+1), sum)
	}
}

// cut parts the route at its corners and its changes of pace. Each stroke begins with the sample that ends the one before.
func (r route) cut() (strokes []stroke) {
	corners := []int{0}
	for first, end := 0, len(r.places)-1; first < end; {
		last, corner := first, -1
		for reach := 4; corner < 0 && last < end; reach *= 2 {
			last = min(first+reach, end)
			corner = r.corner(first, last)
		}
		for ; corner >= 0; corner = r.corner(first, last) {
			last = corner
		}
		// Noise can put a slight corner too early.
		if n := len(corners); n > 1 && r.corner(corners[n-2], last) < 0 {
			corners = corners[:n-1]
		}
		first, corners = last, append(corners, last)
	}
	for i := range corners[1:] {
		strokes = r.appendSteady(strokes, corners[i], corners[i+1])
	}
	return strokes
}

// appendSteady adds the parts of a straight stretch that have one pace each, and leaves out rests.
func (r route) appendSteady(strokes []stroke, first, last int) []stroke {
	// A log that has lost some rows falls behind by a few steps.
	const spareSteps, spareShare = 1.5, 0.01
	a, b := r.places[first], r.places[last]
	length := a.DistanceMM(b)
	if length <= r.tolerance {
		return strokes
	}
	step := times(1/float64(last-first), minus(b, a))
	change, most := -1, square(r.tolerance+spareSteps*length/float64(last-first)+spareShare*length)
	for i := first + 1; i < last; i++ {
		if d := minus(r.places[i], plus(a, times(float64(i-first), step))); dot(d, d) > most {
			change, most = i, dot(d, d)
		}
	}
	if change < 0 {
		return append(strokes, r.fit(first, last))
	}
	return r.appendSteady(r.appendSteady(strokes, first, change), change, last)
}

// corner returns the sample that lies farthest from the line between two, or -1 if all lie on it.
func (r route) corner(first, last int) int {
	// A real scanner wanders more slowly than noise does, by far less than this share of a line's length.
	const wander = 0.001
	a := r.places[first]
	chord := minus(r.places[last], a)
	square := dot(chord, chord)
	corner, most, inverse := -1, max(r.tolerance*r.tolerance, wander*wander*square), 1/max(square, 1e-300)
	for i := first + 1; i < last; i++ {
		d := minus(r.places[i], a)
		share := dot(d, chord) * inverse
		if share > 1 {
			d = minus(d, chord)
		} else if share > 0 {
			d = minus(d, times(share, chord))
		}
		if off := dot(d, d); off > most {
			corner, most = i, off
		}
	}
	return corner
}

// fit lays a line through a stroke's samples by least squares, without those at its ends, where the beam may turn.
func (r route) fit(first, last int) stroke {
	s := stroke{first: first, last: last, from: r.places[first], to: r.places[last]}
	length := s.from.DistanceMM(s.to)
	along := times(1/length, minus(s.to, s.from))
	var inner moments
	for _, p := range r.places[s.first:s.last] {
		if d := minus(p, s.from); dot(d, along) > r.tolerance && dot(d, along) < length-r.tolerance {
			inner.add(dot(d, along), cross(along, d))
		}
	}
	s.step = length / float64(last-first)
	// The samples must spread over the stroke, to tell its direction better than its ends do.
	if inner.n >= 2 && inner.xx/inner.n > length*length/50 {
		left, slope := core.Point{X: -along.Y, Y: along.X}, inner.xy/inner.xx
		s.from = plus(s.from, times(inner.meanY-slope*inner.meanX, left))
		s.to = plus(s.to, times(inner.meanY+slope*(length-inner.meanX), left))
	}
	return s
}
