package scanpath

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"
)

// Warnings keeps one message about each matter. A message is a warning if the file may print
// badly and the user can do something about it, and otherwise a note. The zero value is
// ready to use, and it is safe for concurrent use.
type Warnings struct {
	mutex    sync.Mutex
	byMatter map[string]message
	added    int
}

type message struct {
	layer, order int
	text         string
	weight       Weight
}

// Add records a warning about the whole build, unless there is a message about the matter already.
func (w *Warnings) Add(matter, format string, args ...any) { w.AddIn(0, matter, format, args...) }

// AddIn records a warning about a layer. The lowest layer's first message about a matter
// is the one that is kept, so the order in which layers are read does not count.
func (w *Warnings) AddIn(layer int, matter, format string, args ...any) {
	w.Say(AsWarning, layer, matter, format, args...)
}

// Note is [Warnings.Add] for a note.
func (w *Warnings) Note(matter, format string, args ...any) { w.NoteIn(0, matter, format, args...) }

// NoteIn is [Warnings.AddIn] for a note.
func (w *Warnings) NoteIn(layer int, matter, format string, args ...any) {
	w.Say(AsNote, layer, matter, format, args...)
}

// Weight says whether a message is a warning or a note.
type Weight bool

// The weights.
const (
	AsWarning Weight = true
	AsNote    Weight = false
)

// WeightOfLastWait is for a wait after a layer's last vector, which is not simulated. A short one is the scanner's settling.
func WeightOfLastWait(waitS float64) Weight { return waitS >= 0.1 }

// Say is [Warnings.AddIn] or [Warnings.NoteIn], by weight.
func (w *Warnings) Say(weight Weight, layer int, matter, format string, args ...any) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if !w.takes(weight, layer, matter) {
		return
	}
	if w.byMatter == nil {
		w.byMatter = map[string]message{}
	}
	w.added++
	w.byMatter[matter] = message{layer: layer, order: w.added, text: fmt.Sprintf(format, args...), weight: weight}
}

// takes lets a warning take the place of a note about the same matter, and never the reverse.
func (w *Warnings) takes(weight Weight, layer int, matter string) bool {
	kept, told := w.byMatter[matter]
	if told && kept.weight != weight {
		return weight == AsWarning
	}
	return !told || layer < kept.layer
}

// Takes reports whether [Warnings.Say] would keep a message, so that a costly one need not be made.
func (w *Warnings) Takes(weight Weight, layer int, matter string) bool {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.takes(weight, layer, matter)
}

// Told reports whether [Warnings.AddIn] would drop a warning.
func (w *Warnings) Told(layer int, matter string) bool { return !w.Takes(AsWarning, layer, matter) }

// List returns the warnings by layer, and within a layer in the order they came.
func (w *Warnings) List() []string { return w.texts(AsWarning) }

// Notes is [Warnings.List] for the notes.
func (w *Warnings) Notes() []string { return w.texts(AsNote) }

func (w *Warnings) texts(weight Weight) (texts []string) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	inOrder := func(a, b message) int { return cmp.Or(a.layer-b.layer, a.order-b.order) }
	for _, kept := range slices.SortedFunc(maps.Values(w.byMatter), inOrder) {
		if kept.weight == weight {
			texts = append(texts, kept.text)
		}
	}
	return texts
}

// Teller gives the reader or writer that embeds it the methods for its messages.
type Teller struct{ Said Warnings }

// Warnings returns how the build may print badly, each matter once.
func (t *Teller) Warnings() []string { return t.Said.List() }

// Notes returns what else the user should know, each matter once.
func (t *Teller) Notes() []string { return t.Said.Notes() }

// Remarks keeps the first message on each matter while one layer is read. It needs no lock, so it may be told of every vector.
type Remarks []remark

type remark struct {
	weight       Weight
	matter, text string
	at           int64
}

// Say records a message about an offset in the layer's file.
func (r *Remarks) Say(weight Weight, matter string, at int64, format string, args ...any) {
	if !slices.ContainsFunc(*r, func(told remark) bool { return told.matter == matter }) {
		*r = append(*r, remark{weight: weight, matter: matter, at: at, text: fmt.Sprintf(format, args...)})
	}
}

// PassOn adds the remarks as a layer's messages, each after the words for its place.
func (r Remarks) PassOn(to *Warnings, layer int, place func(at int64) string) {
	for _, told := range r {
		if to.Takes(told.weight, layer, told.matter) {
			to.Say(told.weight, layer, told.matter, "%s %s", place(told.at), told.text)
		}
	}
}
