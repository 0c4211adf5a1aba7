package pooltable

import (
	"context"
	"math"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
)

// Beams tabulates how a melt pool model's beam heats the metal, for a thermal model that reads Tb at
// the surface. It is safe for concurrent use.
type Beams struct {
	Model            core.BeamModel
	Pools            core.MeltPoolModel
	PlateK, MeltingK float64

	mu    sync.Mutex
	known map[core.Exposure]*control.Beam
}

const (
	// The table has powers from a quarter of nominal to four times that, this many to each doubling.
	beamsPerOctave = 4
	// Nominal powers within this share of each other have one table, as a build that ramps its power has thousands.
	alikePowers = 0.05
	// tipShare is how far from the plate's temperature to melting the keyhole's tip is taken to find the metal. One
	// value keeps the thermal model linear, so that the heat factor scales Tb and nothing else.
	tipShare = 0.3
	// longestLagS bounds how far a reading looks ahead, whatever pool a model gives.
	longestLagS = 0.005
)

// For returns the beam of a process. Its lag is a third of the time that the nominal pool on a cold plate takes to pass.
func (b *Beams) For(ctx context.Context, beam Beam, nominalW float64) (*control.Beam, error) {
	nominalW = math.Exp(alikePowers * math.Round(math.Log(max(nominalW, 1))/alikePowers))
	cold := beam.exposure(nominalW, b.PlateK)
	b.mu.Lock()
	defer b.mu.Unlock()
	if table := b.known[cold]; table != nil {
		return table, nil
	}
	pools, err := b.Pools.Predict(ctx, core.PredictRequest{Exposures: []core.Exposure{cold}})
	if err != nil {
		return nil, err
	}
	table := &control.Beam{LagS: min(pools[0].LengthUM/1000/3/beam.SpeedMMS, longestLagS)}
	var req core.PredictRequest
	for i := -2 * beamsPerOctave; i <= 2*beamsPerOctave; i++ {
		powerW := nominalW * math.Exp2(float64(i)/beamsPerOctave)
		table.PowerW = append(table.PowerW, powerW)
		req.Exposures = append(req.Exposures, beam.exposure(powerW, b.PlateK+tipShare*(b.MeltingK-b.PlateK)))
	}
	sources, err := b.Model.Beams(ctx, req)
	if err != nil {
		return nil, err
	}
	for i, source := range sources {
		table.Share, table.DepthUM = append(table.Share, source.AbsorbedW/table.PowerW[i]), append(table.DepthUM, source.DepthUM)
	}
	if b.known == nil {
		b.known = map[core.Exposure]*control.Beam{}
	}
	b.known[cold] = table
	return table, nil
}
