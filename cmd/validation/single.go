package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/calibrate/poolfit"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// tracks reads a file of single tracks as meltplan calibrate does.
func (s study) tracks(name string, where ...string) ([]poolfit.Track, error) {
	choices, err := sheet.Flags{Where: where}.Parse()
	if err != nil {
		return nil, err
	}
	options := poolfit.ReadOptions{MeltingPointK: alloyOf("IN718").MeltingPointK, SubsurfaceK: 293, SpotUM: 78, Choices: choices}
	tracks, _, err := poolfit.ReadTracks(filepath.Join(s.data, "tracks", name), options)
	return tracks, err
}

// sizes has the points of width, depth and length.
type sizes struct{ width, depth, length []point }

func (z *sizes) add(alloy keyhole.Alloy, tracks []poolfit.Track) {
	for _, t := range tracks {
		pool := alloy.Pool(t.Exposure)
		z.width, z.depth = append(z.width, point{0, t.WidthUM, pool.WidthUM}), append(z.depth, point{0, t.DepthUM, pool.DepthUM})
		if t.LengthUM > 0 {
			z.length = append(z.length, point{0, t.LengthUM, pool.LengthUM})
		}
	}
}

// meansOf returns one track for each setting, with the mean sizes of its repeats.
func meansOf(tracks []poolfit.Track) (means []poolfit.Track) {
	var counts []float64
	for _, t := range tracks {
		i := slices.IndexFunc(means, func(m poolfit.Track) bool { return m.Exposure == t.Exposure })
		if i < 0 {
			means, counts = append(means, t), append(counts, 1)
			continue
		}
		counts[i]++
		m := &means[i]
		m.WidthUM += (t.WidthUM - m.WidthUM) / counts[i]
		m.DepthUM += (t.DepthUM - m.DepthUM) / counts[i]
		m.LengthUM += (t.LengthUM - m.LengthUM) / counts[i]
	}
	return means
}

const padMachineFile, chenFile = "in718_nist_amb2025.csv", "in718_chen2020_preheat.csv"

// nickelTracks has each file twice: with the built-in constants, and with a scale fitted for its machine.
func (s study) nickelTracks(ctx context.Context) (figure, error) {
	var nist, chen struct{ builtIn, scaled sizes }
	for _, file := range []string{
		"in718_nist_amb2022.csv", padMachineFile, "in625_nist_amb2018_eos.csv", "in625_nist_amb2018_ammt.csv", chenFile,
	} {
		name := strings.ToUpper(file[:len("in718")])
		tracks, err := s.tracks(file)
		if err != nil {
			return figure{}, err
		}
		tracks = meansOf(tracks)
		scaled, err := fit(ctx, alloyOf(name), tracks, true)
		if err != nil {
			return figure{}, err
		}
		into := &nist
		if file == chenFile {
			into = &chen
		}
		into.builtIn.add(alloyOf(name), tracks)
		into.scaled.add(scaled, tracks)
	}
	const nistName, chenName, unscaled = "NIST, IN718 and IN625", "Chen, IN718 at 100 to 500 °C", "yes, but scale 1"
	return figure{
		name: "nickel", model: "`keyhole`",
		checks: []check{
			{nistName, "width", "yes", nist.scaled.width}, {nistName, "depth", "yes", nist.scaled.depth},
			{nistName, "depth", unscaled, nist.builtIn.depth}, {"NIST, IN625", "length", "no", nist.scaled.length},
			{chenName, "width", "yes", chen.scaled.width}, {chenName, "depth", "yes", chen.scaled.depth},
			{chenName, "depth", unscaled, chen.builtIn.depth},
		},
		plots: []plot{
			{title: "Width, µm", series: []series{{"Chen", chen.scaled.width}, {"NIST", nist.scaled.width}}},
			{title: "Depth, µm", series: []series{{"Chen", chen.scaled.depth}, {"NIST", nist.scaled.depth}}},
		},
	}, nil
}

// steelTracks predicts the tracks of each spot size by a fit to the other spots.
// Each fit starts from the nickel constants, so it knows nothing of the spot that it leaves out.
func (s study) steelTracks(ctx context.Context) (figure, error) {
	tracks, err := s.tracks("316l_hofmann2026_original.csv", "t_powder=0", "Balling=0")
	if err != nil {
		return figure{}, err
	}
	var spots []float64
	for _, t := range tracks {
		spots = append(spots, t.SpotUM)
	}
	var builtIn, heldOut sizes
	builtIn.add(alloyOf("316L"), tracks)
	plots := []plot{{title: "Width, µm"}, {title: "Depth, µm"}}
	for _, spotUM := range slices.Compact(slices.Sorted(slices.Values(spots))) {
		start := keyhole.Alloy{Constants: alloyOf("IN718").Constants, MeltingPointK: alloyOf("316L").MeltingPointK}
		alloy, err := fit(ctx, start, slices.DeleteFunc(slices.Clone(tracks), func(t poolfit.Track) bool { return t.SpotUM == spotUM }), false)
		if err != nil {
			return figure{}, err
		}
		first, name := len(heldOut.width), fmt.Sprintf("%.0f µm spot", spotUM)
		heldOut.add(alloy, slices.DeleteFunc(slices.Clone(tracks), func(t poolfit.Track) bool { return t.SpotUM != spotUM }))
		plots[0].series = append(plots[0].series, series{name, heldOut.width[first:]})
		plots[1].series = append(plots[1].series, series{name, heldOut.depth[first:]})
	}
	const name, left = "Hofmann, 316L", "no, each spot left out"
	return figure{name: "steel", model: "`keyhole`", plots: plots, checks: []check{
		{name, "width", "yes", builtIn.width}, {name, "depth", "yes", builtIn.depth},
		{name, "width", left, heldOut.width}, {name, "depth", left, heldOut.depth},
	}}, nil
}

// fit does what meltplan calibrate meltpool does. scaleAlone fits the machine's scale, however many tracks there are.
func fit(ctx context.Context, start keyhole.Alloy, tracks []poolfit.Track, scaleAlone bool) (keyhole.Alloy, error) {
	schema, err := setting.NewSchema[keyhole.Constants]()
	if err != nil {
		return start, err
	}
	model := poolfit.Model{Settings: schema.Settings, Start: map[string]float64{}}
	model.Predict = func(_ context.Context, values map[string]float64, exposures []core.Exposure) (pools []core.Pool, _ error) {
		alloy := start.With(values)
		for _, e := range exposures {
			pools = append(pools, alloy.Pool(e))
		}
		return pools, nil
	}
	if scaleAlone {
		model, _ = model.ScaleAlone()
	}
	for name, value := range schema.Read(start.Constants) {
		model.Start[name] = value.Number
	}
	result, err := poolfit.Fit(ctx, model, tracks)
	if err != nil {
		return start, err
	}
	return start.With(result.Values), nil
}
