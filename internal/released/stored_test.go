package released

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

// samePowerRMS is the fast solver's own error: a better solver may move the powers by that much.
const samePowerRMS = 0.01

func TestStoredPipelinesKeepTheirPowers(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		dir := r.restore(t)
		for _, name := range r.cases(t) {
			// A run's record serves as a pipeline too, and has every default written out.
			for _, pipeline := range []string{name + ".yaml", name + "/run.json"} {
				t.Run(pipeline, func(t *testing.T) {
					run(t, dir, today(t), "run", pipeline, "--output", "again", "--threads", "1")
					samePowers(t, filepath.Join(dir, name), filepath.Join(dir, "again"))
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

// samePowers compares two run folders, vector by vector, as they may cut their pieces differently.
func samePowers(t *testing.T, old, now string) {
	t.Helper()
	oldColumns, oldPowers := readSchedule(t, old)
	columns, powers := readSchedule(t, now)
	if len(columns) < len(oldColumns) || !slices.Equal(columns[:len(oldColumns)], oldColumns) {
		t.Errorf("the columns were %q, and are now %q; new ones go at the end", oldColumns, columns)
	}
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
	report := t.Logf
	if !(rms < samePowerRMS) {
		report = t.Errorf
	}
	report("the powers differ from the release's by %.2f%% of nominal (RMS), and by %.1f%% at %s", 100*rms, 100*worst, worstAt)
}

type vector struct {
	// energy is the sum of power times length.
	lengthMM, energy, nominalW float64
}

// readSchedule reads as a user's script would, with none of meltplan's code.
func readSchedule(t *testing.T, dir string) (columns []string, vectors map[string]vector) {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(read(t, dir, "schedule.csv"))).ReadAll()
	must(t, err)
	columns, vectors = rows[0], map[string]vector{}
	for _, row := range rows[1:] {
		number := func(column string) float64 {
			i := slices.Index(columns, column)
			if i < 0 {
				t.Fatalf("schedule.csv has no column %s", column)
			}
			value, err := strconv.ParseFloat(row[i], 64)
			must(t, err)
			return value
		}
		place := fmt.Sprintf("layer %g, vector %g", number("layer"), number("line"))
		lengthMM := math.Hypot(number("x1_mm")-number("x0_mm"), number("y1_mm")-number("y0_mm")) + 1e-9
		v := vectors[place]
		vectors[place] = vector{v.lengthMM + lengthMM, v.energy + lengthMM*number("power_w"), number("nominal_power_w")}
	}
	return columns, vectors
}
