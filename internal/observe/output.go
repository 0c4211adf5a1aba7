package observe

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"github.com/meltplan/meltplan/internal/calibrate"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// The files of the output folder.
const (
	resultFile   = "observed.json"
	pageFile     = "observed.html"
	mismatchFile = "mismatch.html"
)

// tableFiles are those of the first and the second print.
var tableFiles = []string{calibrate.ObservedFile, "observed-2.csv"}

// tableHeader may gain columns at the end, and never loses one.
const tableHeader = "layer,line,samples,signal,subsurface_k,power_w,predicted_area_mm2,over_powder,kind,x0_mm,y0_mm,x1_mm,y1_mm\n"

// output writes into a hidden folder within its own, and moves the files out when all are whole.
type output struct {
	dir, stage string
	made       bool
	file       *os.File
	table      *bufio.Writer
}

func newOutput(dir string) (*output, error) {
	var earlier Result
	if data, err := os.ReadFile(filepath.Join(dir, resultFile)); err == nil {
		_ = json.Unmarshal(data, &earlier) // what cannot be read is not ours
	}
	isOurs := earlier.FormatVersion != 0 && earlier.Prints != nil
	for _, name := range append([]string{resultFile, pageFile}, tableFiles...) {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil && !isOurs {
			return nil, Mistake{fmt.Errorf("%s is in the way, and no %s says that meltplan observe wrote it; move it, or choose another --output",
				filepath.Join(dir, name), resultFile)}
		}
	}
	_, err := os.Lstat(dir)
	o := &output{dir: dir, made: errors.Is(err, fs.ErrNotExist)}
	if err = os.MkdirAll(dir, 0o777); err == nil {
		o.stage, err = os.MkdirTemp(dir, ".meltplan-unfinished-")
	}
	if err != nil {
		return nil, Mistake{fmt.Errorf("%w; choose another --output", err)}
	}
	return o, nil
}

func (o *output) beginTable(name string) (err error) {
	if o.file, err = os.Create(filepath.Join(o.stage, name)); err == nil {
		o.table = bufio.NewWriter(o.file)
		fmt.Fprint(o.table, tableHeader)
	}
	return err
}

// addRows writes the vectors of a layer that have a signal.
func (o *output) addRows(t *tally) {
	cell := func(x float64, digits int) string {
		if math.IsNaN(x) {
			return ""
		}
		return strconv.FormatFloat(x, 'g', digits, 64)
	}
	for i, signal := range t.signals {
		if v := &t.vectors[i]; signal.n > 0 {
			fmt.Fprintf(o.table, "%d,%d,%.0f,%.7g,%s,%.6g,%s,%.3g,%s,%.7g,%.7g,%.7g,%.7g\n", t.number, v.line, signal.n, signal.mean(),
				cell(v.subsurfaceK, 6), v.powerW, cell(v.areaMM2, 6), v.overPowder, sheet.Text(string(v.kind)), v.from.X, v.from.Y, v.to.X, v.to.Y)
		}
	}
}

func (o *output) endTable() error { return errors.Join(o.table.Flush(), o.file.Close()) }

func (o *output) writeMismatch(page report.PlotPage) (path string, err error) {
	path = filepath.Join(o.dir, mismatchFile)
	return path, report.WritePlots(path, page)
}

func (o *output) finish(r *Result) error {
	r.Page = filepath.Join(o.dir, pageFile)
	data, err := json.MarshalIndent(r, "", "  ")
	if err == nil {
		err = os.WriteFile(filepath.Join(o.stage, resultFile), append(data, '\n'), 0o666)
	}
	if err := errors.Join(err, report.WritePlots(filepath.Join(o.stage, pageFile), r.page())); err != nil {
		return err
	}
	// What an earlier call left, and this one does not write, goes too.
	for _, name := range append([]string{resultFile, pageFile, mismatchFile}, tableFiles...) {
		err := os.Rename(filepath.Join(o.stage, name), filepath.Join(o.dir, name))
		if errors.Is(err, fs.ErrNotExist) {
			err = os.Remove(filepath.Join(o.dir, name))
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// discard removes what is unfinished.
func (o *output) discard() {
	_, _ = o.file.Close(), os.RemoveAll(o.stage) // the file may be closed, or nil
	if o.made {
		_ = os.Remove(o.dir) // only if it is empty
	}
}
