package main_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/meltplan/meltplan/internal/testenv"
)

// column returns the numbers in one column of a CSV file, without the rows that have none there.
func column(table string, index int) (numbers []float64) {
	for line := range strings.Lines(table) {
		if cells := strings.Split(strings.TrimSpace(line), ","); index < len(cells) {
			if x, err := strconv.ParseFloat(cells[index], 64); err == nil {
				numbers = append(numbers, x)
			}
		}
	}
	return numbers
}

func TestObserveNISTsCamera(t *testing.T) {
	log, u := testenv.Shared(t, "data/monitoring/rhf_pad_log.csv"), newUser(t)
	u.meltplan(0, "run -m IN625 --set input.bare_plate=true --set machine.turnaround_ms=4.23 --set machine.spot_um=85 --set control.enabled=false",
		filepath.Join(filepath.Dir(log), "rhf_pad.cli"))
	u.meltplan(0, "observe out", log).says("13 of the 39 vectors", "the build's mm, with --lag=0 at about 20 kHz")
	table := u.read("out-observed/observed.csv")
	if lines := fmt.Sprint(column(table, 1)); lines != "[5 6 7 8 9 10 22 34 35 36 37 38 39]" {
		t.Fatalf("the vectors are %s", lines)
	}
	// These are over all lit frames, and ours are without the rise.
	means := []float64{174, 282, 224, 278, 235, 299, 277, 325, 264, 326, 271, 270, 204}
	if r := stat.Correlation(column(table, 3), means, nil); r < 0.97 {
		t.Errorf("r = %.3f with the frames' plain means", r)
	}
}

// The example's areas, which hide f = 2.7, come as a camera would log them: in pixels, at places in mirrored counts.
func TestALogCalibratesTheHeatFactor(t *testing.T) {
	u := newUser(t)
	example := filepath.Join(testenv.Root(t), "examples", "calibration", "pyramid", "nominal")
	u.check(os.CopyFS(u.path("pyramid/nominal"), os.DirFS(example)))
	areas := u.read("pyramid/nominal/areas.csv")
	var log strings.Builder
	log.WriteString("x,y,area\n")
	for i, areaMM2 := range column(areas, 3) {
		lengthMM, direction := column(areas, 1)[i], float64(1-2*(i%2))
		for mm := 0.03; mm < lengthMM; mm += 0.2 {
			fmt.Fprintf(&log, "%.0f,%.0f,%.1f\n", 9000-90*float64(i), 30000+1000*direction*(mm-lengthMM/2), 2e4*areaMM2)
		}
	}
	u.write("camera.csv", log.String())
	u.meltplan(0, "observe pyramid/nominal camera.csv").says("120 of the 120 vectors", "--axes=-x,y --scale=0.00(1|0999)")
	u.meltplan(1, "calibrate thermal pyramid").says("has areas in both")
	u.check(os.Remove(u.path("pyramid/nominal/areas.csv")))
	paper := " --no-save --set method=paper --set material.base=IN718 --set material.c1=275 --set material.c2=540"
	for _, path := range []string{"pyramid", "pyramid/nominal-observed"} {
		u.meltplan(0, "calibrate thermal "+path+paper).says(`Vector by vector: f = 2\.[67]`, "in proportion to the pool's area")
	}
}

func TestObserveRefusesMistakes(t *testing.T) {
	u := newUser(t)
	u.write("log.csv", "x,y,signal\n1,2,3\n")
	run := filepath.Join(testenv.Root(t), "internal", "released", "testdata", "0.1.0", "paper")
	for flag, words := range map[string]string{
		"--axes=x,x": "such as x,-y", "--scale=0": "above zero", "--lag=-1": "from 0 to", "--column=z=#1": "no quantity", run: "followed by its log",
	} {
		u.meltplan(2, "observe -o out", run, "log.csv", flag).says(words)
	}
}
