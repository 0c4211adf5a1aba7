package main_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/testenv"
)

// vectorPowers returns the mean power of each vector, as a share of nominal, and its length, by height in layers and line.
func vectorPowers(rows []schedule.Row, layersEach int) map[[2]int][2]float64 {
	sums := map[[2]int][2]float64{}
	for _, r := range rows {
		key := [2]int{r.Layer / layersEach, r.Line}
		sums[key] = [2]float64{sums[key][0] + r.LengthMM()*r.PowerW/r.NominalPowerW, sums[key][1] + r.LengthMM()}
	}
	for key, sum := range sums {
		sums[key] = [2]float64{sum[0] / sum[1], sum[1]}
	}
	return sums
}

func TestWhatMustNotMatter(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			if seed > 0 {
				testenv.Long(t)
			}
			u, random := newUser(t), rand.New(rand.NewPCG(19, seed))
			between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
			stepUM := 40 + 10*random.IntN(3)
			part := block{0, 0, between(3, 6), between(2, 4), 0, 3 * stepUM, stepUM, math.Round(between(200, 300))}
			far := part
			far.x0, far.x1 = part.x0+60, part.x1+60
			dx, dy := between(-100, 100), between(-100, 100)
			sin, cos := math.Sincos(between(0, 2*math.Pi))
			moved := func(p core.Point) core.Point { return core.Point{X: p.X + dx, Y: p.Y + dy} }
			turned := func(p core.Point) core.Point { return core.Point{X: cos*p.X - sin*p.Y, Y: sin*p.X + cos*p.Y} }

			const pipeline = "input: build.cli\nmaterial: %s\nmachine: {turnaround_ms: 0.8}\nthermal: %s\nexporters: [%s]\nversion: 3\n" +
				"meltpool: {plugin: %s, config: {max_absorptivity: 0.8}}\ncontrol: {regions: [{tag: %s, target_scale: 0.95}]}\n"
			usual := fmt.Sprintf(pipeline, "IN718", "fdm", "cli", "keyhole", "Bracket")
			powers := func(build scanFile, pipeline string, layersEach int) map[[2]int][2]float64 {
				u.write("build.cli", build.String())
				u.write("pipeline.yaml", pipeline)
				u.meltplan(0, "run")
				return vectorPowers(u.rows("out/schedule.csv"), layersEach)
			}
			plain := []block{part}
			want := powers(scanFile{blocks: plain}, usual, 1)

			// The bounds are in % of nominal, as an RMS over the vectors by their length.
			for _, c := range []struct {
				change      string
				got         map[[2]int][2]float64
				mostPercent float64
			}{
				// The part's edges fall elsewhere among the thermal model's cells.
				{"moving", powers(scanFile{blocks: plain, place: moved}, usual, 1), 1.5},
				{"turning", powers(scanFile{blocks: plain, place: turned}, usual, 1), 1.5},
				// The layers take longer, and a power may round to the next step.
				{"a far part", powers(scanFile{blocks: []block{part, far}}, usual, 1), 0.2},
				{"letter case", powers(scanFile{blocks: plain}, fmt.Sprintf(pipeline, "in718", "FDM", "Cli", "KeyHole", "bRACKET"), 1), 0},
				// The cells are half as thick, and the model reaches half as deep.
				{"empty layers", powers(scanFile{blocks: plain, emptyUM: stepUM / 2}, usual, 2), 2},
			} {
				var sum, lengthMM float64
				for key, own := range want {
					off := c.got[key][0] - own[0]
					sum, lengthMM = sum+own[1]*off*off, lengthMM+own[1]
				}
				percent := 100 * math.Sqrt(sum/lengthMM)
				if t.Logf("%s: %.2f%%", c.change, percent); !(percent <= c.mostPercent) {
					t.Errorf("%s moves the powers of %+v by %.2f%%, want at most %g", c.change, part, percent, c.mostPercent)
				}
			}
		})
	}
}
