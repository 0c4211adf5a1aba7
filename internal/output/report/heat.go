package report

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// heatData is what assets/heat.js is given.
type heatData struct {
	Layers []heatLayer `json:"layers"`
	// LimitK is part_heat.max_start_k, or zero.
	LimitK float64       `json:"limitK"`
	View   *sideViewFile `json:"view,omitempty"`
}

// heatLayer is schedule.Layer, with the names that the page uses.
type heatLayer struct {
	Number    int     `json:"number"`
	HeightMM  float64 `json:"heightMM"`
	ScanS     float64 `json:"scanS"`
	DwellS    float64 `json:"dwellS"`
	WaitS     float64 `json:"waitS"`
	StartK    float64 `json:"startK,omitempty"`
	StartMaxK float64 `json:"startMaxK,omitempty"`
}

// loadHeat returns nil for a run without part heat.
func loadHeat(dir string, run *record.Run) (*heatData, error) {
	layers, err := schedule.ReadLayers(dir)
	isListed := slices.ContainsFunc(run.Files, func(f record.File) bool { return f.Path == schedule.LayersFileName })
	switch {
	case errors.Is(err, fs.ErrNotExist) && isListed:
		return nil, fmt.Errorf("%s has lost its %s; run the pipeline again to restore it", dir, schedule.LayersFileName)
	case errors.Is(err, fs.ErrNotExist): // release 0.1.0 wrote none
		return nil, nil
	case err != nil || !slices.ContainsFunc(layers, func(l schedule.Layer) bool { return l.StartK > 0 }):
		return nil, err
	}
	h := &heatData{LimitK: settingsOf(run).PartHeat.MaxStartK}
	for _, l := range layers {
		h.Layers = append(h.Layers, heatLayer(l))
	}
	h.View, err = loadSideView(dir)
	return h, err
}

// aboveLimitK is how far a layer may start above part_heat.max_start_k, and count as within it.
const aboveLimitK = 5

func (h *heatData) figures() []figure {
	hottest := slices.MaxFunc(h.Layers, func(a, b heatLayer) int { return cmp.Compare(a.StartK, b.StartK) })
	list := []figure{{
		Label: "Hottest layer starts at", Value: decimal(hottest.StartK, 0) + " K", Detail: fmt.Sprintf("layer %d, at %s", hottest.Number, length(hottest.HeightMM)),
		Alarming: h.LimitK > 0 && hottest.StartK > h.LimitK+aboveLimitK,
	}}
	if h.LimitK == 0 {
		return list
	}
	waits, waitS := 0, 0.0
	for _, l := range h.Layers {
		if l.WaitS > 0 {
			waits, waitS = waits+1, waitS+l.WaitS
		}
	}
	return append(list, figure{Label: "Waits added", Value: duration(waitS), Detail: counted(waits, "layer") + ", for " + decimal(h.LimitK, 0) + " K"})
}
