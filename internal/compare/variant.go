package compare

import (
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
	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/output/schedule"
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
		Timing: run.Timing, Totals: run.Totals, PausesAddS: run.PausesAddS,
		Warnings: append([]string{}, run.Warnings...), Notes: append([]string{}, run.Notes...),
	}
	o.FirstLayer, o.LastLayer = run.Build.FirstLayer, run.Build.LastLayer
	reader, err := schedule.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }() // it was only read
	var means meanSums
	spread := spreadSums{meltingK: run.MeltingPointK}
	pieces := 0
	for ctx.Err() == nil {
		rows, err := reader.Layer()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(rows, isAbsurd); i >= 0 {
			return nil, fmt.Errorf("%s: layer %d, vector %d has a number beyond %g, which no build can have",
				path, rows[i].Layer, rows[i].Line, absurd)
		}
		pieces += len(rows)
		lines := linesOf(rows)
		means.add(lines)
		for _, l := range lines {
			if isJudged(l, run.Totals.ControlledMM > 0) {
				spread.add(l)
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if pieces != run.Totals.Pieces {
		return nil, fmt.Errorf("%s has %d rows, but %s counts %d; run the pipeline again to restore it",
			path, pieces, record.FileName, run.Totals.Pieces)
	}
	if !v.Ran && !v.isAsWritten(path) {
		o.Warnings = append(o.Warnings, filepath.Base(path)+" has been saved again since the run, and may not be what the machine files hold")
	}
	o.Means, o.Spread = Means{SubsurfaceK: means.subsurface.mean, PowerW: means.power.mean}, spread.spread()
	return o, o.readWaits(v.dir, run)
}

func (o *Outcome) readWaits(dir string, run *record.Run) error {
	layers, err := run.Layers(dir)
	o.waitsS = map[int]float64{}
	for _, l := range layers {
		if l.WaitS > 0 {
			o.waitsS[l.Number], o.WaitS = l.WaitS, o.WaitS+l.WaitS
		}
	}
	return err
}

// absurd bounds a schedule's numbers, so that no sum of their squares overflows.
const absurd = 1e30

func isAbsurd(r schedule.Row) bool {
	return max(math.Abs(r.SubsurfaceK), math.Abs(r.PowerW), math.Abs(r.AreaMM2), math.Abs(r.DepthUM), math.Hypot(r.From.X, r.From.Y),
		math.Hypot(r.To.X, r.To.Y)) > absurd
}

// isAsWritten takes a schedule that the user has packed or unpacked on trust, as the record has no hash of that form.
func (v *Variant) isAsWritten(path string) bool {
	name := filepath.Base(path)
	if !slices.ContainsFunc(v.record.Files, func(f record.File) bool { return f.Path == name }) {
		return true
	}
	now, err := outdir.Hash(path)
	now.Path = name
	return err == nil && slices.Contains(v.record.Files, now)
}

func namesOf(variants []*Variant) []string {
	var list []string
	for _, v := range variants {
		list = append(list, v.Name)
	}
	return list
}

func listOf(variants []*Variant) string { return strings.Join(namesOf(variants), ", ") }
