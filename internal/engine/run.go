package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/output/vtk"
	"github.com/meltplan/meltplan/internal/version"
)

const fieldFolder = "fields"

// ownNames are those in a run folder that no exporter may take.
var ownNames = []string{schedule.FileName, schedule.BaselineFileName, record.FileName, report.FileName, fieldFolder}

func (s *Session) checkOutput() {
	p := s.Pipeline
	needed := slices.DeleteFunc([]string{p.Input.Path, p.Calibration}, func(path string) bool { return path == "" })
	// A run's record may serve as the pipeline of the next.
	if file, err := filepath.Abs(p.File); err == nil && p.File != "" && filepath.Base(file) != record.FileName {
		needed = append(needed, file)
	}
	// The user's shell would be left in a folder that no longer exists.
	if cwd, err := os.Getwd(); err == nil {
		needed = append(needed, cwd)
	}
	if s.Reader != nil {
		needed = append(needed, s.Reader.Files()...)
	}
	if err := outdir.Check(p.Output, ownNames, needed); err != nil && p.Sound("output") {
		p.Refuse("output", "%v", err)
	}
}

// Run schedules the build, and writes the output folder: whole, or not at all.
func (s *Session) Run(ctx context.Context) (_ *record.Run, err error) {
	stage, err := outdir.Begin(s.Pipeline.Output, s.Catalog.RemoveIfKilled)
	if err != nil {
		return nil, err
	}
	defer func() { s.discard(stage, err) }()
	inputs := sync.OnceValues(s.hashInputs)
	if s.Threads > 1 {
		go func() { _, _ = inputs() }()
	}
	scheduled, baseline, err := s.writePasses(ctx, stage)
	if err != nil {
		return nil, err
	}
	s.warnOfTotals(&scheduled.totals)

	run, err := s.newRecord()
	if err != nil {
		return nil, err
	}
	if run.Totals = scheduled.totals; s.Baseline {
		run.Baseline = &baseline.totals
	}
	if run.Inputs, err = inputs(); err != nil {
		return nil, err
	}
	if run.Files, err = stage.Seal(); err != nil {
		return nil, err
	}
	run.Timing = s.timing()
	if err := report.Write(filepath.Join(stage.Dir, report.FileName), run, scheduled.recorder, baseline.recorder); err != nil {
		return nil, err
	}
	if err := errors.Join(run.Save(stage.Dir), ctx.Err()); err != nil {
		return nil, err
	}
	notes, err := stage.Commit([]string{record.FileName, report.FileName})
	if err != nil {
		return nil, err
	}
	run.Warnings = append(run.Warnings, notes...)
	return run, nil
}

func (s *Session) writePasses(ctx context.Context, stage *outdir.Stage) (scheduled, baseline pass, err error) {
	e, err := s.beginExport(ctx, stage)
	if err != nil {
		return scheduled, baseline, err
	}
	scheduled, err = s.writePass(ctx, filepath.Join(stage.Dir, schedule.FileName), Simulation{fields: true}, func(ctx context.Context, l *Simulated) error {
		if l.field != nil {
			if err := writeField(filepath.Join(stage.Dir, fieldFolder), l); err != nil {
				return err
			}
		}
		return e.write(ctx, l.Layer, piecesOf(l.Layer, l.Rows))
	})
	if err == nil {
		err = e.finish(ctx)
	}
	if err == nil && s.Baseline {
		baseline, err = s.writePass(ctx, filepath.Join(stage.Dir, schedule.BaselineFileName), Simulation{Nominal: true, Stage: "baseline"}, nil)
	}
	return scheduled, baseline, err
}

// pass is what is kept of one simulation of the build.
type pass struct {
	totals   schedule.Totals
	recorder *report.Recorder
}

// writePass simulates the build into a CSV file, and gives each layer to also, if that is set.
func (s *Session) writePass(ctx context.Context, path string, sim Simulation, also stage) (pass, error) {
	p := pass{recorder: report.NewRecorder(s.Survey.Summary)}
	file, err := schedule.Create(path)
	if err != nil {
		return p, err
	}
	err = s.Simulate(ctx, sim, func(ctx context.Context, l *Simulated) error {
		if len(l.Rows) > 0 {
			p.totals.Add(l.Rows)
			p.recorder.Add(l.Rows)
		}
		if err := file.Write(l.Rows); err != nil || also == nil {
			return err
		}
		return also(ctx, l)
	})
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return p, err
}

func writeField(dir string, l *Simulated) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return vtk.WriteImage(filepath.Join(dir, fmt.Sprintf("layer_%04d.vti", l.Layer.Number)), l.field)
}

func (s *Session) hashInputs() ([]record.File, error) {
	files := []record.File{}
	for _, path := range append(s.Reader.Files(), s.Pipeline.Calibration) {
		if path == "" {
			continue
		}
		file, err := outdir.Hash(path)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return files, nil
}

func (s *Session) newRecord() (run *record.Run, err error) {
	p := s.Pipeline
	run = &record.Run{
		FormatVersion: record.Version, Meltplan: version.Number, Material: p.Material.Name, MeltingPointK: p.Material.MeltingPointK,
		Controlled: p.Control.Enabled, Build: s.Survey.Summary, Plugins: s.Plugins(), Sets: s.sets, Warnings: s.Warnings(),
	}
	if run.Pipeline, err = json.Marshal(p); err == nil && s.Calibration != nil {
		run.Calibration, err = json.Marshal(s.Calibration)
	}
	return run, err
}

func (s *Session) timing() record.Timing {
	t := record.Timing{Threads: s.Threads, TotalS: time.Since(s.began).Seconds()}
	for _, plugin := range s.plugins() {
		work, calls := plugin.Times()
		if t.CallsS += calls.Seconds(); plugin == s.thermal {
			t.ThermalS = work.Seconds()
		}
	}
	return t
}
