package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/physics/resolved"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// NIST scanned both its experiments with these.
const (
	powerW, speedMMS, hatchMM = 285, 960, 0.11
	resolvedModel             = "Resolved pool"
)

// scanned times some vectors, with a pause between each and the next.
func scanned(vectors [][2]core.Point, spotUM, pauseS float64) (tracks []core.ScannedTrack) {
	startS := 0.0
	for _, v := range vectors {
		tracks = append(tracks, core.ScannedTrack{
			Pieces: []core.Piece{{From: v[0], To: v[1], PowerW: powerW}}, StartS: startS, SpeedMMS: speedMMS, SpotUM: spotUM,
		})
		startS += v[0].DistanceMM(v[1])/speedMMS + pauseS
	}
	return tracks
}

// turnarounds compares the last pool of samples that were stopped after 1 to 18 short tracks.
func (s study) turnarounds(ctx context.Context) (figure, error) {
	path, err := s.read("multitrack/in625_turnaround_path.csv", "x0_um", "y0_um", "x1_um", "y1_um")
	if err != nil {
		return figure{}, err
	}
	measured, err := s.read("multitrack/in625_turnaround_pools.csv", "track", "width_um", "area_um2", "suspect")
	if err != nil {
		return figure{}, err
	}
	req, vectors := core.ResolveRequest{BaseK: 293}, [][2]core.Point{}
	for i, r := range path {
		vectors = append(vectors, [2]core.Point{{X: r["x0_um"] / 1000, Y: r["y0_um"] / 1000}, {X: r["x1_um"] / 1000, Y: r["y1_um"] / 1000}})
		req.Probes = append(req.Probes, core.Probe{Track: i, Share: 1})
	}
	req.Tracks = scanned(vectors, 85, 0.5e-3)
	pools, err := resolved.Resolver{Alloy: alloyOf("IN625")}.ResolvePools(ctx, req)
	var widths, areas []point
	for i, pool := range pools {
		var widthsUM, areasMM2 []float64
		for _, r := range measured {
			if r["track"] == float64(i+1) && r["suspect"] == 0 {
				widthsUM, areasMM2 = append(widthsUM, r["width_um"]), append(areasMM2, r["area_um2"]/1e6)
			}
		}
		got := resolved.Measure(pool, req.Tracks[i])
		widths = append(widths, point{float64(i + 1), stat.Mean(widthsUM, nil), got.WidthUM})
		areas = append(areas, point{float64(i + 1), stat.Mean(areasMM2, nil), got.AreaMM2})
	}
	const name = "NIST, IN625 turnarounds"
	return figure{
		name: "turnarounds", model: resolvedModel, checks: []check{{name, "width", "no", widths}, {name, "area", "no", areas}},
		plots: []plot{{"Width, µm", []series{{"1.1 mm tracks", widths}}}, {"Area, mm²", []series{{"1.1 mm tracks", areas}}}},
	}, err
}

const (
	padTracks, padSpotUM, padPlateK = 45, 72, 295
	// padInsetMM is how far from each side of a pad its tracks end.
	padInsetMM = 0.08
	padName    = "NIST pads, tracks 1–10"
	meansName  = "NIST pads, means"
)

// padSection is a cut across a pad: the means of all its tracks, and its first tracks.
type padSection struct {
	means  row
	tracks []row
}

func (s study) padSections() (sections []padSection, err error) {
	columns := []string{"turnaround_ms", "pad_width_mm", "section_mm", "depth_um", "overlap_depth_um"}
	means, err := s.read("multitrack/in718_pad_means.csv", columns...)
	if err != nil {
		return nil, err
	}
	tracks, err := s.read("multitrack/in718_pad_tracks.csv", append(columns, "track")...)
	for _, m := range means {
		sections = append(sections, padSection{m, slices.DeleteFunc(slices.Clone(tracks), func(t row) bool {
			return slices.ContainsFunc(columns[:3], func(key string) bool { return t[key] != m[key] }) || t["track"] < 1 || t["track"] >= padTracks
		})})
	}
	return sections, err
}

func (p padSection) name() string {
	return fmt.Sprintf("%g mm pad, cut at %.1f mm", p.means["pad_width_mm"], p.means["section_mm"])
}

func (p padSection) vectors() (vectors [][2]core.Point) {
	for i := range padTracks {
		ends := [2]core.Point{{X: padInsetMM, Y: float64(i) * hatchMM}, {X: p.means["pad_width_mm"] - padInsetMM, Y: float64(i) * hatchMM}}
		vectors = append(vectors, [2]core.Point{ends[i%2], ends[1-i%2]})
	}
	return vectors
}

// padSize gathers one size over the sections.
type padSize struct {
	column        string
	plot          plot
	tracks, means []point
}

func (z *padSize) add(p padSection, predicted []float64) {
	first := len(z.tracks)
	for _, t := range p.tracks {
		if measured := t[z.column]; measured > 0 {
			z.tracks = append(z.tracks, point{t["track"], measured, predicted[int(t["track"])-1]})
		}
	}
	z.plot.series = append(z.plot.series, series{p.name(), z.tracks[first:]})
	z.means = append(z.means, point{0, p.means[z.column], stat.Mean(predicted, nil)})
}

func (z *padSize) checks(size string) []check {
	return []check{{padName, size, "no", z.tracks}, {meansName, size, "no", z.means}}
}

