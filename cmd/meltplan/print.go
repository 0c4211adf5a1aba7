package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// print takes the progress bar away, and prints a command's result: as JSON if that was asked for, and otherwise by write.
func (a *app) print(result any, write func(io.Writer)) error {
	a.bar.clear()
	if a.asJSON {
		encoder := json.NewEncoder(os.Stdout)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(result)
	}
	w := bufio.NewWriter(os.Stdout)
	write(w)
	return w.Flush()
}

// printEach gives each message a line that begins with a label.
func printEach(w io.Writer, label string, messages []string) {
	for _, message := range messages {
		fmt.Fprintln(w, label, message)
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

func item(w io.Writer, name, format string, args ...any) {
	fmt.Fprintf(w, "  %-12s %s\n", name, fmt.Sprintf(format, args...))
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

// duration words a time for people.
func duration(seconds float64) string {
	switch whole := int(seconds + 0.5); {
	case seconds < 10:
		return fmt.Sprintf("%.1f s", seconds)
	case whole < 120:
		return fmt.Sprintf("%d s", whole)
	case whole < 3600:
		return fmt.Sprintf("%d min %d s", whole/60, whole%60)
	default:
		return fmt.Sprintf("%d h %d min", whole/3600, whole%3600/60)
	}
}
