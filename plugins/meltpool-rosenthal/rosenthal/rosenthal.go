// Package rosenthal is the melt pool of a moving point source, with fitted constants.
package rosenthal

import (
	"context"
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/sdk"
)

type config struct {
	C1 float64 `setting:"c1" unit:"µm·√(K·m/J)" above:"0" fits:"width" help:"width = c1·√(u/v), with u = P/(Tm−Tb) and v in m/s"`
	C2 float64 `setting:"c2" unit:"µm·K/W" above:"0" fits:"length" help:"length = c2·u, with u = P/(Tm−Tb)"`
}

// Plugin returns the melt pool plugin "rosenthal".
func Plugin() sdk.Plugin {
	return sdk.MeltPool(sdk.Definition[config, core.MeltPoolModel]{
		Name:     "rosenthal",
		Version:  "1.0.0",
		Summary:  "Rosenthal's moving point source, with a fitted constant each for width and length",
		Defaults: func(m core.Material) config { return config{C1: m.C1, C2: m.C2} },
		New:      newModel,
	})
}

type model struct {
	config
	meltingPointK float64
}

func newModel(material core.Material, c config) (core.MeltPoolModel, error) {
	if !(c.C1 > 0 && c.C2 > 0) {
		return nil, fmt.Errorf("c1 is %g and c2 is %g, but both must be above zero; "+
			"give them in the material or the plugin's config", c.C1, c.C2)
	}
	return model{config: c, meltingPointK: material.MeltingPointK}, nil
}

func (m model) Predict(_ context.Context, req core.PredictRequest) ([]core.Pool, error) {
	pools := make([]core.Pool, len(req.Exposures))
	for i, e := range req.Exposures {
		if !(e.PowerW >= 0 && e.SpeedMMS > 0 && e.SubsurfaceK < m.meltingPointK) {
			return nil, fmt.Errorf("no pool exists for %g W at %g mm/s over metal at %g K, which melts at %g K",
				e.PowerW, e.SpeedMMS, e.SubsurfaceK, m.meltingPointK)
		}
		pools[i] = m.pool(e)
	}
	return pools, nil
}

// pool is a half disc ahead of a triangle (Kirschbaum et al.). With u = P/(Tm−Tb),
//
//	W = c1·√(u/v),  L = c2·u,  area = W·L/2 + π·W²/8
//
// for W and L in µm, P in W and v in m/s. It holds for Tb below Tm. A point
// source has no spot, and no constant is fitted to depth.
func (m model) pool(e core.Exposure) core.Pool {
	u := e.PowerW / (m.meltingPointK - e.SubsurfaceK)
	widthUM := m.C1 * math.Sqrt(u/(e.SpeedMMS/1000))
	lengthUM := m.C2 * u
	areaUM2 := widthUM*lengthUM/2 + math.Pi*widthUM*widthUM/8
	return core.Pool{WidthUM: widthUM, LengthUM: lengthUM, AreaMM2: areaUM2 / 1e6}
}
