package survey

import (
	"maps"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/raster"
)

// shape is where a layer is scanned.
type shape struct {
	// near is that of the layer's cover, and metal has cells of fineMM.
	near, metal *raster.Raster
}

func (s *shape) hasMetal(p core.Point) bool { return s.metal.Has(s.metal.CellOf(p)) }

// shapes draws layers as they are asked for, and keeps them for their neighbours. It is safe for concurrent use.
type shapes struct {
	*Survey
	mutex sync.Mutex
	known map[int]func() *shape
	// failure is the first error in reading a layer, which then has no metal.
	failure error
}

func (all *shapes) of(number int) *shape {
	all.mutex.Lock()
	draw := all.known[number]
	if draw == nil {
		draw = sync.OnceValue(func() *shape { return all.draw(number) })
		all.known[number] = draw
	}
	all.mutex.Unlock()
	return draw()
}

// forget lets go of the layers below one, and returns any failure so far.
func (all *shapes) forget(below int) error {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	maps.DeleteFunc(all.known, func(number int, _ func() *shape) bool { return number < below })
	return all.failure
}

func (all *shapes) draw(number int) *shape {
	layer, err := all.read(number)
	if err != nil {
		all.mutex.Lock()
		defer all.mutex.Unlock()
		all.failure = err
		return &shape{raster.New(cellMM), raster.New(fineMM)}
	}
	all.fillStyles(layer, asMeasured)
	lines := raster.New(fineMM)
	for i := range layer.Marks {
		drawTrack(lines, &layer.Marks[i])
	}
	return &shape{near: coverOf(layer.Marks).near, metal: lines.Grown()}
}

// drawTrack draws lines that, once grown by a cell, reach a hatch spacing to each side of a mark.
// The last vector of a hatch may lie that far inside the part's edge.
func drawTrack(lines *raster.Raster, m *core.Mark) {
	lines.Draw(m.From, m.To)
	lengthMM := m.LengthMM()
	for asideMM := m.Style.HatchMM - fineMM; asideMM > fineMM/4 && lengthMM > 0; asideMM -= 2 * fineMM {
		dx, dy := (m.From.Y-m.To.Y)*asideMM/lengthMM, (m.To.X-m.From.X)*asideMM/lengthMM
		lines.Draw(core.Point{X: m.From.X + dx, Y: m.From.Y + dy}, core.Point{X: m.To.X + dx, Y: m.To.Y + dy})
		lines.Draw(core.Point{X: m.From.X - dx, Y: m.From.Y - dy}, core.Point{X: m.To.X - dx, Y: m.To.Y - dy})
	}
}
