package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/calibrate"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/text/sheet"
	"github.com/meltplan/meltplan/internal/text/suggest"
)

func (a *app) newCalibrate() *cobra.Command {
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
	cmd.AddCommand(a.newCalibrateTracks(), a.newCalibrateMeltPool(), a.newCalibratePyramid(), a.newCalibrateThermal(), a.newCalibrateTarget())
	return cmd
}

// calibrateStep is what the steps of calibration have in common.
type calibrateStep struct {
	*app
	setup calibrate.Setup
	// These are short for the pipeline keys that an experiment needs most.
	paper                   bool
	power, speed, exporters string
}

// addStep adds the flags that every step has.
func (a *app) addStep(cmd *cobra.Command) *calibrateStep {
	s, flags := &calibrateStep{app: a}, cmd.Flags()
	a.addMaterial(cmd)
	a.addThreads(cmd)
	a.addJSON(cmd, "the result")
	flags.StringVarP(&s.setup.Pipeline, "pipeline", "p", "", "a pipeline `file` that gives the machine, the plugins or your own alloy")
	flags.StringArrayVar(&a.set, "set", nil, setUsage)
	flags.StringVarP(&s.setup.Calibration, "calibration", "c", "",
		"the calibration `file` (default: the pipeline's, or "+calibrate.DefaultFile+")")
	flags.BoolVar(&s.paper, "paper", false,
		"use the published method: Rosenthal's pool, and a heat factor from a printed pyramid; later steps keep to it")
	return s
}

type stepResult interface {
	Write(io.Writer)
	// Withheld is the error of a result that was too doubtful to save.
	Withheld() error
}

func runStep[Request any, Result stepResult](
	cmd *cobra.Command, s *calibrateStep, step func(*calibrate.Bench, context.Context, Request) (Result, error), req Request,
) error {
	overrides, err := s.overrides()
	if err != nil {
		return err
	}
	if s.paper {
		overrides = append(overrides, pipeline.Override{Flag: calibrate.PaperFlag, Key: "method", Value: pipeline.Paper})
	}
	if s.exporters != "" {
		s.exporters = "[" + s.exporters + "]"
	}
	s.setup.Options, s.setup.Overrides = s.options(), slices.Concat(overrides, withValues([]pipeline.Override{
		{Flag: "--power", Key: "slicing.power_w", Value: s.power},
		{Flag: "--speed", Key: "slicing.speed_mm_s", Value: s.speed},
		{Flag: "--exporter", Key: "exporters", Value: s.exporters},
	}))
	bench, err := calibrate.Open(s.setup)
	if err != nil {
		return err
	}
	result, err := step(bench, cmd.Context(), req)
	if errors.Is(err, sheet.ErrNoQuantity) || errors.Is(err, sheet.ErrWhichSheet) {
		return usagef("%w", err)
	} else if err != nil {
		return err
	}
	return cmp.Or(s.print(result, result.Write), result.Withheld())
}

func (s *calibrateStep) addNominal(cmd *cobra.Command) {
	cmd.Flags().StringVar(&s.power, "power", "", "nominal power in `W` (default: slicing.power_w, or the material's)")
	cmd.Flags().StringVar(&s.speed, "speed", "", "scan speed in `mm/s` (default: slicing.speed_mm_s, or the material's)")
}

func (s *calibrateStep) addPlate(cmd *cobra.Command, plate *calibrate.Plate, output string) {
	flags := cmd.Flags()
	flags.Var((*pointFlag)(&plate.SizeMM), "plate", "the plate's size in mm, along x and y")
	flags.Var((*pointFlag)(&plate.Centre), "centre", "where the plate's middle is, in the machine's mm")
	flags.Float64Var(&plate.MarginMM, "margin", plate.MarginMM, "mm to keep clear at the plate's edges")
	flags.Float64Var(&plate.MaxPowerW, "max-power", 0,
		fmt.Sprintf("refuse any power above this many W (default %d, or control.max_power_w if that is fewer watts)", calibrate.DefaultMaxPowerW))
	flags.StringVarP(&plate.Output, "output", "o", output, "the `folder` to write; nothing in it is replaced")
	flags.StringVarP(&s.exporters, "exporter", "e", "", "the exporters' `names`, such as cli or xml,ovf (default: the pipeline's, or xml)")
	addSkywriting(cmd, &plate.Skywriting)
}

func addSkywriting(cmd *cobra.Command, mode *int) {
	cmd.Flags().IntVar(mode, "skywriting", calibrate.DefaultPlate().Skywriting, "the scanner's skywriting `mode`, 1 to 3, or 0 for none")
}

func addSaving(cmd *cobra.Command, saving *calibrate.Saving) {
	cmd.Flags().BoolVar(&saving.Skip, "no-save", false, "leave the calibration file as it is")
	cmd.Flags().BoolVar(&saving.Force, "force", false, "save a result even if it is in doubt")
	cmd.MarkFlagsMutuallyExclusive("no-save", "force")
}

func addFitting(cmd *cobra.Command, saving *calibrate.Saving, choices *sheet.Flags) {
	addSaving(cmd, saving)
	cmd.Flags().StringArrayVar(&choices.Columns, "column", nil, sheet.ColumnUsage)
	cmd.Flags().StringArrayVar(&choices.Where, "where", nil, sheet.WhereUsage)
	cmd.Flags().StringVar(&choices.Sheet, "sheet", "", sheet.SheetUsage)
	cmd.Flags().StringVar(&saving.Plot, "plot", "", "the HTML `file` for the plots (default: beside the calibration file)")
}
