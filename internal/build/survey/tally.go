package survey

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

const (
	squareMM = 2
	// maxNames bounds the lists of tags and lasers.
	maxNames = 1000
)

// tally holds the sums that a survey builds up.
type tally struct {
	bounds      core.Box
	firstMarked int
	// squares has, for each row of the footprint's squares, a bit for each square with a mark.
	squares     map[int]*squareRow
	thicknesses map[float64]float64
	sets        map[rawKey]*lengths

	tags, lasers []string
	lastStyle    *core.Style
}

// squareRow spans the limit on coordinates, either side of zero.
type squareRow [4096]bool

func newTally() *tally {
	return &tally{squares: map[int]*squareRow{}, thicknesses: map[float64]float64{}, sets: map[rawKey]*lengths{}, tags: []string{}, lasers: []string{}}
}

func (t *tally) addShape(layer *core.Layer) {
	t.thicknesses[layer.ThicknessMM]++
	var row *squareRow
	rowAt := 0
	for i := range layer.Marks {
		m := &layer.Marks[i]
		if t.firstMarked == 0 {
			t.firstMarked, t.bounds = layer.Number, core.Box{Min: m.From, Max: m.From}
		}
		b := &t.bounds
		b.Min = core.Point{X: min(b.Min.X, m.From.X, m.To.X), Y: min(b.Min.Y, m.From.Y, m.To.Y)}
		b.Max = core.Point{X: max(b.Max.X, m.From.X, m.To.X), Y: max(b.Max.Y, m.From.Y, m.To.Y)}
		steps := max(1, math.Ceil(m.LengthMM()/squareMM))
		for step := 0.0; step <= steps; step++ {
			p := m.From.Toward(m.To, step/steps)
			if y := int(math.Floor(p.Y / squareMM)); row == nil || y != rowAt {
				if row, rowAt = t.squares[y], y; row == nil {
					row = new(squareRow)
					t.squares[y] = row
				}
			}
			row[int(math.Floor(p.X/squareMM))&(len(row)-1)] = true
		}
	}
}

func (t *tally) footprintMM2() float64 {
	area := 0.0
	for _, row := range t.squares {
		for _, marked := range row {
			if marked {
				area += squareMM * squareMM
			}
		}
	}
	return area
}

func (t *tally) addNames(style *core.Style) {
	if style == t.lastStyle {
		return
	}
	t.lastStyle = style
	add := func(names []string, name string) []string {
		if name == "" || len(names) == maxNames || slices.Contains(names, name) {
			return names
		}
		return append(names, name)
	}
	t.tags, t.lasers = add(t.tags, style.Tag), add(t.lasers, style.Laser)
}

// byWeight returns the keys from the heaviest down.
func byWeight(weights map[float64]float64) []float64 {
	return slices.SortedFunc(maps.Keys(weights), func(a, b float64) int { return cmp.Or(cmp.Compare(weights[b], weights[a]), cmp.Compare(a, b)) })
}

func commonest(weights map[float64]float64) float64 {
	if len(weights) == 0 {
		return 0
	}
	return byWeight(weights)[0]
}
