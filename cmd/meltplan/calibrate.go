package main

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/calibrate"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/text/sheet"
	"github.com/meltplan/meltplan/internal/text/suggest"
)

func init() { register(newCalibrate) }

func newCalibrate(a *app) *cobra.Command {
	steps := []string{"tracks", "meltpool", "pyramid", "thermal", "target"}
	cmd := &cobra.Command{
		Use:   "calibrate",
		Short: "Find the constants of your own machine and alloy",
		Long: `Find a machine's constants from experiments on bare plate. The results gather in
one calibration file, which a pipeline names under the key "calibration".

Two steps are enough: tracks and meltpool, which need single tracks that you cut
and measure. If you have a melt pool camera, pyramid, thermal and target go on to
measure the heat factor. With --paper, all five follow the published method.`,
		Example: `  meltplan calibrate tracks --material IN718
  meltplan calibrate meltpool tracks/tracks.csv --material IN718

  meltplan calibrate meltpool tracks/tracks.csv --material IN718 --paper
  meltplan calibrate pyramid
  meltplan calibrate thermal pyramid
  meltplan calibrate target --length 10`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return usagef("calibrate has no step %q; %s", args[0], suggest.Instead(args[0], steps))
			}
			return nil
		},
		RunE: func(*cobra.Command, []string) error { return usagef("name a step: %s", strings.Join(steps, ", ")) },
	}
	cmd.AddCommand(newCalibrateTracks(a), newCalibrateMeltPool(a), newCalibratePyramid(a), newCalibrateThermal(a), newCalibrateTarget(a))
	return cmd
}

// calibrateStep is what the steps of calibration have in common.
type calibrateStep struct {
	*app
	flags         pipelineFlags
	setup         calibrate.Setup
	process       processFlags
	threads       int
	asJSON, paper bool
}

// addStep adds the flags that every step has.
func addStep(a *app, cmd *cobra.Command) *calibrateStep {
	s := &calibrateStep{app: a}
	addMaterial(cmd, &s.flags.material)
	addThreads(cmd, &s.threads)
	cmd.Flags().StringVarP(&s.setup.Pipeline, "pipeline", "p", "", "a pipeline `file` that gives the machine, the plugins or your own alloy")
	cmd.Flags().StringArrayVar(&s.flags.set, "set", nil, "set a pipeline key, as `KEY=VALUE`; may be repeated")
	cmd.Flags().StringVarP(&s.setup.Calibration, "calibration", "c", "", "the calibration `file` (default: the pipeline's, or "+calibrate.DefaultFile+")")
	cmd.Flags().BoolVar(&s.paper, "paper", false, "use the published method: Rosenthal's pool, and a heat factor from a printed pyramid; later steps keep to it")
	cmd.Flags().BoolVar(&s.asJSON, "json", false, "print the result as JSON")
	return s
}

type stepResult interface {
	Write(io.Writer)
	// Withheld is the error of a result that was too doubtful to save.
	Withheld() error
}

func runStep[Request any, Result stepResult](cmd *cobra.Command, s *calibrateStep, step func(*calibrate.Bench, context.Context, Request) (Result, error), req Request) error {
	overrides, err := s.flags.overrides()
	if err != nil {
		return err
	}
	if s.paper {
		overrides = append(overrides, pipeline.Override{Flag: calibrate.PaperFlag, Key: "method", Value: pipeline.Paper})
	}
	options, done := s.options(s.threads)
	defer done()
	s.setup.Overrides, s.setup.Options = slices.Concat(overrides, s.process.overrides()), options
	bench, err := calibrate.Open(s.setup)
	if err != nil {
		return err
	}
	result, err := step(bench, cmd.Context(), req)
	done()
	if _, mistaken := errors.AsType[calibrate.Mistake](err); mistaken || errors.Is(err, sheet.ErrNoQuantity) || errors.Is(err, sheet.ErrWhichSheet) {
		return usageError{err}
	} else if err != nil {
		return err
	}
	if !s.asJSON {
		result.Write(cmd.OutOrStdout())
	} else if err := printJSON(cmd.OutOrStdout(), result); err != nil {
		return err
	}
	return result.Withheld()
}
