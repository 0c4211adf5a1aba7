package report

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/meltplan/meltplan/internal/output/schedule"
)

// choose gives a file to the page, as the dialog behind its button would, and waits until the page has read what it needs.
func (b *browser) choose(path string) {
	b.t.Helper()
	input := decode[struct{ Result struct{ ObjectID string } }](b.t, b.call("Runtime.evaluate", params{"expression": "(runs[0].source.problem = '', runs[0].source.input)"}))
	b.call("DOM.setFileInputFiles", params{"files": []string{path}, "objectId": input.Result.ObjectID})
	b.until("runs[0].source.problem || runs[0].source.file")
}

// until waits for a condition on the page.
func (b *browser) until(condition string) {
	b.t.Helper()
	b.call("Runtime.evaluate", params{"awaitPromise": true, "expression": "(async () => { while (!(" + condition + ")) await new Promise(requestAnimationFrame) })()"})
}

func opensAnyLayer(t *testing.T, b *browser) {
	tall := block{layers: 40, lines: 50, pieces: 2}
	other := tall
	other.change = func(row *schedule.Row) { row.PowerW++ }
	for _, compress := range []bool{false, true} {
		dir, r := t.TempDir(), StartRecorder(tall.build(), "area", 1610)
		r.budgetBytes = 8000
		name := schedule.NameOf(schedule.FileName, compress)
		tall.save(t, filepath.Join(dir, name))
		other.save(t, filepath.Join(dir, "other-"+name))
		must(t, Write(filepath.Join(dir, FileName), tall.record(r), r, nil))
		b.open(filepath.Join(dir, FileName), 1366, 768)
		eval[string](b, "location.hash = 'layer=38'")
		b.wantText(".pane", "Layer 38 is not stored in this page", "Open "+name+"…")

		for wrong, problem := range map[string]string{"other-" + name: "its layer 40 is not the one", FileName: "it is not a schedule"} {
			b.choose(filepath.Join(dir, wrong))
			b.wantText("#thinning", wrong+" cannot be used: "+problem)
		}
		b.choose(filepath.Join(dir, name))
		for _, power := range []string{"138.4 W", "139.4 W", "140.4 W"} {
			b.until("panes.right.pieces.length === 100 && sides[0].layer.number === state.layer")
			b.hover(b.onMap("right", 1, 4))
			b.wantText("#tip", "Vector 40, piece 2", "Power "+power)
			b.press("ArrowRight")
		}
		if text := b.text("#viewer"); strings.Contains(text, "Open ") {
			t.Errorf("the page still asks for the file:\n%s", text)
		}
	}
}

func TestChosenLayersAreStored(t *testing.T) {
	dir := flawed.folder(t, nil)
	path, err := Remake(dir, func(layer int) bool { return layer == 4 || layer == 11 })
	must(t, err)
	page := read(t, path)
	if wantParts(t, page, "2 of the 20 layers in full", `"firstShown":4`); strings.Count(page, `"blocks":`) != 2 {
		t.Error("other layers are stored too")
	}
	if _, err = Remake(dir, func(layer int) bool { return layer == 21 }); err == nil || !strings.Contains(err.Error(), "layers 1 to 20") {
		t.Errorf("a layer beyond the run gives %v", err)
	}
}

func TestLayersOfPlacesAreStoredWhole(t *testing.T) {
	b := block{layers: 200, lines: 500, pieces: 9, change: func(row *schedule.Row) {
		if row.SubsurfaceK = 600; row.Layer == 122 && row.Line == 7 {
			melt(row)
		}
	}}
	dir, r := t.TempDir(), StartRecorder(b.build(), "area", 1610)
	r.budgetBytes = 1 << 20
	b.save(t, filepath.Join(dir, schedule.NameOf(schedule.FileName, true)))
	must(t, Write(filepath.Join(dir, FileName), b.record(r), r, nil))
	info, err := os.Stat(filepath.Join(dir, FileName))
	must(t, err)
	if info.Size() > int64(r.budgetBytes)*3/2 || r.layers[121].vectorStep != 1 || r.layers[122].packed != nil {
		t.Errorf("the page has %d bytes, and layer 122 a step of %d", info.Size(), r.layers[121].vectorStep)
	}
}

func TestOrderOfDigestsChangesNoByte(t *testing.T) {
	dir := flawed.folder(t, nil)
	inOrder, sideBySide := StartRecorder(flawed.build(), "area", 1610), StartRecorder(flawed.build(), "area", 1610)
	run := flawed.record(inOrder)
	digests := make([]chan *Digest, flawed.layers)
	var workers sync.WaitGroup
	for i := range slices.Backward(digests) {
		digests[i] = make(chan *Digest, 1)
		workers.Go(func() { digests[i] <- sideBySide.Digest(flawed.layer(i + 1)) })
	}
	for _, digest := range digests {
		sideBySide.Append(<-digest)
	}
	workers.Wait()
	var pages [2][]byte
	for i, r := range []*Recorder{inOrder, sideBySide} {
		must(t, Write(filepath.Join(dir, FileName), run, r, nil))
		pages[i] = []byte(read(t, filepath.Join(dir, FileName)))
	}
	if !bytes.Equal(pages[0], pages[1]) {
		t.Error("the pages differ")
	}
}
