package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/compare"
)

func (a *app) newCompare() *cobra.Command {
	var options compare.Options
	var vary []string
	cmd := &cobra.Command{
		Use:   "compare [PIPELINE | BUILD | RUN-FOLDER]...",
		Short: "Run variants side by side, and show where they differ",
		Long: fmt.Sprintf(`Compare pipelines, finished runs, or the values of a key, up to %d variants.

The first variant is the reference. The power, the pool's depth and the temperature
beneath each vector (Tb) are compared with it. Each schedule is then replayed: simulated
again by the other variants' models, to show how much it depends on its own models.

A replay starts any plugin command that a finished run's pipeline names. Give
--no-replay for a folder that you do not trust.

If a variant fails, the others are still compared, and the exit status is 1.`, compare.MaxVariants),
		Example: `  meltplan compare pipeline.yaml --vary thermal.plugin=fdm,green
  meltplan compare a.yaml b.yaml last-week/out
  meltplan compare part.stl -m IN718 --vary control.max_piece_mm=0,1 --vary machine.dwell_s=5,20`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if options.Output == "" {
				return usagef("--output is empty; name a folder for the results")
			}
			sources, err := a.compareSources(args, vary)
			if err != nil {
				return err
			}
			options.Engine = a.options()
			result, err := compare.Run(cmd.Context(), sources, options)
			if err != nil {
				return err
			}
			err = a.print(result, func(w io.Writer) { printComparison(w, result) })
			if err == nil && len(result.Failures) > 0 {
				err = errors.New(strings.Join(result.Failures, "\n"))
			}
			return err
		},
	}
	a.addPipelineFlags(cmd)
	a.addThreads(cmd)
	cmd.Flags().StringArrayVar(&vary, "vary", nil, "try each value of a pipeline key, as `KEY=V1,V2`; several make a sweep")
	cmd.Flags().StringVarP(&options.Output, "output", "o", "compare", "the folder for the results")
	cmd.Flags().BoolVar(&options.NoReplay, "no-replay", false, "do not replay the schedules through the models")
	a.addJSON(cmd, "the comparison")
	return cmd
}

func (a *app) compareSources(args, vary []string) ([]compare.Source, error) {
	args, err := orLocalPipeline(args)
	if err != nil {
		return nil, err
	}
	overrides, err := a.overrides()
	if err != nil {
		return nil, err
	}
	sources, err := compare.Sources(args, vary, overrides)
	if err != nil {
		return nil, usagef("%v", err)
	}
	return sources, nil
}

func printComparison(w io.Writer, result *compare.Result) {
	for _, table := range result.Tables() {
		fmt.Fprintln(w, table.Title)
		table.WriteColumns(w)
		fmt.Fprintf(w, "  %s\n\n", strings.ReplaceAll(table.Note, "\n", "\n  "))
	}
	printEach(w, "Warning:", result.Warnings())
	printEach(w, "Note:", result.Notes)
	printNoteCount(w, len(result.RunNotes()), "from the runs, in the page and compare.json")
	names := []string{"compare.json"}
	for _, file := range result.Files {
		if !strings.Contains(file.Path, "/") {
			names = append(names, file.Path)
		}
	}
	for _, v := range result.Variants {
		if v.Ran && v.Outcome != nil {
			names = append(names, v.Name+"/")
		}
	}
	fmt.Fprintf(w, "Wrote %s: %s\n", shortPath(result.Output), strings.Join(names, ", "))
}
