// Package conformance checks what meltplan relies on in a plugin. It speaks only
// the protocol, so it serves for any language.
package conformance

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// DefaultMaterial is the alloy to check with where the user names none.
const DefaultMaterial = "IN718"

// Subject is a plugin to check.
type Subject struct {
	Catalog  *host.Catalog
	Spec     host.Spec
	Material core.Material
	// Settings are as the user wrote them.
	Settings map[string]string
}

// Outcome is how a check ended.
type Outcome string

// The outcomes.
const (
	Passed  Outcome = "ok"
	Failed  Outcome = "FAIL"
	Skipped Outcome = "skip"
)

// Result is the end of one check.
type Result struct {
	Check string `json:"check"`
	// Rule is what the check asks of a plugin.
	Rule    string  `json:"rule"`
	Outcome Outcome `json:"outcome"`
	// Reason says why the check failed or was skipped.
	Reason string `json:"reason,omitempty"`
}

type check struct {
	name, rule string
	run        func(*trial)
}

var (
	startCheck   = check{"start", "it describes itself and takes its settings", (*trial).prepare}
	checksOfKind = map[wire.Kind][]check{wire.Thermal: thermalChecks, wire.MeltPool: meltPoolChecks, wire.Exporter: exporterChecks}
	endChecks    = []check{
		{"shutdown", "it exits cleanly when told to", (*trial).shutdown},
		{"orphan", "it exits when meltplan is gone", (*trial).orphan},
	}
)

// skip is the error of a check that does not apply.
type skip string

func (s skip) Error() string { return string(s) }

// Run gives each result to report as it comes. Its error is ctx's, or a mistake in
// the subject, a *host.SpecError or setting.Problems: never a failed check.
func Run(ctx context.Context, subject Subject, report func(Result)) error {
	t := &trial{Subject: subject, ctx: ctx, faults: map[string]string{}}
	defer func() { _ = t.stop() }() // the check "shutdown" judges this
	result := t.try(startCheck)
	if host.IsMistake(t.err) {
		return t.err
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	report(result)
	if result.Outcome == Failed {
		return nil
	}
	for _, c := range slices.Concat(checksOfKind[t.plugin.Kind], endChecks) {
		result := t.try(c)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		report(result)
	}
	return nil
}

// trial is the state of one run of the suite. Like a Go test, each check has a goroutine
// of its own, which ends at the first failure.
type trial struct {
	Subject
	ctx context.Context
	// plugin is nil while none runs.
	plugin *host.Plugin
	// err is what ended the last check.
	err error
	// faults holds the check in which each cause was first reported.
	faults map[string]string
}

// must ends the check if there is an error.
func (t *trial) must(err error) {
	if err != nil {
		t.err = err
		runtime.Goexit()
	}
}

func (t *trial) failf(format string, args ...any) { t.must(fmt.Errorf(format, args...)) }

func (t *trial) try(c check) Result {
	t.err = nil
	var running sync.WaitGroup
	running.Go(func() { c.run(t) })
	running.Wait()
	result := Result{Check: c.name, Rule: c.rule, Outcome: Passed}
	if t.err != nil {
		result.Outcome, result.Reason = Failed, t.err.Error()
	}
	if _, skipped := errors.AsType[skip](t.err); skipped {
		result.Outcome = Skipped
	}
	// The host ends a plugin that is at fault, so the next check starts another.
	if fault, ok := errors.AsType[*host.Fault](t.err); ok {
		_ = t.stop()
		if earlier, seen := t.faults[fault.Err.Error()]; seen {
			result.Reason = "the same fault as in " + earlier
		} else {
			t.faults[fault.Err.Error()] = c.name
		}
	}
	return result
}

// prepare gives the trial a plugin with a new model.
func (t *trial) prepare() {
	var err error
	if t.plugin == nil {
		t.plugin, err = t.Catalog.Start(t.ctx, t.Spec)
		t.must(err)
	}
	_, err = t.plugin.Configure(t.ctx, t.Material, t.Settings)
	t.must(err)
}

// prepareFor is prepare for the check of an optional ability.
func (t *trial) prepareFor(ability wire.Ability) {
	t.prepare()
	if !t.plugin.Can(ability) {
		t.must(skip(fmt.Sprintf("it does not declare the ability %s, which is optional", ability)))
	}
}

// restart is prepare in a new process, which shows answers that hang on a random seed.
func (t *trial) restart() {
	_ = t.stop()
	t.prepare()
}

func (t *trial) stop() error {
	plugin := t.plugin
	if t.plugin = nil; plugin == nil {
		return nil
	}
	return plugin.Close()
}

func (t *trial) needsProcess() {
	if t.Spec.Attach != "" {
		t.must(skip("it does not run in a process of its own that the check started"))
	}
}

func (t *trial) shutdown() {
	t.needsProcess()
	if t.plugin == nil {
		t.prepare()
	}
	t.must(t.stop())
}

func (t *trial) orphan() {
	t.needsProcess()
	t.must(t.Catalog.Abandon(t.ctx, t.Spec))
}
