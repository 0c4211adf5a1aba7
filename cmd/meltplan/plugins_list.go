package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

func newPluginsList(a *app) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the plugins that a pipeline can name",
		Long: `List the plugins that are built in, or on MELTPLAN_PLUGIN_PATH or PATH.
Each is started, to ask what it is.`,
		Example: "  meltplan plugins list\n  MELTPLAN_PLUGIN_PATH=~/plugins meltplan plugins list --json",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			entries := a.catalog.List()
			list := make([]describedPlugin, len(entries))
			var asking sync.WaitGroup
			for i, entry := range entries {
				asking.Go(func() { list[i] = a.askPlugin(cmd.Context(), entry) })
			}
			if asking.Wait(); cmd.Context().Err() != nil {
				return cmd.Context().Err()
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), list)
			}
			w := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(w, "KIND\tNAME\tVERSION\tPROGRAM\tSUMMARY")
			for _, p := range list {
				if p.Problem != "" {
					p.Summary = "BROKEN: " + p.Problem
				}
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", p.Kind, p.Name, cmp.Or(p.Version, "-"), p.Program, strings.Join(strings.Fields(p.Summary), " "))
			}
			return w.Flush()
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the list as JSON")
	return cmd
}

// askPlugin has a plugin describe itself. One that does not is listed all the same, with the reason.
func (a *app) askPlugin(ctx context.Context, entry host.Entry) describedPlugin {
	const patience = 5 * time.Second
	if entry.Path != "" {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	}
	plugin, err := a.catalog.Start(ctx, host.Spec{Kind: entry.Kind, Name: entry.Name})
	if err == nil {
		_ = plugin.Close() // how it exits is for plugins check to judge
		d := descriptionOf(plugin)
		d.Name = entry.Name // a pipeline knows it by its file's name
		return d
	}
	if ctx.Err() != nil {
		err = fmt.Errorf("no answer within %v; meltplan plugins describe %s waits longer", patience, entry.Name)
	} else if fault, ok := errors.AsType[*host.Fault](err); ok {
		err = fault.Err
	}
	return describedPlugin{
		Description: wire.Description{Kind: entry.Kind, Name: entry.Name, Settings: []setting.Setting{}},
		Program:     cmp.Or(entry.Path, host.BuiltIn), Problem: err.Error(),
	}
}
