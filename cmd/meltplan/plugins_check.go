package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/plugin/conformance"
	"github.com/meltplan/meltplan/internal/plugin/host"
)

type checkFlags struct {
	material string
	set      []string
	timeoutS float64
	asJSON   bool
}

func newPluginsCheck(a *app) *cobra.Command {
	var flags checkFlags
	cmd := &cobra.Command{
		Use:   "check NAME | PATH | -- COMMAND...",
		Short: "Check that a plugin behaves as meltplan needs it to",
		Long: `Check a plugin of any kind, in any language, with the alloy IN718 or another.
A pass says that the plugin is well behaved, not that its physics is right.`,
		Example: `  meltplan plugins check fdm --set solver=reference --material 316L
  meltplan plugins check ./meltplan-meltpool-mine
  meltplan plugins check -- python3 pool.py`,
		ValidArgsFunction: a.completePlugin,
		RunE: func(cmd *cobra.Command, args []string) error {
			subject, err := flags.subject()
			if err != nil {
				return err
			}
			if subject.Spec, err = a.pluginSpec(cmd, args); err != nil {
				return err
			}
			subject.Catalog, subject.Spec.Timeout = a.catalog, time.Duration(flags.timeoutS*float64(time.Second))
			return runChecks(cmd, subject, flags.asJSON)
		},
	}
	addMaterial(cmd, &flags.material)
	cmd.Flags().StringArrayVar(&flags.set, "set", nil, "give one of the plugin's settings, as `KEY=VALUE`; may be repeated")
	cmd.Flags().Float64Var(&flags.timeoutS, "timeout", host.DefaultTimeout.Seconds(), "the `SECONDS` without an answer that count as a hang")
	cmd.Flags().BoolVar(&flags.asJSON, "json", false, "print the results as JSON")
	return cmd
}

func (f checkFlags) subject() (subject conformance.Subject, err error) {
	if !(f.timeoutS > 0 && f.timeoutS <= 1e6) {
		return subject, usagef("--timeout must be above 0 and at most 1000000 seconds")
	}
	subject.Settings = map[string]string{}
	for _, assignment := range f.set {
		key, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return subject, usagef("--set %s: write it as KEY=VALUE", assignment)
		}
		subject.Settings[strings.TrimSpace(key)] = value
	}
	subject.Material, err = builtInAlloy(cmp.Or(f.material, conformance.DefaultMaterial))
	return subject, err
}

func runChecks(cmd *cobra.Command, subject conformance.Subject, asJSON bool) error {
	var results []conformance.Result
	var failed []string
	err := conformance.Run(cmd.Context(), subject, func(r conformance.Result) {
		if results = append(results, r); r.Outcome == conformance.Failed {
			failed = append(failed, r.Check)
		}
		if !asJSON {
			printCheck(cmd.OutOrStdout(), r)
		}
	})
	if err == nil && asJSON {
		err = printJSON(cmd.OutOrStdout(), struct {
			Passed bool                 `json:"passed"`
			Checks []conformance.Result `json:"checks"`
		}{failed == nil, results})
	}
	if err == nil && failed != nil {
		return fmt.Errorf("the plugin failed %d of %d checks: %s", len(failed), len(results), strings.Join(failed, ", "))
	}
	return asPluginUsage(err)
}

func printCheck(w io.Writer, r conformance.Result) {
	fmt.Fprintf(w, "%-4s  %-12s  %s\n", r.Outcome, r.Check, r.Rule)
	for line := range strings.Lines(r.Reason) {
		fmt.Fprintf(w, "      %s\n", strings.TrimRight(line, "\n"))
	}
}
