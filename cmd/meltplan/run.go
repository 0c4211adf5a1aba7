package main

import (
	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/record"
)

func init() { register(newRun) }

func newRun(a *app) *cobra.Command {
	var flags pipelineFlags
	var threads int
	var baseline, asJSON bool
	cmd := &cobra.Command{
		Use:   "run [PIPELINE | BUILD]",
		Short: "Schedule a build's power, and write its machine files",
		Long: `Run a pipeline, or schedule a build with the defaults of the newest pipeline version.
For those of an earlier one, add --set version=1 or --set version=2.

A build is a folder of OASIS XML, or a .scn, .cli, .ilt, .ovf, .3mf or .stl file.
A mesh is taken to be in mm; for inches, add --set slicing.scale=25.4.
The output folder appears whole or not at all.`,
		Example: `  meltplan run pipeline.yaml
  meltplan run build.scn --material IN718 --layers 1-20
  meltplan run pipeline.yaml --set control.max_piece_mm=1 --output out-1mm`,
		Args: takes(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			options, done := a.options(threads)
			defer done()
			options.Baseline = baseline
			session, err := openSession(cmd, args, &flags, options)
			if err != nil {
				return err
			}
			defer session.Close()
			run, err := session.Run(cmd.Context())
			if done(); err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), struct {
					Output string `json:"output"`
					*record.Run
				}{session.Pipeline.Output, run})
			}
			return printSummary(cmd.OutOrStdout(), run, session.Pipeline.Output)
		},
	}
	flags.add(cmd)
	addThreads(cmd, &threads)
	cmd.Flags().StringVarP(&flags.output, "output", "o", "", "the folder for the results (default: the pipeline's, or out)")
	cmd.Flags().BoolVar(&baseline, "baseline", false, "simulate the nominal powers too, for the report")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the run's record as JSON")
	return cmd
}

func openSession(cmd *cobra.Command, args []string, flags *pipelineFlags, options engine.Options) (*engine.Session, error) {
	path, err := pipelineArgument(args)
	if err != nil {
		return nil, err
	}
	p, err := flags.load(path)
	if err != nil {
		return nil, err
	}
	return engine.Open(cmd.Context(), p, options)
}
