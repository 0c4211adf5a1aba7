package ornl

import (
	"bytes"
	"math"
	"os"
	"testing"

	"github.com/meltplan/meltplan/internal/testenv"
)

// The reader that checks our rows must agree with other people's files.
func TestSamplesReadToTheirLengthsAndTimes(t *testing.T) {
	d := Dialects["3dthesis"]
	for name, want := range map[string][2]float64{"myna/0000050.txt": {1784.179, 2.5697}, "myna/0000052.txt": {1788.546, 2.5728}, "3dthesis/Path.txt": {6, 0.0107}} {
		file, err := os.ReadFile(testenv.Shared(t, "data/ornl-path/"+name))
		if err != nil {
			t.Fatal(err)
		}
		_, rows, _ := bytes.Cut(bytes.TrimSpace(file), []byte("\n"))
		strokes, endS, err := d.readRows(rows)
		lengthMM := 0.0
		for _, s := range strokes {
			lengthMM += s.PowerW * s.From.DistanceMM(s.To)
		}
		if err != nil || math.Abs(lengthMM-want[0]) > 0.0005 || math.Abs(endS-want[1]) > 0.00005 {
			t.Errorf("%s: got %g mm in %g s, want %v; %v", name, lengthMM, endS, want, err)
		}
	}
}

func TestFixedPointNumbers(t *testing.T) {
	for count, want := range map[int64]string{0: "0", -1: "-0.000001", 100_000_000: "100", 10_050_000: "10.05"} {
		if got := string(appendFixed(nil, count, 6)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
