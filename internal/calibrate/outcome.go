package calibrate

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

// Outcome is the part of a result that all steps share.
type Outcome struct {
	Warnings []string `json:"warnings"`
	// Doubts are the reasons not to trust the result. With any, it is saved only by force.
	Doubts []string `json:"doubts,omitempty"`
	// Saved is the calibration file, if it was written.
	Saved string `json:"saved,omitempty"`
	Plot  string `json:"plot,omitempty"`
	Next  string `json:"next"`

	withheld bool
}

// newOutcome has warnings that are not null in JSON.
func newOutcome() Outcome { return Outcome{Warnings: []string{}} }

// Withheld returns an error if the result was to be saved, and was not for its doubts.
func (o *Outcome) Withheld() error {
	if !o.withheld {
		return nil
	}
	return errors.New("the result is in doubt, so it was not saved; --force saves it all the same")
}

func (o *Outcome) warn(warnings ...string) {
	for _, warning := range warnings {
		if !slices.Contains(o.Warnings, warning) {
			o.Warnings = append(o.Warnings, warning)
		}
	}
}

// supersede adds warnings in place of earlier ones that differ only in their figures.
func (o *Outcome) supersede(warnings []string) {
	for _, warning := range warnings {
		words := figures.ReplaceAllString(warning, "")
		o.Warnings = append(slices.DeleteFunc(o.Warnings, func(old string) bool { return figures.ReplaceAllString(old, "") == words }), warning)
	}
}

var figures = regexp.MustCompile(`[\d.]+`)

func (o *Outcome) warnf(format string, args ...any) { o.warn(fmt.Sprintf(format, args...)) }

func (o *Outcome) doubtf(format string, args ...any) {
	o.Doubts = append(o.Doubts, fmt.Sprintf(format, args...))
}

func prefixed(prefix string, lines []string) []string {
	var out []string
	for _, line := range lines {
		out = append(out, prefix+line)
	}
	return out
}

// writePage prints a page's notes and tables, and then the outcome.
func (o *Outcome) writePage(w io.Writer, page report.PlotPage) {
	for _, table := range page.Tables {
		fmt.Fprintln(w, table.Title)
		table.WriteColumns(w)
		if table.Note != "" {
			fmt.Fprintln(w, "  "+table.Note)
		}
		fmt.Fprintln(w)
	}
	for _, line := range slices.Concat(page.Notes, prefixed("Warning: ", o.Warnings), prefixed("Doubt: ", o.Doubts)) {
		fmt.Fprintln(w, line)
	}
	if o.Plot != "" {
		fmt.Fprintln(w, "Plots:", o.Plot)
	}
	if o.Saved != "" {
		fmt.Fprintln(w, "Saved in", o.Saved)
	}
	fmt.Fprintln(w, "Next:", o.Next)
}

func (b *Bench) plotAndSave(o *Outcome, how Saving, step string, page report.PlotPage, parts calibration.File) error {
	if o.Plot = how.Plot; o.Plot == "" {
		// The plots of the saved constants stay until those are replaced.
		if how.Skip || how.withholds(o) {
			step += "-unsaved"
		}
		o.Plot = strings.TrimSuffix(b.path, filepath.Ext(b.path)) + "-" + step + ".html"
	}
	page.Notes = slices.Concat(page.Notes, prefixed("Doubt: ", o.Doubts), prefixed("Warning: ", o.Warnings))
	if err := report.WritePlots(o.Plot, page); err != nil {
		return err
	}
	return b.save(o, how, parts)
}
