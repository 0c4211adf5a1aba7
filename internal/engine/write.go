package engine

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/output/vtk"
	"github.com/meltplan/meltplan/internal/physics/partheat"
	"github.com/meltplan/meltplan/internal/pipeline"
)

const (
	fieldFolder = "fields"
	// partFileName holds the temperature of the whole part.
	partFileName = "part.vti"
)

// written is what is kept of a pass once its files are written.
type written struct {
	totals   schedule.Totals
	recorder *report.Recorder
	partHeat *record.PartHeat
	time     printTime
}

// printTime is how long the machine takes, and how much of that added pauses cost.
type printTime struct{ totalS, pausesS float64 }

// add counts in a layer whose scanning takes longerS more for its pauses.
func (t *printTime) add(l schedule.Layer, longerS float64, machine *pipeline.Machine) {
	t.totalS += l.WaitS + l.ScanS + l.DwellS
	takenS := l.WaitS + l.ScanS
	t.pausesS += max(0, longerS+dwellS(machine, takenS)-dwellS(machine, takenS-longerS))
}

// writeSchedule schedules the build, and writes all that comes of it but the record and the report.
func (s *Session) writeSchedule(ctx context.Context, stage *outdir.Stage) (written, error) {
	e, err := s.beginExport(ctx, stage, s.Pipeline.Control.Enabled)
	if err != nil {
		return written{}, err
	}
	var layers []schedule.Layer
	var time printTime
	view := report.NewSideView(s.Survey.Summary)
	p, w, err := s.writePass(ctx, stage, schedule.FileName, Simulation{fields: true}, func(l *Simulated) (func(context.Context) error, error) {
		if l.coarse != nil {
			view.Add(l.Layer, l.coarse.StartK)
		}
		write, err := e.prepare(ctx, l.Layer, l.pieces, l.pausesS, l.Start)
		return func(ctx context.Context) error {
			layers = append(layers, l.Start)
			time.add(l.Start, l.longerS, &s.Pipeline.Machine)
			return write(ctx)
		}, cmp.Or(err, writeField(stage.Dir, l))
	})
	if err != nil {
		return w, err
	}
	w.time = time
	// The part takes its last dwell while the exporters' files are completed and sealed.
	var part *partheat.Part
	var partErr error
	var cooling sync.WaitGroup
	if p.heat.model != nil {
		cooling.Go(func() { part, partErr = p.heat.finish(ctx) })
	}
	if err = cmp.Or(schedule.WriteLayers(stage.Dir, layers), e.finish(ctx)); err == nil {
		_, err = stage.Seal()
	}
	cooling.Wait()
	if err = cmp.Or(err, partErr); err != nil || part == nil {
		return w, err
	}
	w.partHeat = &p.heat.summary
	return w, cmp.Or(writePart(stage.Dir, part), view.Save(stage.Dir))
}

func writePart(runDir string, part *partheat.Part) error {
	if part.Field == nil {
		return nil
	}
	return vtk.WriteImage(filepath.Join(runDir, partFileName), part.Field,
		vtk.Array{Name: "start_k", Values: part.StartK}, vtk.Array{Name: "metal_share", Values: part.MetalShare})
}

func (s *Session) writeBaseline(ctx context.Context, stage *outdir.Stage) (written, error) {
	nominal := Simulation{Nominal: true, Stage: "baseline"}
	_, w, err := s.writePass(ctx, stage, schedule.BaselineFileName, nominal, func(*Simulated) (func(context.Context) error, error) {
		return func(context.Context) error { return nil }, nil
	})
	return w, err
}

// writePass simulates the build into a CSV file, and gives each layer to also.
func (s *Session) writePass(ctx context.Context, stage *outdir.Stage, name string, sim Simulation, also writer) (*pass, written, error) {
	compress := s.Pipeline.CompressSchedule
	file, err := stage.Create(schedule.NameOf(name, compress))
	if err != nil {
		return nil, written{}, err
	}
	csv, err := schedule.NewWriter(file, compress)
	if err != nil {
		return nil, written{}, err
	}
	recorder := report.StartRecorder(s.Survey.Summary, s.Pipeline.Control.Hold, s.Pipeline.Material.MeltingPointK)
	p, err := s.simulate(ctx, sim, func(l *Simulated) (func(context.Context) error, error) {
		block, digest := csv.Encode(l.Rows), recorder.Digest(l.Rows)
		l.Rows = nil // the largest thing that a layer would hold while it waits for its turn
		rest, err := also(l)
		return func(ctx context.Context) error {
			recorder.Append(digest)
			if err := rest(ctx); err != nil {
				return err
			}
			return csv.Append(block) // while the exporters work
		}, err
	})
	if err = cmp.Or(err, csv.Close()); err != nil {
		return nil, written{}, err
	}
	return p, written{totals: p.rows.noted.totals, recorder: recorder}, nil
}

func writeField(runDir string, l *Simulated) error {
	if l.field == nil {
		return nil
	}
	dir := filepath.Join(runDir, fieldFolder)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return vtk.WriteImage(filepath.Join(dir, fmt.Sprintf("layer_%04d.vti", l.Layer.Number)), l.field)
}
