package conformance

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
)

// able is a thermal model with every optional ability, and perhaps a flaw in one.
type able struct {
	flaw    string
	request core.ThermalRequest
	core.LayerModel
	below *glow
}

func (a *able) Begin(_ context.Context, req core.ThermalRequest) error {
	a.request, a.below = req, nil
	return nil
}

func (a *able) BeginLayer(ctx context.Context, req core.LayerRequest) (err error) {
	a.LayerModel, err = a.OpenLayer(ctx, req)
	return err
}

func (*able) Dwell(context.Context, core.DwellRequest) error { return nil }
func (*able) ReadsSurface() bool                             { return true }
func (*able) TakesOneClock() bool                            { return true }

func (a *able) OpenLayer(_ context.Context, req core.LayerRequest) (core.LayerModel, error) {
	g := &glow{flaw: a.flaw, layer: req.Layer, startK: a.request.PlateTemperatureK, surface: a.request.Surface}
	switch {
	case !a.request.Layerwise:
	case a.flaw == "warm start" && a.below != nil && len(a.below.spots) > 0:
		g.startK += a.below.spots[0].riseK
	case a.flaw == "layers mix" && a.request.Threads > 1:
		g.startK++
	}
	// Only in the part of the check "layerwise": layers that run side by side would race on this.
	if a.flaw == "warm start" && a.request.Build.Layers == baseLayers+3 {
		a.below = g
	}
	return g, nil
}

func (a *able) ResolvePools(_ context.Context, req core.ResolveRequest) ([]core.ResolvedPool, error) {
	piece := req.Tracks[0].Pieces[0]
	if piece.PowerW == 0 {
		return make([]core.ResolvedPool, 1), nil
	}
	p := piece.From.Toward(piece.To, req.Probes[0].Share)
	if a.flaw == "pool in metres" {
		p = core.Point{X: p.X / 1000, Y: p.Y / 1000}
	}
	return []core.ResolvedPool{{Outline: []core.Point{p, {X: p.X - 0.1, Y: p.Y}, {X: p.X, Y: p.Y + 0.1}}, Section: []core.SectionPoint{{DepthUM: 50}}}}, nil
}

// ableDisc is a melt pool model with every optional ability.
type ableDisc struct {
	disc
	able able
}

func (d *ableDisc) ResolvePools(ctx context.Context, req core.ResolveRequest) ([]core.ResolvedPool, error) {
	return d.able.ResolvePools(ctx, req)
}

func (d *ableDisc) Beams(_ context.Context, req core.PredictRequest) (beams []core.Beam, _ error) {
	d.calls++
	for _, e := range req.Exposures {
		beam := core.Beam{AbsorbedW: e.PowerW / 2, DepthUM: 30}
		switch d.able.flaw {
		case "share":
			beam.AbsorbedW = 0.5
		case "gain":
			beam.AbsorbedW *= 3
		case "drift":
			beam.DepthUM += float64(d.calls)
		}
		beams = append(beams, beam)
	}
	return beams, nil
}

// glow is a layer in which each piece leaves a warm spot at its end, which fades.
type glow struct {
	flaw    string
	layer   *core.Layer
	startK  float64
	surface bool
	spots   []spot
	// summedS is the clock of a model that adds up durations and pauses.
	summedS float64
}

type spot struct {
	at           core.Point
	timeS, riseK float64
}

func (g *glow) nowS(mark int) float64 {
	if g.flaw == "lasers in turn" {
		return g.summedS + g.layer.Marks[mark].PauseS
	}
	return g.layer.Marks[mark].StartS
}

func (g *glow) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	k, nowS := g.startK, g.nowS(req.Mark)
	switch {
	case !g.surface:
	case g.flaw == "no lag":
		req.LagS = 0
	case g.flaw == "own heat":
		k += g.layer.Marks[req.Mark].PowerW / 10
	case g.flaw == "reading cools" && len(g.spots) > 0:
		g.spots[0].riseK *= 0.9
	}
	for _, s := range g.spots {
		if s.at.DistanceMM(g.layer.Marks[req.Mark].From) < 3 && (s.timeS <= nowS || g.flaw == "heat too early") {
			k += s.riseK * math.Exp(-(max(0, nowS-s.timeS)+req.LagS)/0.02)
		}
	}
	return []core.Sample{{SubsurfaceK: k}}, nil
}

func (g *glow) Advance(_ context.Context, req core.AdvanceRequest) error {
	g.summedS = g.nowS(req.Mark) + g.layer.Marks[req.Mark].DurationS()
	for _, piece := range req.Pieces {
		if g.surface && g.flaw == "saturates" {
			piece.PowerW = math.Sqrt(piece.PowerW)
		}
		g.spots = append(g.spots, spot{piece.To, g.summedS, piece.PowerW * piece.From.DistanceMM(piece.To) / 20})
	}
	return nil
}

func (*glow) Close() {}
