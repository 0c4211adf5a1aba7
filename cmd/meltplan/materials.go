package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

func init() { register(newMaterials) }

// alloy is a built-in material, under the pipeline's keys.
type alloy struct {
	Name       string             `json:"name"`
	Constants  map[string]float64 `json:"constants"`
	FromTheory []string           `json:"from_theory"`
	Source     string             `json:"source"`
}

func newMaterials(*app) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use: "materials", Short: "List the built-in alloys, with their constants and sources", Example: "  meltplan materials", Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			var alloys []alloy
			var keys []string
			for _, entry := range material.All() {
				a := alloy{Name: entry.Name, FromTheory: append([]string{}, entry.FromTheory...), Source: entry.Source}
				keys, a.Constants = pipeline.Constants(entry.Material)
				alloys = append(alloys, a)
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), alloys)
			}
			return printAlloys(cmd.OutOrStdout(), alloys, keys)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the list as JSON")
	return cmd
}

func printAlloys(out io.Writer, alloys []alloy, keys []string) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(first string, cell func(alloy) string) {
		cells := []string{first}
		for _, a := range alloys {
			cells = append(cells, cell(a))
		}
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	row("", func(a alloy) string { return a.Name })
	for _, key := range keys {
		row(key, func(a alloy) string {
			if slices.Contains(a.FromTheory, key) {
				return fmt.Sprintf("%g*", a.Constants[key])
			}
			return fmt.Sprint(a.Constants[key])
		})
	}
	fmt.Fprintln(w, "\n* From theory or assumed, not from measurement. meltplan calibrate finds your machine's own.")
	fmt.Fprintln(w, "heat_factor, c1 and c2 are for method: paper and version 1. "+
		"By default, a run finds the heat factor itself, and uses the keyhole model's constants.")
	for _, a := range alloys {
		fmt.Fprintf(w, "\n%s: %s\n", a.Name, a.Source)
	}
	return w.Flush()
}
