package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

func printSummary(out io.Writer, run *record.Run, dir string) error {
	w, b, t := bufio.NewWriter(out), &run.Build, &run.Totals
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
	printWarnings(w, run.Warnings)
	printNoteCount(w, len(run.Notes), "in the report and "+record.FileName)
	names := []string{report.FileName, record.FileName}
	for _, file := range run.Files {
		name, _, isFolder := strings.Cut(file.Path, "/")
		if isFolder {
			name += "/"
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	fmt.Fprintf(w, "Wrote %s: %s\n", shortPath(dir), strings.Join(names, ", "))
	return w.Flush()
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

// printNoteCount leaves the notes themselves to another place, lest they hide a warning.
func printNoteCount(w io.Writer, count int, where string) {
	if count == 1 {
		fmt.Fprintf(w, "1 note, %s.\n", where)
	} else if count > 1 {
		fmt.Fprintf(w, "%d notes, %s.\n", count, where)
	}
}

// printNotes is for a command that writes no report.
func printNotes(w io.Writer, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(w, "Note:", note)
	}
}

func item(w io.Writer, name, format string, args ...any) {
	fmt.Fprintf(w, "  %-12s %s\n", name, fmt.Sprintf(format, args...))
}

func printWarnings(w io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(w, "Warning:", warning)
	}
}

func percent(part, whole float64) string {
	if part == 0 || whole == 0 {
		return "0%"
	}
	if part < whole/2000 {
		return "under 0.1%"
	}
	return strings.TrimSuffix(fmt.Sprintf("%.1f", 100*part/whole), ".0") + "%"
}

func length(mm float64) string {
	if mm >= 1000 {
		return fmt.Sprintf("%.1f m", mm/1000)
	}
	return fmt.Sprintf("%.1f mm", mm)
}

// shortPath returns a path from the working folder, if it lies within that.
func shortPath(path string) string {
	if cwd, err := os.Getwd(); err == nil {
		if rel, err := filepath.Rel(cwd, path); err == nil && filepath.IsLocal(rel) {
			return rel
		}
	}
	return path
}
