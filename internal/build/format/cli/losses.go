package cli

import "github.com/meltplan/meltplan/core"

// noteLosses tells what is peculiar to CLI. The exporters' common check finds the rest.
func (w *Writer) noteLosses(req core.WriteRequest, spotUM float64) {
	layer := req.Layer
	note := func(mark int, message string) {
		w.Said.NoteIn(layer.Number, message, "%s (first at layer %d, vector %d)", message, layer.Number, mark+1)
	}
	var last *core.Style
	waits := false
	for i := range layer.Marks {
		m := &layer.Marks[i]
		if !waits && (m.WaitS > 0 || req.WaitS > 0) {
			waits = true
			note(i, "CLI has no command for a pause, so each wait is a slow vector at 0 W, over the start of the next one")
		}
		// The commands of a CLI+ input are repeated.
		if m.Style == last || layer.Source.Format == sourceFormat {
			continue
		}
		last = m.Style
		if last.Scanner != (core.Scanner{Skywriting: last.Scanner.Skywriting}) {
			note(i, "CLI has no jump speeds or scanner delays, so the machine's own count")
		}
		if last.SpotUM != 0 && last.SpotUM != spotUM {
			note(i, "the build uses several spot sizes, and CLI has none, so all vectors get the machine's")
		}
	}
}

// Notes returns what is peculiar to the format, each matter once.
func (w *Writer) Notes() []string {
	if w.lasers.several {
		w.Said.Note("lasers", "plain CLI has one laser, so each record's laser is written as $$PARAM/laser_index, which the machine must read")
	}
	if w.archive {
		w.Said.Note("inline", "the powers are $$POWER commands in the members; a program that goes by the parameter file alone "+
			"scans every vector, and every wait, at its member's nominal power")
	}
	return w.Said.Notes()
}
