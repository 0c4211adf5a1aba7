package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	_ "github.com/meltplan/meltplan" // embeds the SDK's sources for scaffold
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/scaffold"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/text/suggest"
)

func (a *app) newPlugins() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plugins",
		Short: "List, describe, check and start writing plugins",
		Long: `A plugin is a thermal model, a melt pool model or an exporter. It is built in, or
is a program meltplan-KIND-NAME on MELTPLAN_PLUGIN_PATH or PATH, or is any command.
It runs with your rights.`,
		Example: `  meltplan plugins list
  meltplan plugins new meltpool mine`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			var names []string
			for _, sub := range cmd.Commands() {
				names = append(names, sub.Name())
			}
			return usagef("plugins has no command %q; %s", args[0], suggest.Instead(args[0], names))
		},
	}
	cmd.AddCommand(a.newPluginsList(), a.newPluginsDescribe(), a.newPluginsCheck(), a.newPluginsNew())
	return cmd
}

// pluginSpec reads the arguments that choose a plugin: a name, the path of a program, or a command after "--".
func (a *app) pluginSpec(cmd *cobra.Command, args []string) (host.Spec, error) {
	spec := host.Spec{Logger: a.options().Logger}
	switch dash := cmd.ArgsLenAtDash(); {
	case len(args) == 0:
		return spec, usagef("name a plugin, or give its command after --")
	case dash == 0, len(args) == 1 && strings.ContainsAny(args[0], `/\`):
		spec.Command = args
		return spec, nil
	case len(args) > 1:
		return spec, usagef("name one plugin, or put a whole command after --, as in: %s -- %s", cmd.CommandPath(), strings.Join(args, " "))
	}
	entry, err := a.findPlugin(args[0])
	spec.Kind, spec.Name = entry.Kind, entry.Name
	return spec, err
}

// findPlugin takes NAME, or KIND-NAME where kinds share a name.
func (a *app) findPlugin(name string) (host.Entry, error) {
	var names, matches []string
	var found host.Entry
	for _, entry := range a.catalog.List() {
		full := string(entry.Kind) + "-" + entry.Name
		if strings.EqualFold(name, full) {
			return entry, nil
		}
		if names = append(names, entry.Name); strings.EqualFold(name, entry.Name) {
			found, matches = entry, append(matches, full)
		}
	}
	if len(matches) > 1 {
		return found, usagef("plugins of %d kinds are named %q; say %s", len(matches), name, strings.Join(matches, " or "))
	}
	if len(matches) == 1 {
		return found, nil
	}
	if info, err := os.Stat(name); err == nil && !info.IsDir() {
		return found, usagef("there is no plugin %q; write ./%[1]s for a program of that name, or for a script its command, "+
			"as in: -- python3 %[1]s", name)
	}
	return found, usagef("there is no plugin %q, built in or on %s or PATH; %s", name, host.PathEnv, suggest.Instead(name, names))
}

func (a *app) completePlugin(_ *cobra.Command, args []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	if len(args) == 0 {
		for _, entry := range a.catalog.List() {
			names = append(names, entry.Name)
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}

func builtInAlloy(name string) (core.Material, error) {
	if entry, ok := material.Lookup(name); ok {
		return entry.Material, nil
	}
	return core.Material{}, usagef("--material: there is no alloy %q; %s", name, suggest.Instead(name, material.Names()))
}

func (a *app) newPluginsNew() *cobra.Command {
	var request scaffold.Request
	cmd := &cobra.Command{
		Use:   "new KIND NAME",
		Short: "Write a small working plugin to start from",
		Long: `Write a working plugin, in Go with its test or in Python. KIND is thermal, meltpool
or exporter. The folder gets a copy of the SDK, so it needs no clone of meltplan.`,
		Example: `  meltplan plugins new meltpool mine
  meltplan plugins new thermal mine --python
  meltplan plugins new exporter my-machine --sdk ~/src/meltplan`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return usagef("give a kind (thermal, meltpool or exporter) and a name")
			}
			return nil
		},
		RunE: func(_ *cobra.Command, args []string) error {
			request.Kind, request.Name = wire.Kind(strings.ToLower(args[0])), args[1]
			request.Dir = cmp.Or(request.Dir, request.Name)
			if err := request.Check(); err != nil {
				return usagef("%w", err)
			}
			if err := scaffold.Write(request); err != nil {
				return err
			}
			steps := "go test\n  go build\n  meltplan plugins check ./" + request.Program()
			if request.Python {
				steps = "meltplan plugins check -- python3 " + request.Script()
			}
			fmt.Printf("Wrote the plugin into %s. In that folder, run:\n  %s\n", request.Dir, steps)
			return nil
		},
	}
	cmd.Flags().StringVarP(&request.Dir, "output", "o", "", "the `FOLDER` to write (default: the plugin's name)")
	cmd.Flags().StringVar(&request.Clone, "sdk", "", "use the SDK of the clone at `PATH`, in place of a copy")
	cmd.Flags().BoolVar(&request.Python, "python", false, "write the plugin in Python, not Go")
	cmd.MarkFlagsMutuallyExclusive("sdk", "python")
	return cmd
}

// asPluginUsage marks an error as the user's if it is about the choice of plugin or its settings.
func asPluginUsage(err error) error {
	if host.IsMistake(err) {
		return usagef("%w", err)
	}
	return err
}
