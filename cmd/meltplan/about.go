package main

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/version"
)

// alloy is a built-in material, under the pipeline's keys.
type alloy struct {
	Name       string             `json:"name"`
	Constants  map[string]float64 `json:"constants"`
	FromTheory []string           `json:"from_theory"`
	Source     string             `json:"source"`
}

func (a *app) newMaterials() *cobra.Command {
	cmd := &cobra.Command{
		Use: "materials", Short: "List the built-in alloys, with their constants and sources", Example: "  meltplan materials", Args: takes(0, 0),
		RunE: func(*cobra.Command, []string) error {
			var alloys []alloy
			var keys []string
			for _, entry := range material.All() {
				one := alloy{Name: entry.Name, FromTheory: append([]string{}, entry.FromTheory...), Source: entry.Source}
				keys, one.Constants = pipeline.Constants(entry.Material)
				alloys = append(alloys, one)
			}
			return a.print(alloys, func(w io.Writer) { printAlloys(w, alloys, keys) })
		},
	}
	a.addJSON(cmd, "the list")
	return cmd
}

func printAlloys(out io.Writer, alloys []alloy, keys []string) {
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
	_ = w.Flush() // out keeps its error
}

func (a *app) newSchema() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of a pipeline, for editors",
		Example: `  meltplan schema > pipeline.schema.json
  # and begin a pipeline with:  # yaml-language-server: $schema=pipeline.schema.json`,
		Args: takes(0, 0),
		RunE: func(*cobra.Command, []string) error {
			schema, err := pipeline.Schema()
			if err == nil {
				_, err = fmt.Printf("%s\n", schema)
			}
			return err
		},
	}
}

func (a *app) newVersion() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version of meltplan and of its formats", Example: "  meltplan version", Args: takes(0, 0),
		Run: func(*cobra.Command, []string) {
			fmt.Printf("meltplan %s (%s, %s/%s)\nformats: pipeline %d, run folder %d, calibration %d; plugin protocol %d\n",
				version.Number, runtime.Version(), runtime.GOOS, runtime.GOARCH, pipeline.Version, record.Version, calibration.Version, wire.Version)
		},
	}
}
