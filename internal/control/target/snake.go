package target

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
)

// A snake is as wide as a test cube, by when it has long been steady.
const fewestLines, mostLines = 40, 200

// snake is lines side by side, scanned back and forth.
type snake struct {
	speedMMS, spotUM, hatchMM, turnS, lengthMM float64
}

// simulate returns the mean rise under the snake's last quarter.
func (t *Tuner) simulate(ctx context.Context, s snake, powerW float64) (float64, error) {
	req := t.Request
	layer := s.layer(powerW, req.Build.ThicknessMM)
	widthMM := layer.Marks[len(layer.Marks)-1].From.X
	req.BarePlate, req.Build = true, core.Build{
		Layers: 1, FirstLayer: 1, LastLayer: 1, Bounds: core.Box{Max: core.Point{X: widthMM, Y: s.lengthMM}},
		HeightMM: layer.HeightMM, ThicknessMM: layer.ThicknessMM, HatchMM: req.Build.HatchMM, FootprintMM2: (widthMM + 2) * (s.lengthMM + 2),
	}
	if err := t.Thermal.Begin(ctx, req); err != nil {
		return 0, err
	}
	if err := t.Thermal.BeginLayer(ctx, core.LayerRequest{Layer: layer}); err != nil {
		return 0, err
	}
	plan := &control.Plan{MinPieceMM: s.lengthMM}
	for range layer.Marks {
		plan.Lines = append(plan.Lines, control.Line{Spans: []control.Span{{End: 1, Rule: control.Keep}}, HeatScale: 1})
	}
	decisions, err := t.Thermal.Scan(ctx, plan)
	if err != nil {
		return 0, err
	}
	steady, sumK := decisions[len(decisions)*3/4:], 0.0
	for _, d := range steady {
		sumK += d.SubsurfaceK
	}
	return sumK/float64(len(steady)) - req.PlateTemperatureK, nil
}

func (s snake) layer(powerW, thicknessMM float64) *core.Layer {
	style := &core.Style{Kind: core.Hatch, Laser: "1", SpeedMMS: s.speedMMS, SpotUM: s.spotUM, HatchMM: s.hatchMM}
	layer := &core.Layer{Number: 1, ThicknessMM: thicknessMM, HeightMM: thicknessMM}
	for i := range int(min(max(math.Round(shortestReferenceMM/s.hatchMM), fewestLines), mostLines)) {
		x := float64(i) * s.hatchMM
		mark := core.Mark{From: core.Point{X: x}, To: core.Point{X: x, Y: s.lengthMM}, PowerW: powerW, Style: style, StartsPath: i == 0}
		if i%2 == 1 {
			mark.From, mark.To = mark.To, mark.From
		}
		if i > 0 {
			mark.PauseS, mark.StartS = s.turnS, float64(i)*(s.turnS+s.lengthMM/s.speedMMS)
		}
		layer.Marks = append(layer.Marks, mark)
	}
	return layer
}
