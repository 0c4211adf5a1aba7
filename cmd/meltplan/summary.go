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
)

func printSummary(out io.Writer, run *record.Run, dir string) error {
	w, b, t := bufio.NewWriter(out), &run.Build, &run.Totals
	verb := "Scheduled"
	if !run.Controlled {
		verb = "Simulated"
	}
	fmt.Fprintf(w, "%s layers %d to %d of %d in %s: %d lines, %s of %s.\n", verb, b.FirstLayer, b.LastLayer, b.Layers, duration(run.Timing.TotalS), t.Lines, length(t.LengthMM), run.Material)
	if t.ControlledMM > 0 {
		rest := ""
		if t.MaxPowerW > t.MaxControlledPowerW {
			rest = fmt.Sprintf("; the rest keeps up to %g W", t.MaxPowerW)
		}
		item(w, "Power", "%g to %g W on the %s of the length that is controlled%s", t.MinControlledPowerW, t.MaxControlledPowerW, percent(t.ControlledMM, t.LengthMM), rest)
		item(w, "At limits", "%s of that at the lower, %s at the upper, %s held to nominal over powder",
			percent(t.AtMinMM, t.ControlledMM), percent(t.AtMaxMM, t.ControlledMM), percent(t.AtPowderCapMM, t.ControlledMM))
		item(w, "Energy", "%s of nominal", percent(t.EnergyJ, t.NominalEnergyJ))
	} else {
		item(w, "Power", "%g to %g W, as in the input", t.MinPowerW, t.MaxPowerW)
	}
	item(w, "Beneath", "powder for %s of the length; metal predicted at or above melting for %s", percent(t.OverPowderMM, t.LengthMM), percent(t.MoltenMM, t.LengthMM))
	printWarnings(w, run.Warnings)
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

func item(w io.Writer, name, format string, args ...any) {
	fmt.Fprintf(w, "  %-11s%s\n", name, fmt.Sprintf(format, args...))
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
