package conformance

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

var exporterChecks = []check{
	{"files", "it writes its files into the folder that it is given", (*trial).writesFiles},
	{"repeat", "it writes the same bytes twice", (*trial).sameFiles},
	{"power", "the power of each piece reaches the files", (*trial).powerReachesFiles},
	{"waits", "a wait before a layer reaches the files", ifDeclared(wire.Waits, (*trial).waitReachesFiles)},
	{"pauses", "a pause before a vector reaches the files", ifDeclared(wire.Pauses, (*trial).pauseReachesFiles)},
}

// files holds an export's contents by path.
type files map[string][]byte

func (f files) equal(other files) bool { return maps.EqualFunc(f, other, bytes.Equal) }

// job returns the awkward part with powers in whole watts. Each layer's second vector is cut in two.
func (t *trial) job() (core.Build, []core.WriteRequest) {
	p := t.awkward(0)
	requests := make([]core.WriteRequest, len(p.layers))
	for i, layer := range p.layers {
		requests[i].Layer = layer
		for j, m := range layer.Marks {
			powerW := float64(200 - 5*j)
			pieces := []core.Piece{{From: m.From, To: m.To, PowerW: powerW}}
			if j == 1 {
				middle := m.From.Toward(m.To, 0.5)
				pieces = []core.Piece{{From: m.From, To: middle, PowerW: powerW}, {From: middle, To: m.To, PowerW: 100}}
			}
			requests[i].Pieces = append(requests[i].Pieces, pieces)
		}
	}
	return p.build(), requests
}

// export has a new model write the job, once change has altered it.
func (t *trial) export(ctx context.Context, change func([]core.WriteRequest)) (files, error) {
	if err := t.prepare(ctx); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "meltplan-check")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	build, requests := t.job()
	if change != nil {
		change(requests)
	}
	exporter := t.plugin.Exporter()
	if err := exporter.Begin(ctx, core.ExportRequest{Build: build, Dir: absolute}); err != nil {
		return nil, err
	}
	for _, request := range requests {
		if err := exporter.WriteLayer(ctx, request); err != nil {
			return nil, err
		}
	}
	if _, err := exporter.Finish(ctx); err != nil {
		return nil, err
	}
	return readFiles(os.DirFS(dir))
}

func readFiles(dir fs.FS) (files, error) {
	found := files{}
	return found, fs.WalkDir(dir, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			found[path], err = fs.ReadFile(dir, path)
		}
		return err
	})
}

func (t *trial) writesFiles(ctx context.Context) error {
	written, err := t.export(ctx, nil)
	if err != nil {
		return err
	}
	for _, contents := range written {
		if len(contents) > 0 {
			return nil
		}
	}
	return fmt.Errorf("after Finish its folder holds %d files and 0 bytes; write there, and flush and close in Finish", len(written))
}

func (t *trial) sameFiles(ctx context.Context) error {
	first, err := t.export(ctx, nil)
	if err != nil {
		return err
	}
	// A time stamp shows only once the clock's second has changed.
	time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
	if err := t.restart(ctx); err != nil {
		return err
	}
	second, err := t.export(ctx, nil)
	if err != nil {
		return err
	}
	names, others := slices.Sorted(maps.Keys(first)), slices.Sorted(maps.Keys(second))
	if !slices.Equal(names, others) {
		return fmt.Errorf("it wrote the files %q, and then %q", names, others)
	}
	for _, name := range names {
		if a, b := first[name], second[name]; !bytes.Equal(a, b) {
			at := 0
			for at < min(len(a), len(b)) && a[at] == b[at] {
				at++
			}
			excerpt := func(text []byte) []byte { return text[max(0, at-20):min(len(text), at+20)] }
			return fmt.Errorf("%s differs at byte %d: %q, and then %q; leave out the time and the folder's name", name, at, excerpt(a), excerpt(b))
		}
	}
	return nil
}

func (t *trial) powerReachesFiles(ctx context.Context) error {
	const riseW = 23
	plain, err := t.export(ctx, nil)
	if err != nil {
		return err
	}
	build, _ := t.job()
	var lost []error
	for _, at := range []struct{ layer, mark, piece int }{{0, 0, 0}, {1, 1, 1}, {2, lines + 1, 0}, {build.Layers - 1, lines - 1, 0}} {
		var wasW float64
		changed, err := t.export(ctx, func(requests []core.WriteRequest) {
			piece := &requests[at.layer].Pieces[at.mark][at.piece]
			wasW, piece.PowerW = piece.PowerW, piece.PowerW+riseW
		})
		if err != nil {
			return err
		}
		if plain.equal(changed) {
			lost = append(lost, fmt.Errorf("no byte changes when piece %d of layer %d, vector %d goes from %g to %g W",
				at.piece+1, at.layer+1, at.mark+1, wasW, wasW+riseW))
		}
	}
	return errors.Join(lost...)
}

func (t *trial) pauseReachesFiles(ctx context.Context) error {
	const mark, pauseS = 2, 0.0034
	plain, err := t.export(ctx, nil)
	if err != nil {
		return err
	}
	paused, err := t.export(ctx, func(requests []core.WriteRequest) {
		request := &requests[0]
		marks := request.Layer.Marks
		request.AddedPausesS = make([]float64, len(marks))
		request.AddedPausesS[mark] = pauseS
		marks[mark].WaitS += pauseS
		marks[mark].PauseS += pauseS
		request.Layer.Marks = timed(marks, 0)
	})
	if err == nil && plain.equal(paused) {
		return fmt.Errorf("no byte changes when vector %d is given a pause of %g ms; write it, or do not declare the ability", mark+1, pauseS*1000)
	}
	return err
}
