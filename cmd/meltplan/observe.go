package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/observe"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// observeFlags are those that need more than parsing.
type observeFlags struct {
	columns                []string
	axes                   string
	offsetMM               core.Point
	lag, layer, layersFrom int
}

func (a *app) newObserve() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "observe RUN LOG... [RUN LOG...]",
		Short: "Lay a machine's sensor log over a finished run",
		Long: `Give each vector of a run its mean signal, from the log of a photodiode, pyrometer or
camera. A LOG is delimited text with x, y and a signal for each sample, or a folder of such files.
Its unit, origin, axes and lag are found, and a log that does not fit the run is refused.

It writes observed.csv, and a page that sets the signal beside the predictions. With a
second run and its log, it compares the spread of the two prints, layer by layer.
A signal is not a melt pool's size: it also follows power and wall thickness.`,
		Example: `  meltplan observe out photodiode.csv
  meltplan observe out logs --column signal="MeltVIEW plasma (mean)"
  meltplan observe nominal logs/nominal scheduled logs/scheduled -o both
  meltplan observe pyramid/nominal camera.csv && meltplan calibrate thermal pyramid`,
		Args: takes(2, anyNumber),
	}
	var req observe.Request
	var given observeFlags
	flags := cmd.Flags()
	flags.StringVarP(&req.Output, "output", "o", "", "the `folder` to write (default: RUN-observed)")
	flags.StringArrayVar(&given.columns, "column", nil,
		"where x, y, signal, layer or laser is, as QUANTITY=HEADER; HEADER may be #N for the Nth column, or none")
	flags.StringVar(&given.axes, "axes", "", "the log's axes that are the build's `X,Y`, such as x,-y or y,x (default: found)")
	flags.Float64Var(&req.ScaleMM, "scale", 0, "the `mm` in one of the log's counts (default: found)")
	flags.Var((*pointFlag)(&given.offsetMM), "offset",
		"where the log's origin lies in the build, in mm; with it, axes and scale are not searched either")
	flags.Lookup("offset").DefValue = ""
	flags.IntVar(&given.lag, "lag", 0, "by how many `samples` the signal lags the position (default: found)")
	flags.IntVar(&given.layer, "layer", 0, "the layer's `number`, for a log that has it in no column and not in its name")
	flags.IntVar(&given.layersFrom, "layers-from", 0, "the log's `number` for the build's first layer (default: 0 or 1, whichever fits)")
	flags.Float64Var(&req.RiseMS, "rise-ms", observe.DefaultRiseMS, "the `ms` that are left out as each vector begins, while the signal rises")
	a.addJSON(cmd, "the summary")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if req.Prints, err = splitPrints(args); err != nil {
			return err
		}
		if err := given.apply(&req.Settings, flags.Changed); err != nil {
			return usagef("%w", err)
		}
		req.Progress = a.options().Progress
		result, err := observe.Run(cmd.Context(), req)
		if err != nil {
			return err
		}
		return a.print(result, result.Write)
	}
	return cmd
}

// splitPrints begins the second print at a run's folder, or a print's of the pyramid.
func splitPrints(args []string) ([]observe.Print, error) {
	prints := []observe.Print{{Run: args[0]}}
	for _, path := range args[1:] {
		holds := func(name string) bool {
			_, err := os.Stat(filepath.Join(path, name))
			return err == nil
		}
		if last := &prints[len(prints)-1]; holds(record.FileName) || holds("print.json") {
			prints = append(prints, observe.Print{Run: path})
		} else {
			last.Logs = append(last.Logs, path)
		}
	}
	if len(prints) > 2 || slices.ContainsFunc(prints, func(p observe.Print) bool { return p.Logs == nil }) {
		return nil, usagef("give one run or two, each followed by its log: meltplan observe RUN LOG... [RUN LOG...]")
	}
	return prints, nil
}

func (f *observeFlags) apply(s *observe.Settings, given func(flag string) bool) (err error) {
	isFinite := func(x float64) bool { return math.Abs(x) < math.MaxFloat32 }
	switch {
	case given("scale") && (s.ScaleMM <= 0 || !isFinite(s.ScaleMM)):
		return errors.New("--scale must be above zero; give the mm in one count, and mirror with --axes")
	case !isFinite(f.offsetMM.X) || !isFinite(f.offsetMM.Y):
		return errors.New("--offset must be two numbers, in mm")
	case f.lag < 0 || f.lag > observe.MostLagSamples:
		return fmt.Errorf("--lag must be from 0 to %d samples", observe.MostLagSamples)
	case s.RiseMS < 0 || !isFinite(s.RiseMS):
		return errors.New("--rise-ms must be 0 or more")
	}
	ifGiven := func(flag string, value *int) *int {
		if given(flag) {
			return value
		}
		return nil
	}
	s.LagSamples, s.Layer, s.LayersFrom = ifGiven("lag", &f.lag), ifGiven("layer", &f.layer), ifGiven("layers-from", &f.layersFrom)
	if given("offset") {
		s.OffsetMM = &f.offsetMM
	}
	if given("axes") {
		if s.Axes, err = observe.ParseAxes(f.axes); err != nil {
			return err
		}
	}
	s.Columns, err = sheet.ParseColumns(f.columns)
	return err
}
