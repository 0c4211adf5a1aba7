package engine

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/version"
)

// ownNames are those in a run folder that no exporter may take.
var ownNames = slices.Concat(schedule.Names, []string{record.FileName, report.FileName, report.SideViewFileName, partFileName, fieldFolder})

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

// Run schedules the build, and writes the output folder: whole, or not at all. Only Close may follow.
func (s *Session) Run(ctx context.Context) (_ *record.Run, err error) {
	if err := s.CheckDisk(); err != nil {
		return nil, err
	}
	stage, err := outdir.Begin(s.Pipeline.Output, s.Catalog.RemoveIfKilled)
	if err != nil {
		return nil, err
	}
	defer func() { s.discard(stage, err) }()
	inputs := sync.OnceValues(s.hashInputs)
	if s.Threads > 1 {
		go func() { _, _ = inputs() }()
	}
	scheduled, err := s.writeSchedule(ctx, stage)
	var baseline written
	if err == nil && s.Baseline {
		baseline, err = s.writeBaseline(ctx, stage)
	}
	if err != nil {
		return nil, err
	}
	adviseOnTotals(&s.messages, s.Pipeline, s.Survey, &scheduled.totals)

	run, err := s.newRecord()
	if err != nil {
		return nil, err
	}
	run.Totals, run.PartHeat = scheduled.totals, scheduled.partHeat
	run.PrintS, run.PausesAddS = scheduled.time.totalS, scheduled.time.pausesS
	if s.Baseline {
		run.Baseline = &baseline.totals
	}
	if run.Inputs, err = inputs(); err != nil {
		return nil, err
	}
	if run.Files, err = stage.Seal(); err != nil {
		return nil, err
	}
	run.Timing = s.timing()
	go s.stopPlugins() // while the report goes onto the disk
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
		Controlled: p.Control.Enabled, Build: s.Survey.Summary, Plugins: s.Plugins(), Sets: s.sets,
		Warnings: s.Warnings(), Notes: s.Notes(), StoodInFor: s.Source.standsInFor(p),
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
		t.CallsS += calls.Seconds()
		if plugin == s.thermal {
			t.ThermalS = work.Seconds()
		}
	}
	return t
}
