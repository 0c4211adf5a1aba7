package host

import (
	"errors"
	"fmt"
	"strings"

	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// Fault is a plugin's failure: a crash, a hang, an error or an impossible answer.
type Fault struct {
	Kind wire.Kind
	Name string
	// Layer and Line count from 1, as in the schedule. They are zero where they do not apply.
	Layer, Line int
	Err         error
	// Log is the last that the plugin printed.
	Log []string
}

func (f *Fault) Error() string {
	var text strings.Builder
	text.WriteString(strings.TrimSpace(fmt.Sprintf("%s plugin %q failed", f.Kind, f.Name)))
	if f.Layer > 0 {
		fmt.Fprintf(&text, " at layer %d", f.Layer)
	}
	if f.Line > 0 {
		fmt.Fprintf(&text, ", vector %d", f.Line)
	}
	fmt.Fprintf(&text, ": %v", f.Err)
	if len(f.Log) > 0 {
		text.WriteString("\nThe end of its log:\n  " + strings.Join(f.Log, "\n  "))
	}
	return text.String()
}

func (f *Fault) Unwrap() error { return f.Err }

// Blame returns the Fault for something that the plugin did wrong. It stops the
// plugin, so that its log is complete. Calls that then fail for that reason alone
// get the first cause and its place, not a crash.
func (p *Plugin) Blame(err error) *Fault { return p.fault(0, 0, err) }

func (p *Plugin) fault(layer, line int, err error) *Fault {
	f := Fault{Layer: layer, Line: line, Err: err}
	if p.process.started() {
		p.firstCause.CompareAndSwap(nil, new(f))
		f = *p.firstCause.Load()
	}
	p.Kill()
	f.Kind, f.Name, f.Log = p.Kind, p.Name, p.log.lastLines()
	return &f
}

// Kill ends the plugin at once, even in the middle of a call. It still needs Close.
func (p *Plugin) Kill() {
	if p.process.started() {
		p.process.kill()
		<-p.process.exited
	}
}

// SpecError is a mistake in a Spec, as against a fault of the plugin.
type SpecError struct {
	// Key is the pipeline's key for the field at fault.
	Key string
	Err error
}

func (e *SpecError) Error() string { return e.Err.Error() }
func (e *SpecError) Unwrap() error { return e.Err }

// IsMistake reports whether an error is the user's: in the choice of a plugin, or in its settings.
func IsMistake(err error) bool {
	_, wrongSpec := errors.AsType[*SpecError](err)
	_, wrongSettings := errors.AsType[setting.Problems](err)
	return wrongSpec || wrongSettings
}
