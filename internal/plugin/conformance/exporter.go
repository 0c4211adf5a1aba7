package conformance

import (
	"bytes"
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
	{"waits", "a wait before a layer reaches the files", (*trial).waitReachesFiles},
	{"pauses", "a pause before a vector reaches the files", (*trial).pauseReachesFiles},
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
func (t *trial) export(change func([]core.WriteRequest)) files {
	t.prepare()
	dir, err := os.MkdirTemp("", "meltplan-check")
	t.must(err)
	defer func() { _ = os.RemoveAll(dir) }()
	absolute, err := filepath.Abs(dir)
	t.must(err)
	build, requests := t.job()
	if change != nil {
		change(requests)
	}
	exporter := t.plugin.Exporter()
	t.must(exporter.Begin(t.ctx, core.ExportRequest{Build: build, Dir: absolute}))
	for _, request := range requests {
		t.must(exporter.WriteLayer(t.ctx, request))
	}
	_, err = exporter.Finish(t.ctx)
	t.must(err)
	folder, found := os.DirFS(dir), files{}
	t.must(fs.WalkDir(folder, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			found[path], err = fs.ReadFile(folder, path)
		}
		return err
	}))
	return found
}

func (t *trial) writesFiles() {
	written := t.export(nil)
	for _, contents := range written {
		if len(contents) > 0 {
			return
		}
	}
	t.failf("after Finish its folder holds %d files and 0 bytes; write there, and flush and close in Finish", len(written))
}

func (t *trial) sameFiles() {
	first := t.export(nil)
	// A time stamp shows only once the clock's second has changed.
	time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
	t.restart()
	second := t.export(nil)
	names, others := slices.Sorted(maps.Keys(first)), slices.Sorted(maps.Keys(second))
	if !slices.Equal(names, others) {
		t.failf("it wrote the files %q, and then %q", names, others)
	}
	for _, name := range names {
		if a, b := first[name], second[name]; !bytes.Equal(a, b) {
			at := 0
			for at < min(len(a), len(b)) && a[at] == b[at] {
				at++
			}
			excerpt := func(text []byte) []byte { return text[max(0, at-20):min(len(text), at+20)] }
			t.failf("%s differs at byte %d: %q, and then %q; leave out the time and the folder's name", name, at, excerpt(a), excerpt(b))
		}
	}
}

func (t *trial) powerReachesFiles() {
	const riseW = 23
	plain := t.export(nil)
	build, _ := t.job()
	var lost []error
	for _, at := range []struct{ layer, mark, piece int }{{0, 0, 0}, {1, 1, 1}, {2, lines + 1, 0}, {build.Layers - 1, lines - 1, 0}} {
		var wasW float64
		changed := t.export(func(requests []core.WriteRequest) {
			piece := &requests[at.layer].Pieces[at.mark][at.piece]
			wasW, piece.PowerW = piece.PowerW, piece.PowerW+riseW
		})
		if plain.equal(changed) {
			lost = append(lost, fmt.Errorf("no byte changes when piece %d of layer %d, vector %d goes from %g to %g W",
				at.piece+1, at.layer+1, at.mark+1, wasW, wasW+riseW))
		}
	}
	t.must(errors.Join(lost...))
}

func (t *trial) pauseReachesFiles() {
	t.prepareFor(wire.Pauses)
	const mark, pauseS = 2, 0.0034
	plain := t.export(nil)
	paused := t.export(func(requests []core.WriteRequest) {
		request := &requests[0]
		marks := request.Layer.Marks
		request.AddedPausesS = make([]float64, len(marks))
		request.AddedPausesS[mark] = pauseS
		marks[mark].WaitS += pauseS
		marks[mark].PauseS += pauseS
		request.Layer.Marks = timed(marks, 0)
	})
	if plain.equal(paused) {
		t.failf("no byte changes when vector %d is given a pause of %g ms; write it, or do not declare the ability", mark+1, pauseS*1000)
	}
}

func (t *trial) waitReachesFiles() {
	t.prepareFor(wire.Waits)
	const waitS = 7
	plain := t.export(nil)
	waiting := t.export(func(requests []core.WriteRequest) { requests[1].WaitS = waitS })
	if plain.equal(waiting) {
		t.failf("no byte changes when layer 2 is given a wait of %d s; write it, or do not declare the ability", waitS)
	}
}
