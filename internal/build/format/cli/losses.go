package cli

import "github.com/meltplan/meltplan/core"

// noteLosses tells what is peculiar to CLI. The exporters' common check finds the rest.
func (w *Writer) noteLosses(req core.WriteRequest, spotUM float64) {
	layer := req.Layer
	note := func(mark int, message string) {
		w.warnings.AddIn(layer.Number, message, "%s (first at layer %d, vector %d)", message, layer.Number, mark+1)
	}
	var last *core.Style
	waits := false
	for i := range layer.Marks {
		m := &layer.Marks[i]
		if !waits && (m.WaitS > 0 || req.WaitS > 0) {
			waits = true
			note(i, "CLI has no command for a pause, so each wait is written as a slow vector at 0 W, over the start of the next one; check that the machine keeps the laser off and accepts the speed")
		}
		// The commands of a CLI+ input are repeated.
		if m.Style == last || layer.Source.Format == sourceFormat {
			continue
		}
		if last = m.Style; last.Scanner != (core.Scanner{Skywriting: last.Scanner.Skywriting}) {
			note(i, "CLI has no jump speeds or scanner delays, so set the input's on the machine")
		}
		if last.SpotUM != 0 && last.SpotUM != spotUM {
			note(i, "the build uses several spot sizes, and CLI has none, so all vectors get the machine's")
		}
	}
}
