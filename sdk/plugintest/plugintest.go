// Package plugintest runs the checks of "meltplan plugins check" in a Go test,
// with the plugin's default settings and the alloy IN718.
//
//	func TestPlugin(t *testing.T) { plugintest.Check(t, plugin) }
//
// Later releases may add checks of what package core already asks of a model.
package plugintest

import (
	"context"
	"testing"

	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/conformance"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire/server"
	"github.com/meltplan/meltplan/sdk"
)

// Check fails the test for each check that the plugin fails. The plugin is served
// within the test's process, so breakpoints, coverage and the race detector work,
// and the checks of how a program exits are skipped.
func Check(t testing.TB, p sdk.Plugin) {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	socket, ended := make(chan string, 1), make(chan error, 1)
	go func() { ended <- server.Listen(ctx, p, func(path string) { socket <- path }) }()
	select {
	case path := <-socket:
		run(t, host.Spec{Attach: path})
		stop()
		if err := <-ended; err != nil {
			t.Errorf("serving the plugin failed: %v", err)
		}
	case err := <-ended:
		t.Fatalf("the plugin cannot be served: %v", err)
	}
}

// CheckCommand is [Check] for a program in any language, given with its arguments.
func CheckCommand(t testing.TB, program string, args ...string) {
	t.Helper()
	run(t, host.Spec{Command: append([]string{program}, args...)})
}

func run(t testing.TB, spec host.Spec) {
	t.Helper()
	alloy, _ := material.Lookup(conformance.DefaultMaterial)
	var results []conformance.Result
	subject := conformance.Subject{Catalog: &host.Catalog{}, Spec: spec, Material: alloy.Material}
	err := conformance.Run(t.Context(), subject, func(r conformance.Result) { results = append(results, r) })
	for _, r := range results {
		if r.Outcome == conformance.Failed {
			t.Errorf("check %q failed (%s): %s", r.Check, r.Rule, r.Reason)
		} else {
			t.Logf("%-4s %s %s", r.Outcome, r.Check, r.Reason)
		}
	}
	if err != nil {
		t.Errorf("the plugin cannot be checked: %v", err)
	}
}
