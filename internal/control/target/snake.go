package target

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
)

// A snake is as wide as a test cube, by when it has long been steady.
const fewestLines, mostLines = 40, 200

// snake is vectors side by side, scanned back and forth.
type snake struct {
	speedMMS, spotUM, hatchMM, turnS, lengthMM float64
	// The vectors melt thicknessMM, in a build whose layers are layerMM thick. The model then has the same cells as in the run.
	thicknessMM, layerMM float64
	// laserW is the nominal power, where that shapes the beam. The model is then given more or less heat by scaling it.
	laserW float64
}

// simulate returns the mean rise under the snake's last quarter.
func (t *Tuner) simulate(ctx context.Context, s snake, powerW float64) (float64, error) {
	count := int(min(max(math.Round(shortestReferenceMM/s.hatchMM), fewestLines), mostLines))
	laserW := cmp.Or(s.laserW, powerW)
	layer := s.layer(slices.Repeat([]float64{s.lengthMM}, count), laserW)
	decisions, err := t.scan(ctx, layer, nil, powerW/laserW, t.MaxPieceMM)
	if err != nil {
		return 0, err
	}
	steady, sumK := decisions[len(decisions)/count*(count*3/4):], 0.0
	if len(decisions) > count {
		return t.balancedK(steady, laserW) - t.Request.PlateTemperatureK, nil
	}
	for _, d := range steady {
		sumK += d.SubsurfaceK
	}
	return sumK/float64(len(steady)) - t.Request.PlateTemperatureK, nil
}

// balancedK returns the Tb whose target leaves equal pieces their nominal power on average. The mean Tb would not: the
// usual limits cut the cool pieces short, and not the hot ones. For one pool, power is nearly in proportion to Tm − Tb.
func (t *Tuner) balancedK(pieces []control.Decision, nominalW float64) float64 {
	lowW, highW := lowestShare*nominalW, highestShare*nominalW
	coldK, hotK := t.Request.PlateTemperatureK, t.MeltingK
	for range 24 {
		targetK, meanW := (coldK+hotK)/2, 0.0
		for _, d := range pieces {
			meanW += min(max(nominalW*(t.MeltingK-d.SubsurfaceK)/(t.MeltingK-targetK), lowW), highW) / float64(len(pieces))
		}
		if meanW < nominalW {
			coldK = targetK
		} else {
			hotK = targetK
		}
	}
	return hotK
}

// scan simulates a snake's layer on a bare plate, under a rule or at nominal power. Without
// a longest piece, it returns one decision for each mark.
func (t *Tuner) scan(ctx context.Context, layer *core.Layer, rule *control.Rule, heatScale, maxPieceMM float64) ([]control.Decision, error) {
	req := t.Request
	widthMM, lengthMM := layer.Marks[len(layer.Marks)-1].From.X, layer.Marks[0].LengthMM()
	if req.Surface {
		layer, widthMM, lengthMM = turned(layer, widthMM, lengthMM)
	}
	req.BarePlate, req.Layerwise, req.Build = true, false, core.Build{
		Layers: 1, FirstLayer: 1, LastLayer: 1, Bounds: core.Box{Max: core.Point{X: widthMM, Y: lengthMM}},
		HeightMM: layer.HeightMM, ThicknessMM: layer.ThicknessMM, HatchMM: req.Build.HatchMM, FootprintMM2: (widthMM + 2) * (lengthMM + 2),
	}
	if err := t.Thermal.Begin(ctx, req); err != nil {
		return nil, err
	}
	if err := t.Thermal.BeginLayer(ctx, core.LayerRequest{Layer: layer}); err != nil {
		return nil, err
	}
	plan, span := &control.Plan{MinPieceMM: lengthMM, MaxPieceMM: maxPieceMM}, control.Span{End: 1, Rule: control.Keep}
	if rule != nil {
		plan.Rules, span.Rule = []control.Rule{*rule}, 0
	}
	plan.Lines = slices.Repeat([]control.Line{{Spans: []control.Span{span}, HeatScale: heatScale}}, len(layer.Marks))
	if req.Surface {
		if err := t.Beams.Lay(ctx, plan, layer); err != nil {
			return nil, errors.Unwrap(err) // the layer is not the user's
		}
	}
	return t.Thermal.Scan(ctx, plan)
}

// turned returns a layer that is turned a little, with its new width and length. Along the grid, each vector would lie
// differently among the cells, and the ripple in Tb would pass for a swing. Real hatches are turned too.
func turned(layer *core.Layer, widthMM, lengthMM float64) (_ *core.Layer, newWidthMM, newLengthMM float64) {
	sin, cos := math.Sincos(7 * math.Pi / 180)
	turn := func(p core.Point) core.Point {
		return core.Point{X: cos*p.X + sin*p.Y, Y: cos*p.Y + sin*(widthMM-p.X)}
	}
	own := *layer
	own.Marks = slices.Clone(layer.Marks)
	for i := range own.Marks {
		own.Marks[i].From, own.Marks[i].To = turn(own.Marks[i].From), turn(own.Marks[i].To)
	}
	return &own, cos*widthMM + sin*lengthMM, cos*lengthMM + sin*widthMM
}

// layer has a mark for each length, centred on the first, which is the longest.
func (s snake) layer(lengthsMM []float64, powerW float64) *core.Layer {
	style := &core.Style{Kind: core.Hatch, Laser: "1", SpeedMMS: s.speedMMS, SpotUM: s.spotUM, HatchMM: s.hatchMM}
	layer := &core.Layer{Number: 1, ThicknessMM: s.layerMM, HeightMM: s.layerMM}
	for i, lengthMM := range lengthsMM {
		x, y := float64(i)*s.hatchMM, (lengthsMM[0]-lengthMM)/2
		mark := core.Mark{From: core.Point{X: x, Y: y}, To: core.Point{X: x, Y: y + lengthMM}, PowerW: powerW, Style: style, StartsPath: i == 0}
		if s.thicknessMM > s.layerMM+1e-4 { // which is how finely it is rounded
			mark.ThicknessMM = s.thicknessMM
		}
		if i%2 == 1 {
			mark.From, mark.To = mark.To, mark.From
		}
		if i > 0 {
			before := &layer.Marks[i-1]
			mark.PauseS, mark.StartS = s.turnS, before.StartS+before.DurationS()+s.turnS
		}
		layer.Marks = append(layer.Marks, mark)
	}
	return layer
}
