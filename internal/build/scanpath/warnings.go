package scanpath

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"
)

// Warnings keeps one message about each matter. The zero value is ready to use, and it is
// safe for concurrent use.
type Warnings struct {
	mutex    sync.Mutex
	byMatter map[string]warning
	added    int
}

type warning struct {
	layer, order int
	message      string
}

// Add records a message about the whole build, unless there is one about the matter already.
func (w *Warnings) Add(matter, format string, args ...any) { w.AddIn(0, matter, format, args...) }

// AddIn records a message about a layer. The lowest layer's first message about a matter
// is the one that is kept, so the order in which layers are read does not count.
func (w *Warnings) AddIn(layer int, matter, format string, args ...any) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if kept, told := w.byMatter[matter]; told && kept.layer <= layer {
		return
	}
	if w.byMatter == nil {
		w.byMatter = map[string]warning{}
	}
	w.added++
	w.byMatter[matter] = warning{layer, w.added, fmt.Sprintf(format, args...)}
}

// Told reports whether [Warnings.AddIn] would drop a message, so that a costly check can be left out.
func (w *Warnings) Told(layer int, matter string) bool {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	kept, told := w.byMatter[matter]
	return told && kept.layer <= layer
}

// List returns the messages by layer, and within a layer in the order they came.
func (w *Warnings) List() (messages []string) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for _, kept := range slices.SortedFunc(maps.Values(w.byMatter), func(a, b warning) int { return cmp.Or(a.layer-b.layer, a.order-b.order) }) {
		messages = append(messages, kept.message)
	}
	return messages
}
