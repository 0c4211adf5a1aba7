package report

import (
	"cmp"
	"fmt"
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
	layers, err := run.Layers(dir)
	if err != nil || !slices.ContainsFunc(layers, func(l schedule.Layer) bool { return l.StartK > 0 }) {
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

func (h *heatData) figures(run *record.Run) []figure {
	hottest := slices.MaxFunc(h.Layers, func(a, b heatLayer) int { return cmp.Compare(a.StartK, b.StartK) })
	// Layers that wait are all as hot, to the file's two decimals. The summary has named one of them.
	if i := slices.IndexFunc(h.Layers, func(l heatLayer) bool { return run.PartHeat != nil && l.Number == run.PartHeat.HottestLayer }); i >= 0 {
		hottest = h.Layers[i]
	}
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
	return append(list, figure{Label: "Waits added", Value: duration(waitS), Detail: "on " + counted(waits, "layer") + "; limit " + decimal(h.LimitK, 0) + " K"})
}
