package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/calibration"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/record"
	"github.com/meltplan/meltplan/internal/version"
	"github.com/meltplan/meltplan/internal/wire"
)

func init() { register(newVersion) }

func newVersion(*app) *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version of meltplan and of its formats", Example: "  meltplan version", Args: takes(0, 0),
		Run: func(cmd *cobra.Command, _ []string) {
			fmt.Fprintf(cmd.OutOrStdout(), "meltplan %s (%s, %s/%s)\nformats: pipeline %d, run folder %d, calibration %d; plugin protocol %d\n",
				version.Number, runtime.Version(), runtime.GOOS, runtime.GOARCH, pipeline.Version, record.Version, calibration.Version, wire.Version)
		},
	}
}
