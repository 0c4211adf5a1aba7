package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/output/report"
)

func init() { register(newReport) }

func newReport(*app) *cobra.Command {
	return &cobra.Command{
		Use: "report FOLDER", Short: "Write a run folder's report.html again", Example: "  meltplan report out", Args: takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path, err := report.FromFolder(args[0])
			if err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), "Wrote", path)
			}
			return err
		},
	}
}
