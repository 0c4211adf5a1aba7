package observe

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"github.com/meltplan/meltplan/internal/calibrate"
	"github.com/meltplan/meltplan/internal/output/outdir"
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

// beginOutput refuses a folder in which it would replace files that are not its own.
func beginOutput(dir string) (*outdir.Within, error) {
	var earlier Result
	if data, err := os.ReadFile(filepath.Join(dir, resultFile)); err == nil {
		_ = json.Unmarshal(data, &earlier) // what cannot be read is not ours
	}
	isOurs := earlier.FormatVersion != 0 && earlier.Prints != nil
	for _, name := range append([]string{resultFile, pageFile}, tableFiles...) {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil && !isOurs {
			return nil, fmt.Errorf("%s is in the way, and no %s says that meltplan observe wrote it; move it, or choose another --output",
				filepath.Join(dir, name), resultFile)
		}
	}
	return outdir.BeginWithin(dir)
}

// writeRows writes the vectors of a layer that have a signal.
func (t *tally) writeRows(table io.Writer) {
	cell := func(x float64, digits int) string {
		if math.IsNaN(x) {
			return ""
		}
		return strconv.FormatFloat(x, 'g', digits, 64)
	}
	for i, signal := range t.signals {
		if v := &t.vectors[i]; signal.n > 0 {
			fmt.Fprintf(table, "%d,%d,%.0f,%.7g,%s,%.6g,%s,%.3g,%s,%.7g,%.7g,%.7g,%.7g\n", t.number, v.line, signal.n, signal.mean(),
				cell(v.subsurfaceK, 6), v.powerW, cell(v.areaMM2, 6), v.overPowder, sheet.Text(string(v.kind)),
				v.from.X, v.from.Y, v.to.X, v.to.Y)
		}
	}
}

func (r *Result) publish(out *outdir.Within) error {
	r.Page = filepath.Join(out.Output, pageFile)
	err := errors.Join(outdir.WriteJSON(filepath.Join(out.Dir, resultFile), r), report.WritePlots(filepath.Join(out.Dir, pageFile), r.page()))
	if err != nil {
		return err
	}
	return out.Publish(append([]string{resultFile, pageFile, mismatchFile}, tableFiles...)...)
}
