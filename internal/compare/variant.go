package compare

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

func (v *Variant) open(ctx context.Context, options engine.Options) (*engine.Session, error) {
	p, err := v.source.load(v.dir)
	if err != nil {
		return nil, err
	}
	return engine.Open(ctx, p, options)
}

// run writes the variant's folder, which is later to be moved to home.
func (v *Variant) run(ctx context.Context, home string, options engine.Options, progress func(float64)) error {
	options.Progress = func(at engine.Progress) {
		if at.Stage == "scheduling" {
			progress(at.Share)
		}
	}
	session, err := v.open(ctx, options)
	if err != nil {
		return err
	}
	defer session.Close()
	if v.record, err = session.Run(ctx); err != nil {
		return err
	}
	// The record and the page name the folder, and must not name the hidden one.
	moved := *session.Pipeline
	moved.Output = home
	if v.record.Pipeline, err = json.Marshal(&moved); err != nil {
		return err
	}
	if err = v.record.Save(v.dir); err == nil {
		_, err = report.FromFolder(v.dir)
	}
	return err
}

// sumUp reads the whole schedule, so that a damaged one costs only its own variant.
func (v *Variant) sumUp(ctx context.Context, home string) (*Outcome, error) {
	run, path := v.record, schedule.Find(filepath.Join(v.dir, schedule.FileName))
	o := &Outcome{
		Folder: home, Thermal: v.plugin(wire.Thermal).Name, MeltPool: v.plugin(wire.MeltPool).Name,
		FirstLayer: run.Build.FirstLayer, LastLayer: run.Build.LastLayer, Timing: run.Timing, Totals: run.Totals, PausesAddS: run.PausesAddS,
		Warnings: append([]string{}, run.Warnings...), Notes: append([]string{}, run.Notes...), waitsS: map[int]float64{},
	}
	v.pipeline, v.unreadable = pipeline.Parse(filepath.Join(v.dir, record.FileName), run.Pipeline)
	reader, err := schedule.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }() // it was only read
	var means meanSums
	spread := spreadSums{meltingK: run.MeltingPointK}
	pieces := 0
	for {
		rows, err := reader.Layer()
		if err = cmp.Or(ctx.Err(), err); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(rows, isAbsurd); i >= 0 {
			return nil, fmt.Errorf("%s: layer %d, vector %d has a number beyond %g, which no build can have",
				path, rows[i].Layer, rows[i].Line, absurd)
		}
		pieces += len(rows)
		lines := schedule.Vectors(rows)
		means.add(lines)
		for _, l := range lines {
			if isJudged(l, run.Totals.ControlledMM > 0) {
				spread.add(l)
			}
		}
	}
	if pieces != run.Totals.Pieces {
		return nil, fmt.Errorf("%s has %d rows, but %s counts %d; run the pipeline again to restore it",
			path, pieces, record.FileName, run.Totals.Pieces)
	}
	// A schedule that the user has packed or unpacked is taken on trust, as the record has no hash of that form.
	isChanged := func(f record.File) bool { return f.Path == filepath.Base(path) && !isUntouched(v.dir, f) }
	if !v.Ran && slices.ContainsFunc(run.Files, isChanged) {
		o.Warnings = append(o.Warnings, filepath.Base(path)+" has been saved again since the run, and may not be what the machine files hold")
	}
	o.Means, o.Spread = Means{SubsurfaceK: means.subsurface.mean, PowerW: means.power.mean}, spread.spread()
	layers, err := run.Layers(v.dir)
	for _, l := range layers {
		if l.WaitS > 0 {
			o.waitsS[l.Number], o.WaitS = l.WaitS, o.WaitS+l.WaitS
		}
	}
	return o, err
}

// absurd bounds a schedule's numbers, so that no sum of their squares overflows.
const absurd = 1e30

func isAbsurd(r schedule.Row) bool {
	return max(math.Abs(r.SubsurfaceK), math.Abs(r.PowerW), math.Abs(r.AreaMM2), math.Abs(r.DepthUM), math.Hypot(r.From.X, r.From.Y),
		math.Hypot(r.To.X, r.To.Y)) > absurd
}

func namesOf(variants []*Variant) []string {
	var list []string
	for _, v := range variants {
		list = append(list, v.Name)
	}
	return list
}

func listOf(variants []*Variant) string { return strings.Join(namesOf(variants), ", ") }
