package main

import (
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/text/suggest"
)

func init() { register(newPlugins) }

func newPlugins(a *app) *cobra.Command {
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
	cmd.AddCommand(newPluginsList(a), newPluginsDescribe(a), newPluginsCheck(a), newPluginsNew())
	return cmd
}

// pluginSpec reads the arguments that choose a plugin: a name, the path of a program, or a command after "--".
func (a *app) pluginSpec(cmd *cobra.Command, args []string) (host.Spec, error) {
	options, done := a.options(0)
	done()
	spec := host.Spec{Logger: options.Logger}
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
		return found, usagef("there is no plugin %q; write ./%[1]s for a program of that name, or for a script its command, as in: -- python3 %[1]s", name)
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
	var names []string
	for _, entry := range material.All() {
		names = append(names, entry.Name)
	}
	return core.Material{}, usagef("--material: there is no alloy %q; %s", name, suggest.Instead(name, names))
}

// asPluginUsage marks an error as the user's if it is about the choice of plugin or its settings.
func asPluginUsage(err error) error {
	_, wrongSpec := errors.AsType[*host.SpecError](err)
	_, wrongSettings := errors.AsType[setting.Problems](err)
	if wrongSpec || wrongSettings {
		return usageError{err}
	}
	return err
}

// describedPlugin is what a plugin says of itself, with where it is.
type describedPlugin struct {
	wire.Description
	Program string `json:"program"`
	// Abilities are known only once it has been given a material.
	Abilities []string `json:"abilities,omitempty"`
	// Problem says why a plugin did not describe itself.
	Problem string `json:"problem,omitempty"`
}

func descriptionOf(p *host.Plugin) describedPlugin {
	d := describedPlugin{Description: p.Description, Program: p.Program}
	d.Settings = append([]setting.Setting{}, p.Settings...) // never null in JSON
	return d
}
