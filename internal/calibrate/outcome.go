package calibrate

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/pipeline"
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

// Saving says what becomes of a result.
type Saving struct {
	// Skip leaves the calibration file as it is, and Force saves a result in spite of doubts.
	Skip, Force bool
	// Plot is the page to write. By default it lies beside the calibration file.
	Plot string
}

func (s Saving) check() error {
	if ext := strings.ToLower(filepath.Ext(s.Plot)); s.Plot != "" && ext != ".html" && ext != ".htm" {
		return engine.Mistakef("--plot %s is a web page; end its name in .html", s.Plot)
	}
	return nil
}

func (s Saving) withholds(o *Outcome) bool { return len(o.Doubts) > 0 && !s.Force && !s.Skip }

// save records parts of the calibration, unless they are in doubt.
func (b *Bench) save(o *Outcome, how Saving, parts calibration.File) error {
	if o.withheld = how.withholds(o); how.Skip || o.withheld {
		return nil
	}
	if err := parts.Save(b.path); err != nil {
		return err
	}
	o.Saved = b.path
	return nil
}

// warnOfStated names the keys by which a pipeline would outrank a saved constant.
func (o *Outcome) warnOfStated(p *pipeline.Pipeline, keys ...string) {
	for _, key := range keys {
		if p.Given(key) && !p.Overridden(key) {
			o.warnf("%s gives %s, which outranks the calibration file; remove it there", p.File, key)
		}
	}
}

// warnOfStaleTarget tells if the saved target does not suit the constants now in force.
func (b *Bench) warnOfStaleTarget(o *Outcome, change func(*calibration.Constants)) {
	target := b.saved.Target
	if target == nil || o.Saved == "" {
		return
	}
	now := target.TunedWith
	change(&now)
	if tuned, differences := target.TunedFor(now); !tuned {
		o.warnf("the saved target of %.4g mm² no longer holds (%s); retune it with %s",
			target.AreaMM2, strings.Join(differences, "; "), b.targetCommand(nil))
	}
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
