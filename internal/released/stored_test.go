package released

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

const (
	// samePowerRMS is the fast solver's own error: a better solver may move the powers by that much.
	samePowerRMS = 0.01
	// sameWaitShare is wider, as a part cools slowly near its limit: a little more heat takes much longer to leave.
	sameWaitShare = 0.05
	// waitStepS is what waits are rounded to, and a little more.
	waitStepS = 0.11
)

func TestStoredPipelinesKeepTheirPowers(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		dir := r.restore(t)
		for _, name := range r.cases(t) {
			// A run's record serves as a pipeline too, and has every default written out.
			for _, pipeline := range []string{name + ".yaml", name + "/run.json"} {
				t.Run(pipeline, func(t *testing.T) {
					run(t, dir, today(t), "run", pipeline, "--output", "again", "--threads", "1")
					old, now := filepath.Join(dir, name), filepath.Join(dir, "again")
					if slices.Contains(r.withReference, name) {
						sameOrTruerPowers(t, old, now, filepath.Join(dir, referenceFolder, name))
					} else {
						samePowers(t, old, now)
					}
					sameWaits(t, old, now)
				})
			}
		}
	})
}

func TestStoredRunFoldersOpen(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		dir, names := r.restore(t), r.cases(t)
		for _, name := range names {
			run(t, dir, today(t), "report", name)
			if page := read(t, dir, name, "report.html"); !bytes.Contains(page, []byte("</html>")) {
				t.Errorf("the report of %s is not whole", name)
			}
		}
		run(t, dir, today(t), slices.Concat([]string{"compare", "--no-replay"}, names)...)
		// A new run takes the place of an old one, whose files it must know from the user's own.
		run(t, dir, today(t), "run", names[0]+".yaml", "--output", names[0], "--threads", "1")
		if kept, _ := filepath.Glob(filepath.Join(dir, names[0], "kept", "*")); kept != nil {
			t.Errorf("the release's files %q were taken for the user's", kept)
		}
	})
}

// The pipeline "calibrated" shows that the file's values are used.
func TestStoredCalibrationGoesOn(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		dir := r.restore(t)
		run(t, dir, today(t), "calibrate", "thermal", printFolder, "--calibration", calibrationFile, "--force", "--threads", "1")
		run(t, dir, today(t), "calibrate", "target", "--length", "10", "--calibration", calibrationFile)
	})
}

func samePowers(t *testing.T, oldDir, nowDir string) {
	t.Helper()
	if !(powerChange(t, oldDir, nowDir) < samePowerRMS) {
		t.Error("that is more than 1%")
	}
}

// sameOrTruerPowers allows a correction: a pipeline is defined by its method, which the reference solver computes.
func sameOrTruerPowers(t *testing.T, oldDir, nowDir, referenceDir string) {
	t.Helper()
	if powerChange(t, oldDir, nowDir) < samePowerRMS {
		return
	}
	if !(powerChange(t, referenceDir, nowDir) < powerChange(t, referenceDir, oldDir)) {
		t.Error("the powers have moved by more than 1%, and no nearer to the reference solver's")
	}
}

// powerChange returns the RMS difference of two run folders, as a share of nominal power.
// It goes vector by vector, as they may cut their pieces differently.
func powerChange(t *testing.T, oldDir, nowDir string) float64 {
	t.Helper()
	old, now := readBoth(t, oldDir, nowDir, "schedule.csv")
	oldPowers, powers := old.vectors(), now.vectors()
	if len(powers) != len(oldPowers) || len(powers) == 0 {
		t.Fatalf("there were %d vectors, and are now %d", len(oldPowers), len(powers))
	}
	var squares, worst float64
	var worstAt string
	for place, was := range oldPowers {
		is, ok := powers[place]
		if !ok || math.Abs(is.lengthMM-was.lengthMM) > 0.01 {
			t.Fatalf("%s was %.3f mm long, and is now %.3f", place, was.lengthMM, is.lengthMM)
		}
		change := math.Abs(is.energy/is.lengthMM-was.energy/was.lengthMM) / was.nominalW
		if squares += change * change; change >= worst {
			worst, worstAt = change, place
		}
	}
	rms := math.Sqrt(squares / float64(len(powers)))
	name := func(dir string) string { return filepath.Join(filepath.Base(filepath.Dir(dir)), filepath.Base(dir)) }
	t.Logf("%s and %s differ by %.2f%% of nominal power (RMS), and by %.1f%% at %s", name(oldDir), name(nowDir), 100*rms, 100*worst, worstAt)
	return rms
}

type vector struct {
	// energy is the sum of power times length.
	lengthMM, energy, nominalW float64
}

// table is a CSV file, read as a user's script would, with none of meltplan's code.
type table struct {
	t       *testing.T
	columns []string
	rows    [][]string
}

// readTable reads a file, or its compressed form. It returns nil if there is neither.
func readTable(t *testing.T, path string) *table {
	t.Helper()
	var text io.Reader
	if data, err := os.ReadFile(path); err == nil {
		text = bytes.NewReader(data)
	} else if data, err = os.ReadFile(path + ".gz"); err == nil {
		text, err = gzip.NewReader(bytes.NewReader(data))
		must(t, err)
	} else {
		return nil
	}
	rows, err := csv.NewReader(text).ReadAll()
	must(t, err)
	return &table{t, rows[0], rows[1:]}
}

func (tb *table) number(row []string, column string) float64 {
	value, err := strconv.ParseFloat(row[slices.Index(tb.columns, column)], 64)
	must(tb.t, err)
	return value
}

// readBoth reads a table of an old run folder and of a new one, which must begin with the same columns.
func readBoth(t *testing.T, oldDir, nowDir, name string) (old, now *table) {
	t.Helper()
	old, now = readTable(t, filepath.Join(oldDir, name)), readTable(t, filepath.Join(nowDir, name))
	switch {
	case old == nil:
	case now == nil:
		t.Fatalf("there is no %s now", name)
	case len(now.columns) < len(old.columns) || !slices.Equal(now.columns[:len(old.columns)], old.columns):
		t.Fatalf("the columns of %s were %q, and are now %q; new ones go at the end", name, old.columns, now.columns)
	}
	return old, now
}

func (tb *table) vectors() map[string]vector {
	vectors := map[string]vector{}
	for _, row := range tb.rows {
		number := func(column string) float64 { return tb.number(row, column) }
		place := fmt.Sprintf("layer %g, vector %g", number("layer"), number("line"))
		lengthMM := math.Hypot(number("x1_mm")-number("x0_mm"), number("y1_mm")-number("y0_mm")) + 1e-9
		v := vectors[place]
		vectors[place] = vector{v.lengthMM + lengthMM, v.energy + lengthMM*number("power_w"), number("nominal_power_w")}
	}
	return vectors
}

// sameWaits compares the waits between layers, on which the powers rely.
func sameWaits(t *testing.T, oldDir, nowDir string) {
	t.Helper()
	old, now := readBoth(t, oldDir, nowDir, "layers.csv")
	if old == nil {
		return // release 0.1.0 wrote none
	}
	if len(now.rows) != len(old.rows) {
		t.Fatalf("there were %d layers, and are now %d", len(old.rows), len(now.rows))
	}
	for i, row := range old.rows {
		if wasS, isS := old.number(row, "wait_s"), now.number(now.rows[i], "wait_s"); math.Abs(isS-wasS) > waitStepS+sameWaitShare*wasS {
			t.Errorf("the wait before layer %g was %g s, and is now %g s", old.number(row, "layer"), wasS, isS)
		}
	}
}
