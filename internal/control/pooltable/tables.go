// Package pooltable stands in for a melt pool model, which may be slow and is in
// another process. It interpolates the model where that is asked for, and inverts it.
package pooltable

import (
	"context"
	"math"
	"sync"

	"github.com/meltplan/meltplan/core"
)

const (
	// A table is tiled with squares of at most these spans in ln P and ln(Tm - Tb),
	// in which the sizes of any pool are nearly powers of both.
	powerSpan, heatSpan = 1.0, 1.0
	// nearMeltingK is the gap below melting within which sizes soar, and are not tabulated.
	nearMeltingK = 2
)

// Domain is where a model is tabulated. It is asked nothing outside it unless a piece lies there.
type Domain struct {
	LowestW, HighestW  float64
	ColdestK, MeltingK float64
}

// Beam is what each table holds fixed.
type Beam struct {
	SpeedMMS, SpotUM float64
}

// Tables is safe for concurrent use. Its answers do not depend on the order of the questions.
type Tables struct {
	model core.MeltPoolModel
	Domain
	// columns counts the squares along power, and lnPowerStep is the span of each.
	columns, lnPowerStep float64

	mu    sync.Mutex
	roots map[root]*patch
}

type root struct {
	Beam
	column, row float64
}

// New returns tables that are yet to be filled.
func New(model core.MeltPoolModel, domain Domain) *Tables {
	domain.LowestW = min(domain.LowestW, 0.99*domain.HighestW)
	span := math.Log(domain.HighestW / domain.LowestW)
	columns := math.Ceil(span / powerSpan)
	return &Tables{model: model, Domain: domain, columns: columns, lnPowerStep: span / columns, roots: map[root]*patch{}}
}

// Exact asks the model itself.
func (t *Tables) Exact(ctx context.Context, beam Beam, powerW, subsurfaceK float64) (core.Pool, error) {
	pools, err := t.model.Predict(ctx, core.PredictRequest{Exposures: []core.Exposure{beam.exposure(powerW, subsurfaceK)}})
	if err != nil {
		return core.Pool{}, err
	}
	return pools[0], nil
}

func (b Beam) exposure(powerW, subsurfaceK float64) core.Exposure {
	return core.Exposure{PowerW: powerW, SpeedMMS: b.SpeedMMS, SpotUM: b.SpotUM, SubsurfaceK: subsurfaceK}
}

// Pool returns width, length and area for a power above zero, over metal below melting.
func (t *Tables) Pool(ctx context.Context, beam Beam, powerW, subsurfaceK float64) (core.Pool, error) {
	const slack = 1e-9
	x := math.Log(powerW/t.LowestW) / t.lnPowerStep
	y := math.Log((t.MeltingK-t.ColdestK)/(t.MeltingK-subsurfaceK)) / heatSpan
	if !(x > -slack && x < t.columns+slack && y > -slack && subsurfaceK <= t.MeltingK-nearMeltingK) {
		return t.Exact(ctx, beam, powerW, subsurfaceK)
	}
	key := root{beam, min(math.Floor(max(x, 0)), t.columns-1), math.Floor(max(y, 0))}
	t.mu.Lock()
	defer t.mu.Unlock()
	p := t.roots[key]
	if p == nil {
		p = &patch{x: key.column, y: key.row, side: 1}
		t.roots[key] = p
	}
	for {
		if !p.filled {
			if err := t.fill(ctx, beam, p); err != nil {
				return core.Pool{}, err
			}
		}
		if p.quarters == nil {
			return p.at((x-p.x)/p.side, (y-p.y)/p.side), nil
		}
		p = p.quarter(x, y)
	}
}

func (t *Tables) fill(ctx context.Context, beam Beam, p *patch) error {
	var req core.PredictRequest
	for _, place := range places {
		powerW := t.LowestW * math.Exp((p.x+place[0]*p.side)*t.lnPowerStep)
		belowMeltingK := (t.MeltingK - t.ColdestK) * math.Exp(-(p.y+place[1]*p.side)*heatSpan)
		req.Exposures = append(req.Exposures, beam.exposure(min(powerW, t.HighestW), t.MeltingK-belowMeltingK))
	}
	pools, err := t.model.Predict(ctx, req)
	if err == nil {
		p.fit(pools)
	}
	return err
}
