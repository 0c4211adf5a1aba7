package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

func (a *app) newPluginsDescribe() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "describe NAME | PATH | -- COMMAND...",
		Short: "Show a plugin's settings, with their units, bounds and defaults",
		Long: `Show a plugin's settings, with their units, bounds and defaults. With --material,
it also shows the defaults that depend on the alloy, and the plugin's optional abilities.`,
		Example: `  meltplan plugins describe fdm
  meltplan plugins describe rosenthal --material 316L
  meltplan plugins describe --json -- python3 pool.py`,
		ValidArgsFunction: a.completePlugin,
		RunE: func(cmd *cobra.Command, args []string) error {
			spec, err := a.pluginSpec(cmd, args)
			if err != nil {
				return err
			}
			d, err := a.describePlugin(cmd.Context(), spec)
			if err != nil {
				return asPluginUsage(err)
			}
			return a.print(d, d.print)
		},
	}
	a.addMaterial(cmd)
	a.addJSON(cmd, "the description")
	return cmd
}

// describePlugin fills in the abilities, and the defaults that depend on the material, if one is named.
func (a *app) describePlugin(ctx context.Context, spec host.Spec) (describedPlugin, error) {
	plugin, err := a.catalog.Start(ctx, spec)
	if err != nil {
		return describedPlugin{}, err
	}
	defer func() { _ = plugin.Close() }() // how it exits is for plugins check to judge
	d := descriptionOf(plugin)
	if a.material == "" {
		return d, nil
	}
	alloy, err := builtInAlloy(a.material)
	if err != nil {
		return d, err
	}
	inForce, err := plugin.Configure(ctx, alloy, nil)
	d.Abilities = plugin.Abilities()
	for i, s := range d.Settings {
		d.Settings[i].Default = inForce[s.Name]
	}
	return d, err
}

var abilityMeans = map[wire.Ability]string{
	wire.Layerwise:    "meltplan can add the heat of the whole part",
	wire.OneClock:     "it simulates lasers that scan at the same time",
	wire.Surface:      "it reads Tb at the surface, as the melt pool meets it",
	wire.ResolvedPool: "it resolves the melt pool itself",
	wire.Beams:        "it says how much power the metal absorbs, and how deep",
	wire.Waits:        "it writes waits between layers",
	wire.Pauses:       "it writes pauses that meltplan adds between vectors",
	wire.Meshes:       "it writes the input's meshes beside the vectors",
}

func (d describedPlugin) print(w io.Writer) {
	fmt.Fprintf(w, "%s, %s plugin (%s)\n", strings.TrimSpace(d.Name+" "+d.Version), d.Kind, d.Program)
	if d.Summary != "" {
		fmt.Fprintln(w, d.Summary)
	}
	for _, ability := range d.Abilities {
		fmt.Fprintf(w, "Ability %s: %s\n", ability, cmp.Or(abilityMeans[wire.Ability(ability)], "this meltplan does not know it"))
	}
	fmt.Fprintln(w)
	if len(d.Settings) == 0 {
		fmt.Fprintln(w, "It has no settings.")
		return
	}
	fmt.Fprintln(w, "Settings, under config:")
	for _, s := range d.Settings {
		fmt.Fprintf(w, "  %s: %s\n", s.Name, strings.Join(settingFacts(s), "; "))
		if s.Help != "" {
			fmt.Fprintf(w, "      %s\n", s.Help)
		}
	}
}

func settingFacts(s setting.Setting) []string {
	facts := []string{cmp.Or(strings.Join(s.Words, " | "), string(s.Type))}
	if s.Unit != "" {
		facts[0] += " in " + s.Unit
	}
	addBound := func(bound *setting.Bound, word, exclusiveWord string) {
		if bound != nil {
			if bound.Exclusive {
				word = exclusiveWord
			}
			facts = append(facts, fmt.Sprintf("%s %g", word, bound.Value))
		}
	}
	addBound(s.Lower, "at least", "above")
	addBound(s.Upper, "at most", "below")
	if s.Default.Type == "" {
		facts = append(facts, "default by material")
	} else {
		facts = append(facts, "default "+cmp.Or(s.Default.String(), `""`))
	}
	if s.Fits == setting.Scale {
		facts = append(facts, "calibration finds it from one track")
	} else if s.Fits != "" {
		facts = append(facts, "calibration fits it to "+string(s.Fits))
	}
	return facts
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

func (a *app) newPluginsList() *cobra.Command {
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
			return a.print(list, func(w io.Writer) { printPlugins(w, list) })
		},
	}
	a.addJSON(cmd, "the list")
	return cmd
}

func printPlugins(out io.Writer, list []describedPlugin) {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "KIND\tNAME\tVERSION\tPROGRAM\tSUMMARY")
	for _, p := range list {
		if p.Problem != "" {
			p.Summary = "BROKEN: " + p.Problem
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", p.Kind, p.Name, cmp.Or(p.Version, "-"), p.Program, strings.Join(strings.Fields(p.Summary), " "))
	}
	_ = w.Flush() // out keeps its error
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
