package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// export is the session's exporters at work, each in a folder of its own.
type export struct {
	*Session
	stage *outdir.Stage
	dirs  []string
	// waitsS sums the waits so far.
	waitsS float64
}

func (s *Session) beginExport(ctx context.Context, stage *outdir.Stage, controlled bool) (*export, error) {
	e := &export{Session: s, stage: stage}
	for i, plugin := range s.exporters {
		dir, err := stage.Scratch("exporter-" + strconv.Itoa(i))
		if err == nil {
			req := core.ExportRequest{Build: s.Survey.Build, Dir: dir, Threads: s.Threads, Contents: &s.Survey.Contents}
			req.Scheduled = controlled || scanpath.IsScheduled(s.Reader)
			err = plugin.Exporter().Begin(ctx, req)
		}
		if err != nil {
			return nil, err
		}
		e.dirs = append(e.dirs, dir)
	}
	return e, nil
}

// CheckExporters refuses a build that an exporter would refuse at the start of a run. It stops the exporters, so no run can follow.
func (s *Session) CheckExporters(ctx context.Context) error {
	stage, err := outdir.Begin(filepath.Join(os.TempDir(), "meltplan-unwritten"), s.Catalog.RemoveIfKilled)
	if err != nil {
		return err
	}
	defer s.discard(stage, context.Canceled)
	_, err = s.beginExport(ctx, stage, s.Pipeline.Control.Enabled)
	return err
}

// prepare may be called for several layers at once. The function that it returns writes the layer, and is called in order.
func (e *export) prepare(
	ctx context.Context, layer *core.Layer, pieces [][]core.Piece, pausesS []float64, times schedule.Layer,
) (_ func(context.Context) error, err error) {
	calls := make([]func(context.Context) error, len(e.exporters))
	for i, plugin := range e.exporters {
		req := core.WriteRequest{Layer: layer, Pieces: pieces, AddedPausesS: pausesS, DwellS: times.DwellS}
		if plugin.Can(wire.Waits) {
			req.WaitS = times.WaitS
		}
		if plugin.Can(wire.Meshes) && layer.Number == e.Survey.Build.FirstLayer {
			if req.Meshes, err = scanpath.MeshesOf(e.Reader); err != nil {
				return nil, err
			}
		}
		if calls[i], err = plugin.PrepareLayer(ctx, req); err != nil {
			return nil, err
		}
	}
	return func(ctx context.Context) error {
		e.waitsS += times.WaitS
		errs := make([]error, len(calls))
		var writing sync.WaitGroup
		for i, call := range calls {
			if writing.Go(func() { errs[i] = call(ctx) }); e.Threads == 1 {
				writing.Wait()
			}
		}
		writing.Wait()
		return cmp.Or(errs...)
	}, nil
}

// piecesOf joins a mark's neighbouring rows where they have the same power.
func piecesOf(layer *core.Layer, rows []schedule.Row) [][]core.Piece {
	pieces, all := make([][]core.Piece, len(layer.Marks)), make([]core.Piece, 0, len(rows))
	first := 0
	for i := range rows {
		row := &rows[i]
		if row.Piece == 1 {
			first = len(all)
		}
		if len(all) > first && all[len(all)-1].PowerW == row.PowerW {
			all[len(all)-1].To = row.To
		} else {
			all = append(all, core.Piece{From: row.From, To: row.To, PowerW: row.PowerW})
		}
		pieces[row.Line-1] = all[first:]
	}
	return pieces
}

// finish moves the exporters' files into the stage.
func (e *export) finish(ctx context.Context) error {
	for i, plugin := range e.exporters {
		result, err := plugin.Exporter().Finish(ctx)
		if err != nil {
			return err
		}
		if entries, err := os.ReadDir(e.dirs[i]); err == nil && len(entries) == 0 {
			return plugin.Blame(errors.New("it wrote no file into the folder that it was given"))
		}
		for _, warning := range result.Warnings {
			e.warn("%s exporter: %s", plugin.Name, warning)
		}
		for _, note := range result.Notes {
			e.note("%s exporter: %s", plugin.Name, note)
		}
		if e.waitsS > 0 && !plugin.Can(wire.Waits) {
			e.warn("%s exporter: its files do not hold the waits, on which the powers rely; enter those of layers.csv at the machine", plugin.Name)
		}
		subfolder := fmt.Sprintf("exporter-%d", i+1)
		if apart, err := e.stage.Adopt(e.dirs[i], subfolder, ownNames); err != nil {
			return err
		} else if apart {
			e.note("%s exporter: its files are in the subfolder %s, as their names were taken", plugin.Name, subfolder)
		}
	}
	if b := e.Survey.Build; len(e.exporters) > 0 && b.LastLayer < b.Layers {
		e.warn("the machine files end at layer %d of %d, so they do not hold the whole build; to print it, schedule all layers", b.LastLayer, b.Layers)
	}
	return nil
}

// discard removes a stage. After a failure an exporter may still be writing into it.
func (s *Session) discard(stage *outdir.Stage, failure error) {
	if failure != nil {
		for _, plugin := range s.exporters {
			plugin.Kill()
		}
	}
	stage.Discard()
}

// Export writes the input with its own powers, through the exporters, and simulates
// nothing. When all is written, deliver is called with a folder that holds the files,
// and moves those that it wants. That folder lies beside the path near. The input is closed by then,
// since it may be the file to replace, and Windows cannot replace one that is open.
func (s *Session) Export(ctx context.Context, near string, deliver func(dir string) error) (err error) {
	if near, err = filepath.Abs(near); err != nil {
		return err
	}
	stage, err := outdir.Begin(near, s.Catalog.RemoveIfKilled)
	if err != nil {
		return err
	}
	defer func() { s.discard(stage, err) }()
	e, err := s.beginExport(ctx, stage, false)
	if err != nil {
		return err
	}
	build := s.Survey.Build
	var writing relay
	err = sideBySide(ctx, build.LastLayer-build.FirstLayer+1, s.Threads, func(count int) func(context.Context) error {
		mine := writing.next()
		return func(ctx context.Context) error { return e.copyLayer(ctx, build.FirstLayer+count-1, mine) }
	})
	if err != nil {
		return err
	}
	if err := e.finish(ctx); err != nil {
		return err
	}
	if _, err := stage.Seal(); err != nil {
		return err
	}
	s.closeInput()
	return deliver(stage.Dir)
}

// copyLayer exports a layer with its own powers.
func (e *export) copyLayer(ctx context.Context, number int, mine turn) error {
	layer, err := e.Survey.Layer(number)
	if err != nil {
		return err
	}
	pieces := make([][]core.Piece, len(layer.Marks))
	for i, mark := range layer.Marks {
		pieces[i] = []core.Piece{{From: mark.From, To: mark.To, PowerW: mark.PowerW}}
	}
	write, err := e.prepare(ctx, layer, pieces, nil, timesOf(layer, &e.Pipeline.Machine))
	if err != nil {
		return err
	}
	return mine.take(ctx, func() error {
		e.Progress(Progress{Stage: "writing", Layer: number, Layers: e.Survey.Build.LastLayer, Share: e.Survey.ShareDone(number)})
		return write(ctx)
	})
}
