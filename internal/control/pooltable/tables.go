// Package pooltable stands in for a melt pool model, which may be slow and is in
// another process. It interpolates the model where that is asked for, and inverts it.
package pooltable

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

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
	// PlateK is the temperature of a cold plate, on which nominal pools are taken.
	PlateK float64
}

// Beam is what each table holds fixed.
type Beam struct {
	SpeedMMS, SpotUM float64
}

// Tables is safe for concurrent use. Its answers do not depend on the order of the questions.
type Tables struct {
	model core.MeltPoolModel
	Domain
	// columns counts the squares along power, and lnPowerStep is the span of each. rows counts those along heat.
	columns, rows int
	lnPowerStep   float64

	mu     sync.Mutex
	byBeam map[Beam]*Table
}

// Table is the part of Tables for one beam. Where it has been filled, it is read without a lock.
type Table struct {
	tables  *Tables
	beam    Beam
	filling sync.Mutex
	roots   []atomic.Pointer[patch]
}

// New returns tables that are yet to be filled.
func New(model core.MeltPoolModel, domain Domain) *Tables {
	domain.LowestW = min(domain.LowestW, 0.99*domain.HighestW)
	span := math.Log(domain.HighestW / domain.LowestW)
	columns := math.Ceil(span / powerSpan)
	rows := 1 + max(0, int(math.Log((domain.MeltingK-domain.ColdestK)/nearMeltingK)/heatSpan))
	return &Tables{model: model, Domain: domain, columns: int(columns), rows: rows, lnPowerStep: span / columns, byBeam: map[Beam]*Table{}}
}

// For returns a beam's table.
func (t *Tables) For(beam Beam) *Table {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.byBeam[beam] == nil {
		t.byBeam[beam] = &Table{tables: t, beam: beam, roots: make([]atomic.Pointer[patch], t.columns*t.rows)}
	}
	return t.byBeam[beam]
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

// Pool returns the pool of a power above zero, over metal below melting.
func (t *Tables) Pool(ctx context.Context, beam Beam, powerW, subsurfaceK float64) (core.Pool, error) {
	return t.For(beam).Pool(ctx, powerW, subsurfaceK)
}

// Pool is Tables.Pool for the table's beam.
func (b *Table) Pool(ctx context.Context, powerW, subsurfaceK float64) (core.Pool, error) {
	const slack = 1e-9
	t := b.tables
	x := math.Log(powerW/t.LowestW) / t.lnPowerStep
	y := math.Log((t.MeltingK-t.ColdestK)/(t.MeltingK-subsurfaceK)) / heatSpan
	if !(x > -slack && x < float64(t.columns)+slack && y > -slack && subsurfaceK <= t.MeltingK-nearMeltingK) {
		return t.Exact(ctx, b.beam, powerW, subsurfaceK)
	}
	column, row := min(int(x), t.columns-1), min(int(y), t.rows-1)
	slot, where := &b.roots[row*t.columns+column], square{float64(column), float64(row), 1}
	for {
		p := slot.Load()
		if p == nil {
			var err error
			if p, err = b.fill(ctx, slot, where); err != nil {
				return core.Pool{}, err
			}
		}
		if p.quarters == nil {
			return p.at((x-where.x)/where.side, (y-where.y)/where.side), nil
		}
		var quarter int
		quarter, where = where.quarter(x, y)
		slot = &p.quarters[quarter]
	}
}

func (b *Table) fill(ctx context.Context, slot *atomic.Pointer[patch], where square) (*patch, error) {
	b.filling.Lock()
	defer b.filling.Unlock()
	if p := slot.Load(); p != nil {
		return p, nil
	}
	t := b.tables
	var req core.PredictRequest
	for _, place := range places {
		powerW := t.LowestW * math.Exp((where.x+place[0]*where.side)*t.lnPowerStep)
		belowMeltingK := (t.MeltingK - t.ColdestK) * math.Exp(-(where.y+place[1]*where.side)*heatSpan)
		req.Exposures = append(req.Exposures, b.beam.exposure(min(powerW, t.HighestW), t.MeltingK-belowMeltingK))
	}
	pools, err := t.model.Predict(ctx, req)
	if err != nil {
		return nil, err
	}
	slot.Store(fitPatch(pools, where.side))
	return slot.Load(), nil
}
