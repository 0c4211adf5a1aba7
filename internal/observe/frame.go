package observe

import (
	"fmt"
	"math"
	"strings"

	"github.com/meltplan/meltplan/core"
)

// Axes say which of the log's axes is the build's x, and which its y, as "-y,x" does.
type Axes string

var allAxes = []Axes{"x,y", "-x,y", "x,-y", "-x,-y", "y,x", "-y,x", "y,-x", "-y,-x"}

// ParseAxes reads the value of --axes.
func ParseAxes(text string) (Axes, error) {
	for _, axes := range allAxes {
		if strings.EqualFold(strings.NewReplacer(" ", "", "+", "").Replace(text), string(axes)) {
			return axes, nil
		}
	}
	return "", fmt.Errorf("--axes %s: give the log's axes that are the build's x and y, such as x,-y or y,x", text)
}

func (a Axes) turn(p core.Point) core.Point {
	if a[len(a)-1] == 'x' {
		p.X, p.Y = p.Y, p.X
	}
	if a[0] == '-' {
		p.X = -p.X
	}
	if a[len(a)-2] == '-' {
		p.Y = -p.Y
	}
	return p
}

// Frame takes the log's places to the build's: turned by Axes, times ScaleMM, plus OffsetMM.
type Frame struct {
	Axes     Axes       `json:"axes"`
	ScaleMM  float64    `json:"scale_mm"`
	OffsetMM [2]float64 `json:"offset_mm"`
}

// buildFrame is that of a log in the build's own millimetres.
var buildFrame = Frame{Axes: allAxes[0], ScaleMM: 1}

func (f Frame) toBuild(p core.Point) core.Point {
	return plus(times(f.ScaleMM, f.Axes.turn(p)), core.Point{X: f.OffsetMM[0], Y: f.OffsetMM[1]})
}

// String gives the flags that state the frame.
func (f Frame) String() string {
	return fmt.Sprintf("--axes=%s --scale=%.9g --offset=%.4f,%.4f", f.Axes, f.ScaleMM, f.OffsetMM[0], f.OffsetMM[1])
}

// mark is a stroke of the log that may be a vector.
type mark struct {
	from, to core.Point
	laser    string
	// layer is the one that the mark should be of.
	layer *layer
	// The errors are standard deviations: of an end along the mark, and of its middle across it.
	endError, sideError float64
	// light is the sum of its signal above the dark level.
	light float64
}

// The unknowns of a guess. Lead and trail are how far the marks reach beyond their vectors, in mm: skywriting
// lengthens them, and sparse samples shorten them.
const (
	scale = iota
	originX
	originY
	lead
	trail
	unknowns
)

// guess is a frame that is being refined, by recursive least squares, as marks are paired with vectors.
type guess struct {
	axes Axes
	// origin is a place in the log, whose place in the build is among the values.
	origin     core.Point
	values     [unknowns]float64
	covariance [unknowns][unknowns]float64
	// score has up to a point for each mark that was paired in scan order, and last is the latest one's vector.
	score float64
	last  int32
}

// newGuess begins with a frame whose scale and place at origin are known to within the given errors.
func newGuess(f Frame, origin core.Point, scaleError, placeErrorMM float64) guess {
	const reachErrorMM = 0.5
	at := f.toBuild(origin)
	g := guess{axes: f.Axes, origin: origin, values: [unknowns]float64{f.ScaleMM, at.X, at.Y}, last: -1}
	for i, deviation := range [unknowns]float64{scaleError, placeErrorMM, placeErrorMM, reachErrorMM, reachErrorMM} {
		g.covariance[i][i] = deviation * deviation
	}
	return g
}

func (g *guess) frame() Frame {
	origin := times(g.values[scale], g.axes.turn(g.origin))
	return Frame{g.axes, g.values[scale], [2]float64{g.values[originX] - origin.X, g.values[originY] - origin.Y}}
}

