package scanpath

import (
	"fmt"
	"slices"
)

// Warnings keeps the first message about each matter. The zero value is ready to use.
type Warnings struct {
	told     map[string]bool
	messages []string
}

// Add records a message, unless there is one about the matter already.
func (w *Warnings) Add(matter, format string, args ...any) {
	if w.told[matter] {
		return
	}
	if w.told == nil {
		w.told = map[string]bool{}
	}
	w.told[matter] = true
	w.messages = append(w.messages, fmt.Sprintf(format, args...))
}

// List returns the messages in the order they came.
func (w *Warnings) List() []string { return slices.Clone(w.messages) }
