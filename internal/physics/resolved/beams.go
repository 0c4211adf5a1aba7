package resolved

import (
	"context"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
)

// beamFunc has the form of [keyhole.Alloy.Beam].
type beamFunc func(powerW, speedMMS, spotUM, tipK float64) keyhole.Beam

// tabulate asks a model once for the beams of a scan, at temperatures from that of the start to just below melting.
// The answer serves only for the scan's own powers, speeds and spots. As in keyhole, only the depth follows the tip's temperature.
func tabulate(ctx context.Context, model core.BeamModel, req core.ResolveRequest, meltingPointK float64) (beamFunc, error) {
	const steps = 16
	stepK := 0.999 * (meltingPointK - req.BaseK) / steps
	var exposures []core.Exposure
	first := map[core.Exposure]int{}
	for _, t := range req.Tracks {
		for _, p := range t.Pieces {
			e := core.Exposure{PowerW: p.PowerW, SpeedMMS: t.SpeedMMS, SpotUM: t.SpotUM}
			if _, known := first[e]; known || p.PowerW == 0 {
				continue
			}
			first[e] = len(exposures)
			for i := range steps + 1 {
				e.SubsurfaceK = req.BaseK + float64(i)*stepK
				exposures = append(exposures, e)
			}
		}
	}
	beams, err := model.Beams(ctx, core.PredictRequest{Exposures: exposures})
	return func(powerW, speedMMS, spotUM, tipK float64) keyhole.Beam {
		if powerW == 0 {
			return keyhole.Beam{}
		}
		row := beams[first[core.Exposure{PowerW: powerW, SpeedMMS: speedMMS, SpotUM: spotUM}]:]
		place := min(max((tipK-req.BaseK)/stepK, 0), steps)
		i := min(int(place), steps-1)
		depthUM := row[i].DepthUM + (place-float64(i))*(row[i+1].DepthUM-row[i].DepthUM)
		return keyhole.Beam{Absorptivity: row[0].AbsorbedW / powerW, DepthMM: depthUM / 1000}
	}, err
}
