package green

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
)

const (
	sampleSpacingMM = 0.09
	// longestMarkMM is far beyond any machine. It bounds the memory for one mark.
	longestMarkMM = 1e5
	// leastSpotUM keeps fresh heat from being a point. A layer down, no smaller spot could be told from it.
	leastSpotUM = 5
)

// alloy is what the model keeps from one build to the next.
type alloy struct {
	// absorbedKMM3PerJ is f/ρc.
	diffusivityMM2S, absorbedKMM3PerJ, absorptivity float64
}

// model runs on one thread, so its answers cannot depend on how many it is offered.
type model struct {
	alloy
	// heatKMM3PerJ is for the pieces' joules: with η, unless surface is set and they include it.
	heatKMM3PerJ float64
	surface      bool
	plateK       float64
	space        *halfSpace
	layer        *core.Layer
	// heightMM is that of the surface above the plate.
	heightMM float64
	// beneath is the layer under the top one, as depths below the surface.
	beneath slab
	risesK  []float64

	// layerStartS is when the layer's first mark began, and scanning has the pieces that have not been scanned to their end.
	layerStartS float64
	scanning    []timedPiece
}

// TakesOneClock reports that the model can simulate lasers that scan at the same time.
func (m *model) TakesOneClock() bool { return true }

// ReadsSurface reports that the model can read Tb as the pool meets it.
func (m *model) ReadsSurface() bool { return true }

func (m *model) Begin(_ context.Context, req core.ThermalRequest) error {
	*m = model{alloy: m.alloy, heatKMM3PerJ: m.absorbedKMM3PerJ, surface: req.Surface, plateK: req.PlateTemperatureK}
	m.space = newHalfSpace(m.diffusivityMM2S)
	if !req.Surface {
		m.heatKMM3PerJ *= m.absorptivity
	}
	return nil
}

// BeginLayer raises the surface. The heat that is left rises with it.
func (m *model) BeginLayer(_ context.Context, req core.LayerRequest) error {
	if m.space == nil {
		return errors.New("no build has been begun")
	}
	thicknessMM := req.Layer.ThicknessMM
	if !positive(thicknessMM) {
		return fmt.Errorf("layer %d is %g mm thick, but must be thicker than zero", req.Layer.Number, thicknessMM)
	}
	beneathMM := thicknessMM
	if m.layer != nil {
		beneathMM = m.layer.ThicknessMM
	}
	m.layer, m.beneath = req.Layer, slab{topMM: thicknessMM, bottomMM: thicknessMM + beneathMM}
	m.heightMM, m.layerStartS = m.heightMM+thicknessMM, m.space.nowS
	return nil
}

// OpenLayer gives the layer a model of its own, with no heat in it.
func (m *model) OpenLayer(ctx context.Context, req core.LayerRequest) (core.LayerModel, error) {
	if err := m.BeginLayer(ctx, req); err != nil || req.Prebuilt {
		return nil, err
	}
	own := *m
	own.space, own.risesK, own.layerStartS, own.scanning = newHalfSpace(m.diffusivityMM2S), nil, 0, nil
	return &own, nil
}

// Close ends a layer that was opened, which holds nothing but memory.
func (*model) Close() {}

func (m *model) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	mark, err := m.mark(req.Mark)
	if err != nil {
		return nil, err
	}
	if mark.Style.Kind == core.Fill {
		return []core.Sample{{SubsurfaceK: m.plateK}}, nil
	}
	m.runUntilStartOf(mark)
	count := max(1, int(math.Ceil(mark.LengthMM()/sampleSpacingMM-1e-6)))
	m.risesK = append(m.risesK[:0], make([]float64, count)...)
	if m.surface {
		when := ahead{req.LagS, req.LagS + mark.DurationS()}
		if !positiveOrZero(when.fromS) || !positiveOrZero(when.toS) {
			return nil, fmt.Errorf("a vector at %g mm/s cannot be read with a lag of %g s", mark.Style.SpeedMMS, req.LagS)
		}
		top := slab{bottomMM: m.layer.VectorThicknessMM(mark)}
		m.space.read(mark.From, mark.To, top, when, m.risesK)
		m.toCome().read(mark.From, mark.To, top, when, m.risesK)
	} else {
		beneath := m.beneath
		if mark.ThicknessMM > 0 {
			beneath = slab{topMM: mark.ThicknessMM, bottomMM: 2 * mark.ThicknessMM}
		}
		m.space.read(mark.From, mark.To, beneath, ahead{}, m.risesK)
	}
	samples := make([]core.Sample, count)
	for i, riseK := range m.risesK {
		samples[i].SubsurfaceK = m.plateK + riseK
	}
	return samples, nil
}

