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
	isNote       bool
}

// Add records a warning about the whole build, unless there is a message about the matter already.
func (w *Warnings) Add(matter, format string, args ...any) { w.AddIn(0, matter, format, args...) }

// AddIn records a warning about a layer. The lowest layer's first message about a matter
// is the one that is kept, so the order in which layers are read does not count.
func (w *Warnings) AddIn(layer int, matter, format string, args ...any) {
	w.keep(message{layer: layer}, matter, format, args...)
}

// Note is [Warnings.Add] for a note.
func (w *Warnings) Note(matter, format string, args ...any) { w.NoteIn(0, matter, format, args...) }

// NoteIn is [Warnings.AddIn] for a note.
func (w *Warnings) NoteIn(layer int, matter, format string, args ...any) {
	w.keep(message{layer: layer, isNote: true}, matter, format, args...)
}

// Weight says whether a message is a warning or a note.
type Weight bool

// The weights.
const (
	AsWarning Weight = true
	AsNote    Weight = false
)

// Say is [Warnings.AddIn] or [Warnings.NoteIn], by weight.
func (w *Warnings) Say(weight Weight, layer int, matter, format string, args ...any) {
	w.keep(message{layer: layer, isNote: weight == AsNote}, matter, format, args...)
}

func (w *Warnings) keep(m message, matter, format string, args ...any) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.outranks(m, matter) {
		if w.byMatter == nil {
			w.byMatter = map[string]message{}
		}
		w.added++
		m.order, m.text = w.added, fmt.Sprintf(format, args...)
		w.byMatter[matter] = m
	}
}

// outranks lets a warning take the place of a note about the same matter, and never the reverse.
func (w *Warnings) outranks(m message, matter string) bool {
	kept, told := w.byMatter[matter]
	if told && kept.isNote != m.isNote {
		return kept.isNote
	}
	return !told || m.layer < kept.layer
}

// Told reports whether [Warnings.AddIn] would drop a warning, so that a costly check can be left out.
func (w *Warnings) Told(layer int, matter string) bool {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return !w.outranks(message{layer: layer}, matter)
}

// List returns the warnings by layer, and within a layer in the order they came.
func (w *Warnings) List() []string { return w.texts(false) }

// Notes is [Warnings.List] for the notes.
func (w *Warnings) Notes() []string { return w.texts(true) }

func (w *Warnings) texts(ofNotes bool) (texts []string) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	inOrder := func(a, b message) int { return cmp.Or(a.layer-b.layer, a.order-b.order) }
	for _, kept := range slices.SortedFunc(maps.Values(w.byMatter), inOrder) {
		if kept.isNote == ofNotes {
			texts = append(texts, kept.text)
		}
	}
	return texts
}

// Noting is a [Reader] that has notes beside its warnings.
type Noting interface {
	// Notes returns those about the layers read so far, each matter once.
	Notes() []string
}

// NotesOf asks a reader that is [Noting]. A reader that wraps another passes the answer on.
func NotesOf(r Reader) []string {
	if noting, is := r.(Noting); is {
		return noting.Notes()
	}
	return nil
}
