package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/version"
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