func (m *model) Advance(_ context.Context, req core.AdvanceRequest) error {
	mark, err := m.mark(req.Mark)
	if err != nil {
		return err
	}
	pauseS := 0.0
	if next := req.Mark + 1; next < len(m.layer.Marks) && !m.layer.OneClock {
		pauseS = m.layer.Marks[next].PauseS
	}
	speedMMS := mark.Style.SpeedMMS
	if !positive(speedMMS) || !positiveOrZero(pauseS) || !positiveOrZero(mark.Style.SpotUM) {
		return fmt.Errorf("a vector at %g mm/s with a spot of %g µm and a pause of %g s cannot be simulated",
			speedMMS, mark.Style.SpotUM, pauseS)
	}
	for _, piece := range req.Pieces {
		lengthMM := piece.From.DistanceMM(piece.To)
		if !positiveOrZero(piece.PowerW) || !(lengthMM <= longestMarkMM) {
			return fmt.Errorf("a piece of %g mm at %g W cannot be simulated", lengthMM, piece.PowerW)
		}
	}

	// The source exp(−3d²/r²) has the variance r²/6, as a point of heat has at this age.
	radiusMM := max(mark.Style.SpotUM, leastSpotUM) / 2e3
	spotAgeS := radiusMM * radiusMM / 6 / (2 * m.diffusivityMM2S)
	if m.surface { // a deep source is as wide as it is deep
		spotAgeS = max(spotAgeS, req.DepthUM*req.DepthUM/1e6/(2*m.diffusivityMM2S))
	}
	m.runUntilStartOf(mark)
	endS := 0.0
	for _, piece := range req.Pieces {
		durationS := piece.From.DistanceMM(piece.To) / speedMMS
		m.scanning = append(m.scanning, timedPiece{Piece: piece, waitS: endS, durationS: durationS, spotAgeS: spotAgeS})
		endS += durationS
	}
	if !m.layer.OneClock {
		m.run(endS + pauseS)
	}
	return nil
}

// Dwell lets the heat spread, and then takes away what has reached the plate,
// which the machine holds at its set temperature.
func (m *model) Dwell(_ context.Context, req core.DwellRequest) error {
	if m.layer == nil {
		return errNoLayer
	}
	if !positiveOrZero(req.DwellS) {
		return fmt.Errorf("a dwell of %g s cannot be simulated", req.DwellS)
	}
	for len(m.scanning) > 0 {
		m.run(m.scanning[0].leftS())
	}
	m.space.nowS += req.DwellS
	m.space.keepAbove(m.heightMM)
	m.space.merge()
	return nil
}

var errNoLayer = errors.New("no layer has been begun")

func (m *model) mark(index int) (*core.Mark, error) {
	if m.layer == nil {
		return nil, errNoLayer
	}
	if index < 0 || index >= len(m.layer.Marks) {
		return nil, fmt.Errorf("layer %d has %d vectors, and none with the index %d", m.layer.Number, len(m.layer.Marks), index)
	}
	mark := &m.layer.Marks[index]
	if m.layer.OneClock && !positiveOrZero(mark.StartS) {
		return nil, fmt.Errorf("a vector that starts at %g s cannot be simulated", mark.StartS)
	}
	if !(mark.LengthMM() <= longestMarkMM) {
		return nil, fmt.Errorf("a vector is %g mm long, and the limit is %g mm; check the input's units", mark.LengthMM(), longestMarkMM)
	}
	return mark, nil
}
