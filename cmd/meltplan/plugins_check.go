package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/plugin/conformance"
	"github.com/meltplan/meltplan/internal/plugin/host"
)

func (a *app) newPluginsCheck() *cobra.Command {
	var timeoutS float64
	cmd := &cobra.Command{
		Use:   "check NAME | PATH | -- COMMAND...",
		Short: "Check that a plugin behaves as meltplan needs it to",
		Long: `Check a plugin of any kind, in any language, with the alloy IN718 or another.
A pass says that the plugin is well behaved, not that its physics is right.`,
		Example: `  meltplan plugins check fdm --set solver=reference --material 316L
  meltplan plugins check ./meltplan-meltpool-mine
  meltplan plugins check -- python3 pool.py`,
		ValidArgsFunction: a.completePlugin,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if !(timeoutS > 0 && timeoutS <= 1e6) {
				return usagef("--timeout must be above 0 and at most 1000000 seconds")
			}
			subject := conformance.Subject{Catalog: a.catalog, Settings: map[string]string{}}
			for _, assignment := range a.set {
				key, value, ok := strings.Cut(assignment, "=")
				if !ok {
					return usagef("--set %s: write it as KEY=VALUE", assignment)
				}
				subject.Settings[strings.TrimSpace(key)] = value
			}
			if subject.Material, err = builtInAlloy(cmp.Or(a.material, conformance.DefaultMaterial)); err != nil {
				return err
			}
			if subject.Spec, err = a.pluginSpec(cmd, args); err != nil {
				return err
			}
			subject.Spec.Timeout = time.Duration(timeoutS * float64(time.Second))
			return a.runChecks(cmd.Context(), subject)
		},
	}
	a.addMaterial(cmd)
	cmd.Flags().StringArrayVar(&a.set, "set", nil, "give one of the plugin's settings, as `KEY=VALUE`; may be repeated")
	cmd.Flags().Float64Var(&timeoutS, "timeout", host.DefaultTimeout.Seconds(), "the `SECONDS` without an answer that count as a hang")
	a.addJSON(cmd, "the results")
	return cmd
}

func (a *app) runChecks(ctx context.Context, subject conformance.Subject) error {
	var results []conformance.Result
	var failed []string
	err := conformance.Run(ctx, subject, func(r conformance.Result) {
		results = append(results, r)
		if r.Outcome == conformance.Failed {
			failed = append(failed, r.Check)
		}
		if !a.asJSON {
			fmt.Printf("%-4s  %-12s  %s\n", r.Outcome, r.Check, r.Rule)
			for line := range strings.Lines(r.Reason) {
				fmt.Printf("      %s\n", strings.TrimRight(line, "\n"))
			}
		}
	})
	if err == nil && a.asJSON {
		err = a.print(struct {
			Passed bool                 `json:"passed"`
			Checks []conformance.Result `json:"checks"`
		}{failed == nil, results}, nil)
	}
	if err == nil && failed != nil {
		return fmt.Errorf("the plugin failed %d of %d checks: %s", len(failed), len(results), strings.Join(failed, ", "))
	}
	return asPluginUsage(err)
}
