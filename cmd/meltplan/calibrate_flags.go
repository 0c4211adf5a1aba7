package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/calibrate"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// processFlags are short for the pipeline keys that an experiment needs most.
type processFlags struct{ power, speed, exporters string }

func (f *processFlags) addNominal(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.power, "power", "", "nominal power in `W` (default: slicing.power_w, or the material's)")
	cmd.Flags().StringVar(&f.speed, "speed", "", "scan speed in `mm/s` (default: slicing.speed_mm_s, or the material's)")
}

func (f *processFlags) overrides() []pipeline.Override {
	var overrides []pipeline.Override
	for _, o := range []pipeline.Override{{Flag: "--power", Key: "slicing.power_w", Value: f.power}, {Flag: "--speed", Key: "slicing.speed_mm_s", Value: f.speed}} {
		if o.Value != "" {
			overrides = append(overrides, o)
		}
	}
	if f.exporters != "" {
		overrides = append(overrides, pipeline.Override{Flag: "--exporter", Key: "exporters", Value: "[" + f.exporters + "]"})
	}
	return overrides
}

func (s *calibrateStep) addPlate(cmd *cobra.Command, plate *calibrate.Plate, output string) {
	flags := cmd.Flags()
	flags.Var((*pointFlag)(&plate.SizeMM), "plate", "the plate's size in mm, along x and y")
	flags.Var((*pointFlag)(&plate.Centre), "centre", "where the plate's middle is, in the machine's mm")
	flags.Float64Var(&plate.MarginMM, "margin", plate.MarginMM, "mm to keep clear at the plate's edges")
	flags.Float64Var(&plate.MaxPowerW, "max-power", 0, fmt.Sprintf("refuse any power above this many W (default %d, or control.max_power_w if that is fewer watts)", calibrate.DefaultMaxPowerW))
	flags.StringVarP(&plate.Output, "output", "o", output, "the `folder` to write; nothing in it is replaced")
	flags.StringVarP(&s.process.exporters, "exporter", "e", "", "the exporters' `names`, such as cli or xml,ovf (default: the pipeline's, or xml)")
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

// sweepFlag is a list of numbers and ranges, or "none".
type sweepFlag []float64

func (f *sweepFlag) Set(text string) (err error) {
	if *f = nil; text != "none" {
		*f, err = calibrate.ParseSweep(text)
	}
	return err
}

func (f *sweepFlag) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]float64(*f)), "[]"), " ", ",")
}
func (*sweepFlag) Type() string { return "list" }

// pointFlag is two numbers, with a comma or an x between them.
type pointFlag core.Point

func (f *pointFlag) Set(text string) error {
	first, second, _ := strings.Cut(strings.NewReplacer("x", ",", "X", ",", "×", ",", " ", "").Replace(text), ",")
	x, errX := strconv.ParseFloat(first, 64)
	y, errY := strconv.ParseFloat(second, 64)
	if errX != nil || errY != nil {
		return errors.New("give two numbers, as 100x80 or 100,80")
	}
	*f = pointFlag{X: x, Y: y}
	return nil
}

func (f *pointFlag) String() string { return fmt.Sprintf("%g,%g", f.X, f.Y) }
func (*pointFlag) Type() string     { return "X,Y" }