// padAlloy is IN718 as meltplan calibrate leaves it, given the one single-track setting of the pads' machine.
func (s study) padAlloy(ctx context.Context) (keyhole.Alloy, error) {
	tracks, err := s.tracks(padMachineFile)
	if err != nil {
		return keyhole.Alloy{}, err
	}
	return fit(ctx, alloyOf("IN718"), tracks, false)
}

func resolvePads(ctx context.Context, sections []padSection, alloy keyhole.Alloy) (figure, error) {
	depth := padSize{column: "depth_um", plot: plot{title: "Depth, µm"}}
	overlap := padSize{column: "overlap_depth_um", plot: plot{title: "Overlap depth, µm"}}
	halfWidth := padSize{column: "half_width_um"}
	for _, p := range sections {
		req := core.ResolveRequest{Tracks: scanned(p.vectors(), padSpotUM, p.means["turnaround_ms"]/1000), BaseK: padPlateK, Sections: true}
		share := (p.means["section_mm"] - padInsetMM) / (p.means["pad_width_mm"] - 2*padInsetMM)
		for i := range req.Tracks {
			req.Probes = append(req.Probes, core.Probe{Track: i, Share: [2]float64{share, 1 - share}[i%2]})
		}
		pools, err := resolved.Resolver{Alloy: alloy}.ResolvePools(ctx, req)
		if err != nil {
			return figure{}, err
		}
		var depthsUM, overlapsUM, halfWidthsUM []float64
		for i, pool := range pools {
			// The next track lies to the left of every other one. A half-width is on the side of the earlier tracks.
			toNextUM, edges := 1000*hatchMM*float64(1-2*(i%2)), [2]float64{-pool.Section[0].AcrossUM, pool.Section[len(pool.Section)-1].AcrossUM}
			depthsUM, halfWidthsUM = append(depthsUM, resolved.Measure(pool, req.Tracks[i]).DepthUM), append(halfWidthsUM, edges[i%2])
			if i+1 < len(pools) {
				overlapsUM = append(overlapsUM, resolved.OverlapDepthUM(pool.Section, pools[i+1].Section, toNextUM, true))
			}
		}
		depth.add(p, depthsUM)
		overlap.add(p, overlapsUM)
		halfWidth.add(p, halfWidthsUM)
	}
	checks := slices.Concat(depth.checks("depth"), overlap.checks("overlap depth"), halfWidth.checks("half-width")[:1])
	return figure{name: "pads", model: resolvedModel, checks: checks, plots: []plot{depth.plot, overlap.plot}}, nil
}

// scheduledPads compares a run's depth_um, of which a vector has one, with the cuts through the middle of the pads.
func (s study) scheduledPads(ctx context.Context, sections []padSection, scale float64) (figure, error) {
	depth := padSize{column: "depth_um", plot: plot{title: "Depth, µm"}}
	for _, p := range sections {
		if p.means["section_mm"] < 0.4*p.means["pad_width_mm"] {
			continue
		}
		depthsUM, err := s.runPad(ctx, p, scale)
		if err != nil {
			return figure{}, err
		}
		depth.add(p, depthsUM)
	}
	return figure{name: "run", model: "A run's `depth_um`", checks: depth.checks("depth"), plots: []plot{depth.plot}}, nil
}

// runPad simulates a pad at nominal power, with the defaults of version 3. A vector on molten metal is an error.
func (s study) runPad(ctx context.Context, pad padSection, scale float64) (depthsUM []float64, err error) {
	dir, err := os.MkdirTemp("", "meltplan-validation-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }() // it is a temporary folder
	build := fmt.Appendf(nil, "$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$LAYERS/1\n$$HEADEREND\n$$GEOMETRYSTART\n"+
		"$$LAYER/0.04\n$$POWER/%d\n$$SPEED/%d\n$$HATCHES/1,%d", powerW, speedMMS, padTracks)
	for _, v := range pad.vectors() {
		build = fmt.Appendf(build, ",%.4f,%.4f,%.4f,%.4f", v[0].X, v[0].Y, v[1].X, v[1].Y)
	}
	if err := os.WriteFile(filepath.Join(dir, "pad.cli"), append(build, "\n$$GEOMETRYEND\n"...), 0o666); err != nil {
		return nil, err
	}
	p, err := pipeline.Parse(filepath.Join(dir, pipeline.DefaultFileName), fmt.Appendf(nil,
		"version: 3\ninput: {path: pad.cli, bare_plate: true}\nmaterial: IN718\ncontrol: {enabled: false}\n"+
			"meltpool: {config: {machine_scale: %g}}\nmachine: {spot_um: %d, plate_temperature_k: %d, turnaround_ms: %g}\n",
		scale, padSpotUM, padPlateK, pad.means["turnaround_ms"]))
	if err != nil {
		return nil, err
	}
	session, err := engine.Open(ctx, p, engine.Options{Catalog: s.catalog, Purpose: engine.ToSimulate})
	if err != nil {
		return nil, err
	}
	defer session.Close()
	err = session.Simulate(ctx, engine.Simulation{Nominal: true}, func(_ context.Context, l *engine.Simulated) error {
		for _, r := range l.Rows {
			if r.Molten {
				return fmt.Errorf("%s: vector %d is predicted to lie on molten metal", pad.name(), r.Line)
			}
			depthsUM = append(depthsUM, r.DepthUM)
		}
		return nil
	})
	return depthsUM, err
}
