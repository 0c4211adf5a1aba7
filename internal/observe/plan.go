package observe

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/calibrate"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// plan is what was to be printed: a run's schedule, or a print of the pyramid, which has no predictions.
type plan struct {
	dir        string
	build      record.Build
	controlled bool
	heights    []schedule.Layer
	cursor     *schedule.Cursor
	// printed is the one layer of a pyramid.
	printed []schedule.Row
}

func openPlan(dir string) (p *plan, err error) {
	p = &plan{dir: dir, build: record.Build{FirstLayer: 1, LastLayer: 1}, cursor: schedule.NewCursor(dir)}
	if p.printed, p.controlled, err = calibrate.Printed(dir); p.printed != nil || err != nil {
		return p, err
	}
	run, err := record.Load(dir)
	if err != nil {
		return nil, err
	}
	p.build, p.controlled = run.Build, run.Controlled
	p.heights, err = run.Layers(dir)
	return p, err
}

func (p *plan) has(number int) bool {
	return number >= p.build.FirstLayer && number <= p.build.LastLayer
}

// layerAt returns the number of the layer whose top is at a height, or false if that is between two.
func (p *plan) layerAt(heightMM float64) (int, bool) {
	const within = 0.25 // of a layer
	i := slices.IndexFunc(p.heights, func(l schedule.Layer) bool { return math.Abs(l.HeightMM-heightMM) < within*p.build.ThicknessMM })
	if i >= 0 {
		return p.heights[i].Number, true
	}
	known := schedule.Layer{}
	if len(p.heights) > 0 {
		if known = p.heights[0]; heightMM > known.HeightMM {
			known = p.heights[len(p.heights)-1]
		}
	}
	layers := (heightMM - known.HeightMM) / p.build.ThicknessMM
	return known.Number + int(math.Round(layers)), math.Abs(layers-math.Round(layers)) < within
}

// layer returns one of the run's layers. Asking in rising order is fastest.
func (p *plan) layer(number int) (l *layer, err error) {
	lines := schedule.Vectors(p.printed)
	if p.printed == nil {
		lines, err = p.cursor.Layer(number)
	}
	l = &layer{number: number, cells: map[int64][]int32{}}
	for _, pieces := range lines {
		if pieces.LengthMM() > 0 {
			l.add(joinPieces(pieces))
		}
	}
	return l, err
}

// vector is a line of the schedule. Its predictions are means over its pieces, and NaN where there is none.
type vector struct {
	line               int
	kind               core.Kind
	from, to, along    core.Point
	lengthMM, speedMMS float64
	// joined is set where the laser stays on from the vector before, and runsOn where it does for the next.
	joined, runsOn bool

	powerW, overPowder, subsurfaceK, areaMM2 float64
}

// place returns how far a point lies along the vector, and to its left.
func (v *vector) place(p core.Point) (alongMM, asideMM float64) {
	d := minus(p, v.from)
	return dot(v.along, d), cross(v.along, d)
}

// layer has vectors in scan order, and a grid to find them by place.
type layer struct {
	number  int
	vectors []vector
	cells   map[int64][]int32
}

// A cell of the grid lists every vector that comes within reachMM of a point in it, if the
// vectors, and any line that is looked up, are walked in strides of strideMM.
const cellMM, strideMM, reachMM = 1.0, 0.5, 0.4

func joinPieces(pieces schedule.Vector) vector {
	first := &pieces[0]
	v := vector{line: first.Line, kind: first.Kind, speedMMS: first.SpeedMMS, from: first.From, to: pieces.To(), lengthMM: pieces.LengthMM()}
	v.along = times(1/v.lengthMM, minus(v.to, v.from))
	for i := range pieces {
		p := &pieces[i]
		share := p.LengthMM() / v.lengthMM
		v.powerW += share * p.PowerW
		v.overPowder += share * p.OverPowder
		v.subsurfaceK += share * p.SubsurfaceK
		v.areaMM2 += share * p.AreaMM2
		if p.Molten || p.SubsurfaceK == 0 {
			v.areaMM2 = math.NaN()
		}
	}
	if v.subsurfaceK == 0 {
		v.subsurfaceK = math.NaN()
	}
	return v
}

func (l *layer) add(v vector) {
	index := int32(len(l.vectors))
	if v.joined = index > 0 && l.vectors[index-1].to == v.from; v.joined {
		l.vectors[index-1].runsOn = true
	}
	l.vectors = append(l.vectors, v)
	walk(v.from, v.to, func(p core.Point) {
		for _, corner := range [...]core.Point{{X: -1, Y: -1}, {X: -1, Y: 1}, {X: 1, Y: -1}, {X: 1, Y: 1}} {
			key := cellOf(plus(p, times(reachMM, corner)))
			if held := l.cells[key]; len(held) == 0 || held[len(held)-1] != index {
				l.cells[key] = append(held, index)
			}
		}
	})
}

// near returns the indices of the vectors that may pass by a point.
func (l *layer) near(p core.Point) []int32 { return l.cells[cellOf(p)] }

func cellOf(p core.Point) int64 {
	return int64(math.Floor(p.X/cellMM))<<32 + int64(math.Floor(p.Y/cellMM))
}

// walk visits both ends of a line, and points between. No plate is as long as the most strides.
func walk(from, to core.Point, visit func(core.Point)) {
	const mostStrides = 5000
	strides := min(math.Floor(from.DistanceMM(to)/strideMM)+1, mostStrides)
	for i := range int(strides) + 1 {
		visit(from.Toward(to, float64(i)/strides))
	}
}

func plus(p, q core.Point) core.Point          { return core.Point{X: p.X + q.X, Y: p.Y + q.Y} }
func minus(p, q core.Point) core.Point         { return core.Point{X: p.X - q.X, Y: p.Y - q.Y} }
func times(k float64, p core.Point) core.Point { return core.Point{X: k * p.X, Y: k * p.Y} }
func dot(p, q core.Point) float64              { return p.X*q.X + p.Y*q.Y }
func cross(p, q core.Point) float64            { return p.X*q.Y - p.Y*q.X }
