package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/pipeline"
)

func (a *app) newReport() *cobra.Command {
	var layers string
	cmd := &cobra.Command{
		Use:   "report FOLDER",
		Short: "Write a run folder's report.html again",
		Long: `Write report.html again from the other files of a run folder. Nothing is simulated.

The page of a large build stores only a sample of its layers, and reads the others
from the schedule once you open that in it. --layers chooses the layers to store,
for a page that you send on without the schedule.`,
		Example: "  meltplan report out\n  meltplan report out --layers 400-410,1200",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var chosen func(int) bool
			if cmd.Flags().Changed("layers") {
				set, err := pipeline.ParseLayers(layers)
				if err != nil {
					return usagef("--layers: %v", err)
				}
				chosen = set.Contains
			}
			path, err := report.Remake(args[0], chosen)
			if err == nil {
				fmt.Println("Wrote", path)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&layers, "layers", "", "the layers whose vectors the page stores, such as 400-410,1200")
	return cmd
}
