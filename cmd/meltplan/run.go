package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
)

func (a *app) newRun() *cobra.Command {
	var baseline bool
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
			session, err := a.openSession(cmd.Context(), args, baseline)
			if err != nil {
				return err
			}
			defer session.Close()
			run, err := session.Run(cmd.Context())
			if err != nil {
				return err
			}
			result := struct {
				Output string `json:"output"`
				*record.Run
			}{session.Pipeline.Output, run}
			return a.print(result, func(w io.Writer) { printSummary(w, run, result.Output) })
		},
	}
	a.addPipelineFlags(cmd)
	a.addThreads(cmd)
	cmd.Flags().StringVarP(&a.output, "output", "o", "", "the folder for the results (default: the pipeline's, or out)")
	cmd.Flags().BoolVar(&baseline, "baseline", false, "simulate the nominal powers too, for the report")
	a.addJSON(cmd, "the run's record")
	return cmd
}

func (a *app) openSession(ctx context.Context, args []string, baseline bool) (*engine.Session, error) {
	args, err := orLocalPipeline(args)
	if err != nil {
		return nil, err
	}
	overrides, err := a.overrides()
	if err != nil {
		return nil, err
	}
	p, err := pipeline.For(args[0], overrides...)
	if err != nil {
		return nil, err
	}
	options := a.options()
	options.Baseline = baseline
	return engine.Open(ctx, p, options)
}

func printSummary(w io.Writer, run *record.Run, dir string) {
	b, t := &run.Build, &run.Totals
	verb := "Scheduled"
	if !run.Controlled {
		verb = "Simulated"
	}
	fmt.Fprintf(w, "%s layers %d to %d of %d in %s: %d vectors, %s of %s.\n",
		verb, b.FirstLayer, b.LastLayer, b.Layers, duration(run.Timing.TotalS), t.Lines, length(t.LengthMM), run.Material)
	if t.ControlledMM > 0 {
		rest := ""
		if t.MaxPowerW > t.MaxControlledPowerW {
			rest = fmt.Sprintf("; the rest keeps up to %g W", t.MaxPowerW)
		}
		item(w, "Power", "%g to %g W, with %s of the length controlled%s",
			t.MinControlledPowerW, t.MaxControlledPowerW, percent(t.ControlledMM, t.LengthMM), rest)
		item(w, "Off target", "%s", offTarget(t))
		item(w, "Energy", "%s of nominal", percent(t.EnergyJ, t.NominalEnergyJ))
	} else {
		item(w, "Power", "%g to %g W, as in the input", t.MinPowerW, t.MaxPowerW)
	}
	item(w, "Over powder", "%s of the length", percent(t.OverPowderMM, t.LengthMM))
	merged := ""
	if t.MergedMM > t.MoltenMM {
		merged = "; with what is nearly so, pools merge on " + percent(t.MergedMM, t.LengthMM)
	}
	item(w, "Molten", "%s of the length lies on metal that is predicted to be still molten%s", percent(t.MoltenMM, t.LengthMM), merged)
	printHeatFactor(w, run.Sets)
	if len(run.StoodInFor) > 0 {
		item(w, "Stand-in", "keyhole stood in for the %s, which the melt pool plugin does not give", strings.Join(run.StoodInFor, " and the "))
	}
	printPartHeat(w, run.PartHeat)
	printPauses(w, run)
	printEach(w, "Warning:", run.Warnings)
	printNoteCount(w, len(run.Notes), "in the report and "+record.FileName)
	names := []string{report.FileName, record.FileName}
	for _, file := range run.Files {
		name, _, isFolder := strings.Cut(file.Path, "/")
		if isFolder {
			name += "/"
		}
		names = append(names, name)
	}
	slices.Sort(names)
	fmt.Fprintf(w, "Wrote %s: %s\n", shortPath(dir), strings.Join(slices.Compact(names), ", "))
}

// offTarget says what kept the controlled length from its target.
func offTarget(t *schedule.Totals) string {
	var causes []string
	for _, cause := range []struct {
		lengthMM float64
		words    string
	}{
		{t.AtMinMM, "at the lower limit"}, {t.AtMaxMM, "at the upper limit"}, {t.AtPowderCapMM, "held to nominal over powder"},
		{t.AtFusionMM, "raised by the fusion guard"}, {t.DampedMM, "damped"},
	} {
		if cause.lengthMM > 0 {
			causes = append(causes, percent(cause.lengthMM, t.ControlledMM)+" "+cause.words)
		}
	}
	if len(causes) == 0 {
		return "none of the controlled length"
	}
	return strings.Join(causes, ", ") + " (shares of the controlled length)"
}

// printHeatFactor gives the automatic factor of the longest set that had a pyramid.
func printHeatFactor(w io.Writer, sets []record.Set) {
	i := slices.IndexFunc(sets, func(set record.Set) bool { return set.Pyramid != nil && set.HeatFactor > 0 })
	if i < 0 {
		return
	}
	main, others := sets[i], ""
	if slices.ContainsFunc(sets, func(set record.Set) bool { return set.HeatFactor != main.HeatFactor }) {
		others = "; run.json has the other parameter sets"
	}
	item(w, "Heat factor", "%g at %g W and %g mm/s; on a simulated test print, "+
		"pool area spreads by %g%% at nominal power and by %g%% when scheduled%s",
		main.HeatFactor, main.PowerW, main.SpeedMMS, main.Pyramid.SpreadBeforePercent, main.Pyramid.SpreadAfterPercent, others)
}

func printPartHeat(w io.Writer, heat *record.PartHeat) {
	if heat == nil || heat.HottestLayer == 0 {
		return
	}
	item(w, "Part heat", "layer %d starts hottest, on a surface at %.0f K", heat.HottestLayer, heat.HottestStartK)
	if heat.WaitingLayers > 0 {
		item(w, "Waits", "%s added to the print, by waits before %d of the layers; layers.csv lists them",
			duration(heat.AddedS), heat.WaitingLayers)
	}
}

func printPauses(w io.Writer, run *record.Run) {
	switch t := &run.Totals; {
	case t.PausedLines > 0:
		item(w, "Pauses", "%s added before %d vectors, which is %s of the %s that these layers take",
			duration(run.PausesAddS), t.PausedLines, percent(run.PausesAddS, run.PrintS), duration(run.PrintS))
	case t.CallsForPauses():
		item(w, "Advice", "%s", report.PauseAdvice)
	}
}
