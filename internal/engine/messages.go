package engine

import "fmt"

// messages are what a run says, short of an error. A warning says that the files may print badly, and what
// the user can do about it. A note tells of what is too small to matter, or beyond the user's power to change.
type messages struct {
	warnings, notes []string
}

func (m *messages) warn(format string, args ...any) {
	m.warnings = append(m.warnings, fmt.Sprintf(format, args...))
}

func (m *messages) note(format string, args ...any) {
	m.notes = append(m.notes, fmt.Sprintf(format, args...))
}

func (m *messages) add(warnings, notes []string) {
	m.warnings, m.notes = append(m.warnings, warnings...), append(m.notes, notes...)
}

// Mistake is an error in what a command was asked to do, as against one in a file or a plugin.
type Mistake struct{ error }

// Mistakef makes a Mistake.
func Mistakef(format string, args ...any) error { return Mistake{fmt.Errorf(format, args...)} }