// equation says that Σ slopes·values is want, to within a variance.
type equation struct {
	slopes         [unknowns]float64
	want, variance float64
}

// equations say that a mark lies on a vector's line, and begins and ends where that does. Its ends are turned, and from the origin.
func (g *guess) equations(m *mark, from, to core.Point, v *vector) [3]equation {
	// What a scanner adds to the log's own errors.
	const sideErrorMM, endErrorMM = 0.005, 0.03
	u, k := v.along, g.values[scale]
	side, end := square(k*m.sideError)+square(sideErrorMM), square(k*m.endError)+square(endErrorMM)
	equations := [3]equation{
		{[unknowns]float64{cross(u, from.Toward(to, 0.5)), -u.Y, u.X}, cross(u, v.from), side},
		{[unknowns]float64{dot(u, from), u.X, u.Y, 1, 0}, dot(u, v.from), end},
		{[unknowns]float64{dot(u, to), u.X, u.Y, 0, -1}, dot(u, v.to), end},
	}
	if v.joined {
		equations[1].slopes[lead] = 0
	}
	if v.runsOn {
		equations[2].slopes[trail] = 0
	}
	return equations
}

// miss returns by how much the values miss an equation, the variance of that, and its covariance with each value.
func (g *guess) miss(e *equation) (miss, variance float64, with [unknowns]float64) {
	miss, variance = e.want, e.variance
	for i, slope := range e.slopes {
		miss -= slope * g.values[i]
		for j, other := range e.slopes {
			with[i] += g.covariance[i][j] * other
		}
		variance += slope * with[i]
	}
	return miss, variance, with
}

func (g *guess) learn(equations [3]equation) {
	for i := range equations {
		miss, variance, with := g.miss(&equations[i])
		for i := range unknowns {
			g.values[i] += with[i] * miss / variance
			for j := range unknowns {
				g.covariance[i][j] -= with[i] * with[j] / variance
			}
		}
	}
}

// isParallel reports whether a mark's chord, once turned, runs the way of a vector.
func (m *mark) isParallel(chord core.Point, v *vector) bool {
	const mostAngle = 0.004 // radians, beyond what noise explains
	// The error of a line's slope is √12 times that of its middle, and four times that is allowed.
	return dot(v.along, chord) > 0 && math.Abs(cross(v.along, chord)) < 14*m.sideError+mostAngle*dot(v.along, chord)
}

// pair finds the vector that a mark is, if any, and learns from it. It returns the vector, or -1, and the points won.
// The order is 1 where marks come in scan order, and -1 where they come backward.
func (g *guess) pair(m *mark, order int32) (paired int32, points float64) {
	const worst = 25 // the greatest sum of the three misses squared, in standard deviations
	from, to := g.axes.turn(minus(m.from, g.origin)), g.axes.turn(minus(m.to, g.origin))
	middle := plus(times(g.values[scale], from.Toward(to, 0.5)), core.Point{X: g.values[originX], Y: g.values[originY]})
	l := m.layer
	paired, least := -1, float64(worst)
	for _, index := range l.near(middle) {
		v := &l.vectors[index]
		if _, asideMM := v.place(middle); math.Abs(asideMM) > reachMM/2 || !m.isParallel(minus(to, from), v) {
			continue
		}
		equations, sum := g.equations(m, from, to, v), 0.0
		for i := 0; i < len(equations) && sum <= least; i++ {
			miss, variance, _ := g.miss(&equations[i])
			sum += miss * miss / variance
		}
		// Of vectors that lie on one another, it is the next in order.
		if sum < least || sum == least && paired <= g.last && order > 0 {
			paired, least = index, sum
		}
	}
	if paired < 0 {
		return -1, 0
	}
	if order*paired > order*g.last {
		points = 1 - least/worst
		g.learn(g.equations(m, from, to, &l.vectors[paired]))
	}
	g.score, g.last = g.score+points, paired
	return paired, points
}

func square(x float64) float64 { return x * x }
