package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

func newPluginsDescribe(a *app) *cobra.Command {
	var alloyName string
	var asJSON bool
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
			d, err := a.describePlugin(cmd.Context(), spec, alloyName)
			if err != nil {
				return asPluginUsage(err)
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), d)
			}
			printDescription(cmd.OutOrStdout(), d)
			return nil
		},
	}
	addMaterial(cmd, &alloyName)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the description as JSON")
	return cmd
}

// describePlugin fills in the abilities, and the defaults that depend on the material, if one is named.
func (a *app) describePlugin(ctx context.Context, spec host.Spec, alloyName string) (describedPlugin, error) {
	plugin, err := a.catalog.Start(ctx, spec)
	if err != nil {
		return describedPlugin{}, err
	}
	defer func() { _ = plugin.Close() }() // how it exits is for plugins check to judge
	d := descriptionOf(plugin)
	if alloyName == "" {
		return d, nil
	}
	alloy, err := builtInAlloy(alloyName)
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

func printDescription(w io.Writer, d describedPlugin) {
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
