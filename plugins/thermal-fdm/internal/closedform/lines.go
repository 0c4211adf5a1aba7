// Package closedform holds fresh heat in open metal, which needs no grid and no steps. The laser is far
// faster than conduction, so each cross-section of a scanned line spreads by itself:
//
//	rise = heat · inDepth(age) · across(distance to the side, age) · ends(place along the line)
//
// Each factor is that of the reference's grid, and not that of a continuum. inDepth is the response of one column,
// tabulated with the reference's own steps. At an age t, s along a line of length L and d to its side:
//
//	across = φ(d/σ)/σ · [1 + κ/(24σ⁴) · He₄(d/σ)]
//	ends   = Φ(s/σ) + Φ((L − s)/σ) − 1
//	σ²     = σ²(beam) + 1/12 + 1/6 + 2αt/Δx²
//
// φ and Φ are the normal density and its integral. The 1/12 is a cell's width, and the 1/6 the sampling between cells.
// The term in κ, the fourth cumulant, is Edgeworth's correction for heat on a grid, which is not quite Gaussian.
// For a line that runs nearly along an axis, across is taken cell by cell from a table.
//
// Heat is handed over when it is three to four ticks old, as a Gaussian over 7×7 tiles. Places are in cells of the grid.
package closedform

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// Lines is the fresh heat in the open metal of one layer.
type Lines struct {
	setup       *method.Setup
	scheme      *slab.Scheme
	thicknessMM solid.Profile
	// tickS is the time between two calls of HandOver.
	tickS     float64
	responses map[float64]*response // by spot size
	lines     []line
}

// line is a piece that was scanned in open metal.
type line struct {
	response        *response
	from, direction core.Point
	cells           float64
	// The laser leaves from at startS, and takes cellS for each cell.
	startS, cellS float64
	// heatKMM is what each cell of its length would give one column.
	heatKMM float32
	// deeperS is how long the response's heat takes to get as deep as this line's is laid down.
	deeperS float64
}

func (l *line) at(cells float64) core.Point {
	return core.Point{X: l.from.X + cells*l.direction.X, Y: l.from.Y + cells*l.direction.Y}
}

// place returns how far a point is along the line, and to its left.
func (l *line) place(p core.Point) (along, aside float64) {
	return l.turn(core.Point{X: p.X - l.from.X, Y: p.Y - l.from.Y})
}

func (l *line) turn(step core.Point) (along, aside float64) {
	return step.X*l.direction.X + step.Y*l.direction.Y, step.Y*l.direction.X - step.X*l.direction.Y
}

// New returns a layer without heat.
func New(setup *method.Setup, scheme *slab.Scheme, thicknessMM solid.Profile, tickS float64) *Lines {
	return &Lines{setup: setup, scheme: scheme, thicknessMM: thicknessMM, tickS: tickS, responses: map[float64]*response{}}
}

// Takes reports whether the closed form suits a beam. The heat of a wide one would reach the edges of open metal.
func (ls *Lines) Takes(spotUM float64) bool {
	return method.NewBeam(spotUM).SigmaMM() < 1.5*ls.setup.CellMM
}

// YoungestS returns the age that heat must have when it is read, along pieces of about some length.
//
// Heat under a cell wide depends on just where the line and the sample fall among the cells. That evens out
// only along a long piece. And the laser must have been far faster than the heat's spreading, with
// 2α/(v²t) below 1/40. Heat that has been handed over is always old enough. The ages in Δx²/α were tried.
func (ls *Lines) YoungestS(speedMMS, pieceMM float64) float64 {
	const longCells = 24
	cellTimes := 0.5
	if pieceMM > longCells*ls.setup.CellMM {
		cellTimes = 0.15
	}
	outrunS := 80 * ls.setup.Material.DiffusivityMM2S() / (speedMMS * speedMMS)
	return method.Clamp(outrunS, cellTimes*ls.setup.CellTimeS(), ls.oldestS())
}

// Empty reports whether there is no heat, and none to come.
func (ls *Lines) Empty() bool { return len(ls.lines) == 0 }

// Add records a piece. Its heat appears as its time comes.
func (ls *Lines) Add(piece method.TimedPiece) {
	cells := piece.From.DistanceMM(piece.To)
	if cells == 0 {
		return
	}
	r := ls.responses[piece.SpotUM]
	if r == nil {
		r = ls.newResponse(method.NewBeam(piece.SpotUM), ls.setup.InDepth(piece.SpotUM, 0))
		ls.responses[piece.SpotUM] = r
	}
	cellS := (piece.EndS - piece.StartS) / cells
	ls.lines = append(ls.lines, line{
		response: r, from: piece.From, direction: core.Point{X: (piece.To.X - piece.From.X) / cells, Y: (piece.To.Y - piece.From.Y) / cells},
		cells: cells, startS: piece.StartS, cellS: cellS, heatKMM: float32(piece.PowerW * cellS * ls.setup.HeatingKMMPerJ()),
		deeperS: ls.deeperS(r.source, piece.InDepth),
	})
}

// deeperS lets one table serve sources of any depth, since σ² grows by 2αt. The layers add Δz²/12 to
// the σ² of a source that spans several, and give one within the top layer Δz²/4.
func (ls *Lines) deeperS(shallow, deep method.Beam) float64 {
	leastMM2 := ls.thicknessMM[0] * ls.thicknessMM[0] / 6
	varianceMM2 := func(b method.Beam) float64 { return max(b.SigmaMM()*b.SigmaMM(), leastMM2) }
	return (varianceMM2(deep) - varianceMM2(shallow)) / (2 * ls.setup.Material.DiffusivityMM2S())
}

// AddTo adds the rise of the layer in which Tb is read to a row's samples, as bilinear means of the cells would give it.
func (ls *Lines) AddTo(riseK []float32, row *method.Row, depth int) {
	for i := range ls.lines {
		var v view
		if v.look(&ls.lines[i], row, bilinear, depth) {
			v.addTo(riseK, row)
		}
	}
}

// RiseK returns the rise of one cell.
func (ls *Lines) RiseK(x, y, depth int, nowS float64) (riseK float32) {
	for i := range ls.lines {
		l := &ls.lines[i]
		along, aside := l.place(core.Point{X: float64(x), Y: float64(y)})
		if math.Abs(aside) > farthestCells || along < -farthestCells || along > l.cells+farthestCells {
			continue
		}
		var v view
		if v.look(l, &method.Row{Count: 1, FirstS: nowS}, oneCell, depth) {
			endlessK, _ := v.endless(float32(along), float32(aside), 0)
			riseK += endlessK * v.ends(float32(along))
		}
	}
	return riseK
}
