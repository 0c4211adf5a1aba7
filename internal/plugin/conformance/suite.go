// Package conformance checks what meltplan relies on in a plugin. It speaks only
// the protocol, so it serves for any language.
package conformance

import (
	"context"
	"errors"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/setting"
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
	run        func(*trial, context.Context) error
}

// skip is the error of a check that does not apply.
type skip string

func (s skip) Error() string { return string(s) }

var (
	startCheck   = check{"start", "it describes itself and takes its settings", (*trial).prepare}
	checksOfKind = map[wire.Kind][]check{wire.Thermal: thermalChecks, wire.MeltPool: meltPoolChecks, wire.Exporter: exporterChecks}
	endChecks    = []check{
		{"shutdown", "it exits cleanly when told to", (*trial).shutdown},
		{"orphan", "it exits when meltplan is gone", (*trial).orphan},
	}
)

// Run gives each result to report as it comes. Its error is ctx's, or a mistake in
// the subject, a *host.SpecError or setting.Problems: never a failed check.
func Run(ctx context.Context, subject Subject, report func(Result)) error {
	t := &trial{Subject: subject}
	defer func() { _ = t.stop() }() // the check "shutdown" judges this
	err := startCheck.run(t, ctx)
	_, wrongSpec := errors.AsType[*host.SpecError](err)
	_, wrongSettings := errors.AsType[setting.Problems](err)
	if wrongSpec || wrongSettings {
		return err
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	result := startCheck.result(err)
	if report(result); result.Outcome == Failed {
		return nil
	}
	for _, checks := range [][]check{checksOfKind[t.plugin.Kind], endChecks} {
		for _, c := range checks {
			result := t.try(ctx, c)
			if ctx.Err() != nil {
				return ctx.Err()
			}
			report(result)
		}
	}
	return nil
}

func (c check) result(err error) Result {
	result := Result{Check: c.name, Rule: c.rule, Outcome: Passed}
	if err != nil {
		result.Outcome, result.Reason = Failed, err.Error()
	}
	if _, skipped := errors.AsType[skip](err); skipped {
		result.Outcome = Skipped
	}
	return result
}

// trial is the state of one run of the suite.
type trial struct {
	Subject
	// plugin is nil while none runs.
	plugin *host.Plugin
	// faults holds the causes that have been reported.
	faults map[string]string
}

// try runs a check. The host ends a plugin that is at fault, so the next check starts another.
func (t *trial) try(ctx context.Context, c check) Result {
	err := c.run(t, ctx)
	if fault, ok := errors.AsType[*host.Fault](err); ok {
		_ = t.stop()
		if earlier, seen := t.faults[fault.Err.Error()]; seen {
			return c.result(errors.New("the same fault as in " + earlier))
		}
		if t.faults == nil {
			t.faults = map[string]string{}
		}
		t.faults[fault.Err.Error()] = c.name
	}
	return c.result(err)
}

// prepare gives the trial a plugin with a new model.
func (t *trial) prepare(ctx context.Context) (err error) {
	if t.plugin == nil {
		if t.plugin, err = t.Catalog.Start(ctx, t.Spec); err != nil {
			return err
		}
	}
	_, err = t.plugin.Configure(ctx, t.Material, t.Settings)
	return err
}

// restart is prepare in a new process, which shows answers that hang on a random seed.
func (t *trial) restart(ctx context.Context) error {
	_ = t.stop()
	return t.prepare(ctx)
}

func (t *trial) stop() error {
	plugin := t.plugin
	if t.plugin = nil; plugin == nil {
		return nil
	}
	return plugin.Close()
}

const notOurProcess = skip("it does not run in a process of its own that the check started")

func (t *trial) shutdown(ctx context.Context) error {
	if t.Spec.Attach != "" {
		return notOurProcess
	}
	if t.plugin == nil {
		if err := t.prepare(ctx); err != nil {
			return err
		}
	}
	return t.stop()
}

func (t *trial) orphan(ctx context.Context) error {
	if t.Spec.Attach != "" {
		return notOurProcess
	}
	return t.Catalog.Abandon(ctx, t.Spec)
}
