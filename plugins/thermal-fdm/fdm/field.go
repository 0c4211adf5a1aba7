package fdm

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// Field returns the window around the layer's marks. Where that has too many
// cells, it takes every second or third one along x and y.
func (m *layerModel) Field(_ context.Context, req core.FieldRequest) (*core.Field, error) {
	if err := m.ready(); err != nil {
		return nil, err
	}
	setup, layer, view := m.setup, m.layer, m.solver.View()
	cells := cellsAroundMarks(setup, layer)
	stride := max(1, int(math.Sqrt(cells.Count()*method.Window/float64(max(req.MaxCells, method.Window)))))
	across := func(first, last int) int { return (last-first)/stride + 1 }
	for across(cells.MinI, cells.MaxI)*across(cells.MinJ, cells.MaxJ) > max(1, req.MaxCells/method.Window) {
		stride++
	}
	nx, ny, cellMM := across(cells.MinI, cells.MaxI), across(cells.MinJ, cells.MaxJ), setup.CellMM
	wideMM, bottomMM := float64(stride)*cellMM, layer.HeightMM-method.Window*layer.ThicknessMM
	field := &core.Field{
		Cells:    [3]int{nx, ny, method.Window},
		OriginMM: [3]float64{float64(cells.MinI)*cellMM - wideMM/2, float64(cells.MinJ)*cellMM - wideMM/2, bottomMM},
		CellMM:   [3]float64{wideMM, wideMM, layer.ThicknessMM},
	}
	for depth := method.Window - 1; depth >= 0; depth-- {
		for j := cells.MinJ; j <= cells.MaxJ; j += stride {
			for i := cells.MinI; i <= cells.MaxI; i += stride {
				riseK, solid := view(i, j, depth)
				if !solid {
					riseK = 0
				}
				field.TemperatureK = append(field.TemperatureK, float32(setup.PlateTemperatureK+riseK))
				field.Solid = append(field.Solid, solid)
			}
		}
	}
	return field, nil
}

func cellsAroundMarks(setup *method.Setup, layer *core.Layer) method.Cells {
	if len(layer.Marks) == 0 {
		return setup.Plate()
	}
	box := core.Box{Min: layer.Marks[0].From, Max: layer.Marks[0].From}
	for _, mark := range layer.Marks {
		box.Min = core.Point{X: min(box.Min.X, mark.From.X, mark.To.X), Y: min(box.Min.Y, mark.From.Y, mark.To.Y)}
		box.Max = core.Point{X: max(box.Max.X, mark.From.X, mark.To.X), Y: max(box.Max.Y, mark.From.Y, mark.To.Y)}
	}
	return setup.CellsAround(box)
}
