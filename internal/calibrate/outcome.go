package calibrate

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/meltplan/meltplan/internal/calibration"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/report"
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

// Withheld returns an error if the result was to be saved, and was not for its doubts.
func (o *Outcome) Withheld() error {
	if !o.withheld {
		return nil
	}
	return errors.New("the result is in doubt, so it was not saved; --force saves it all the same")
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
		return mistakef("--plot %s is a web page; end its name in .html", s.Plot)
	}
	return nil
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

// save records parts of the calibration, unless they are in doubt.
func (b *Bench) save(o *Outcome, how Saving, parts calibration.File) error {
	if o.withheld = len(o.Doubts) > 0 && !how.Force && !how.Skip; how.Skip || o.withheld {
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
		o.warnf("the saved target of %.4g mm² no longer holds (%s); retune it with %s", target.AreaMM2, strings.Join(differences, "; "), b.command("target"))
	}
}

func (b *Bench) plot(o *Outcome, how Saving, step string, page report.PlotPage) error {
	if o.Plot = how.Plot; o.Plot == "" {
		o.Plot = strings.TrimSuffix(b.path, filepath.Ext(b.path)) + "-" + step + ".html"
	}
	page.Notes = slices.Concat(page.Notes, prefixed("Doubt: ", o.Doubts), prefixed("Warning: ", o.Warnings))
	return report.WritePlots(o.Plot, page)
}

func prefixed(prefix string, lines []string) []string {
	var out []string
	for _, line := range lines {
		out = append(out, prefix+line)
	}
	return out
}

// command returns the command line of another step, with this one's setup.
func (b *Bench) command(step string, args ...string) string {
	words := append([]string{"meltplan", "calibrate", step}, args...)
	if b.setup.Pipeline != "" {
		words = append(words, "--pipeline", b.setup.Pipeline)
	}
	if b.setup.Calibration != "" {
		words = append(words, "--calibration", b.setup.Calibration)
	}
	return shell(append(words, b.flags()...))
}

func (b *Bench) flags() []string {
	var words []string
	for _, o := range b.setup.Overrides {
		switch o.Flag {
		case "--material":
			words = append(words, o.Flag, o.Value)
		case "--set":
			words = append(words, o.Flag, o.Key+"="+o.Value)
		}
	}
	return words
}

func shell(words []string) string {
	for i, word := range words {
		if strings.ContainsAny(word, " []{}()&;'*?<>|") {
			words[i] = `"` + word + `"`
		}
	}
	return strings.Join(words, " ")
}

// writePage prints a page's notes and tables, and then the outcome.
func (o *Outcome) writePage(w io.Writer, page report.PlotPage) {
	for _, table := range page.Tables {
		fmt.Fprintln(w, table.Title)
		columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		for _, row := range append([][]string{table.Header}, table.Rows...) {
			fmt.Fprintln(columns, "  "+strings.Join(row, "\t"))
		}
		_ = columns.Flush() // a failed write to the terminal has nowhere to be reported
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

// plain gives a number in full, without an exponent.
func plain(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// rounded keeps some significant figures.
func rounded(x float64, digits int) float64 {
	r, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // it was just formatted
	return r
}

func listed(values []float64, separator string) string {
	var words []string
	for _, x := range values {
		words = append(words, plain(x))
	}
	return strings.Join(words, separator)
}
