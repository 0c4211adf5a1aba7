package pooltable

import (
	"context"
	"math"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
)

// Beams tabulates how a melt pool model's beam heats the metal, for a thermal model that reads Tb at
// the surface. It takes the beam on metal at the plate's temperature: the thermal model then stays linear, so that
// the heat factor scales Tb and nothing else. It is safe for concurrent use.
type Beams struct {
	Model    core.BeamModel
	Material core.Material
	PlateK   float64

	mu    sync.Mutex
	known map[core.Exposure]*control.Beam
}

const (
	// The table has powers from a quarter of nominal to four times that, this many to each doubling.
	beamsPerOctave = 4
	// Nominal powers within this share of each other have one table, as a build that ramps its power has thousands.
	alikePowers = 0.05
	// longestLagS bounds how far a reading looks ahead, for a very slow beam.
	longestLagS = 0.005
)

// Lay gives a layer's plan the beams of its marks. Its error is a *control.LineError.
func (b *Beams) Lay(ctx context.Context, plan *control.Plan, layer *core.Layer) error {
	indexOf := map[*control.Beam]int{}
	var last core.Exposure
	index := 0
	for i := range layer.Marks {
		mark := &layer.Marks[i]
		beam := Beam{SpeedMMS: mark.Style.SpeedMMS, SpotUM: mark.Style.SpotUM}
		if own := beam.exposure(mark.PowerW, 0); own != last && mark.PowerW > 0 {
			table, err := b.For(ctx, beam, mark.PowerW)
			if err != nil {
				return &control.LineError{Layer: layer.Number, Line: i + 1, Err: err}
			}
			if _, known := indexOf[table]; !known {
				indexOf[table], plan.Beams = len(plan.Beams), append(plan.Beams, *table)
			}
			last, index = own, indexOf[table]
		}
		plan.Lines[i].Beam = index
	}
	return nil
}

// For returns the beam of a process. Its lag is a third of the time that the nominal pool takes to pass, with
// Rosenthal's length ηP/(2πk·(Tm − 293 K)). A deep pool's own length at the surface is too short for that.
func (b *Beams) For(ctx context.Context, beam Beam, nominalW float64) (*control.Beam, error) {
	nominalW = math.Exp(alikePowers * math.Round(math.Log(max(nominalW, 1))/alikePowers))
	key := beam.exposure(nominalW, b.PlateK)
	b.mu.Lock()
	defer b.mu.Unlock()
	if table := b.known[key]; table != nil {
		return table, nil
	}
	table := &control.Beam{}
	var req core.PredictRequest
	for i := -2 * beamsPerOctave; i <= 2*beamsPerOctave; i++ {
		powerW := nominalW * math.Exp2(float64(i)/beamsPerOctave)
		table.PowerW = append(table.PowerW, powerW)
		req.Exposures = append(req.Exposures, beam.exposure(powerW, b.PlateK))
	}
	sources, err := b.Model.Beams(ctx, req)
	if err != nil {
		return nil, err
	}
	for i, source := range sources {
		table.Share, table.DepthUM = append(table.Share, source.AbsorbedW/table.PowerW[i]), append(table.DepthUM, source.DepthUM)
	}
	poolMM := 1000 * sources[len(sources)/2].AbsorbedW / (2 * math.Pi * b.Material.ConductivityWMK * max(b.Material.MeltingPointK-keyhole.RoomK, 1))
	table.LagS = min(poolMM/3/beam.SpeedMMS, longestLagS)
	if b.known == nil {
		b.known = map[core.Exposure]*control.Beam{}
	}
	b.known[key] = table
	return table, nil
}
