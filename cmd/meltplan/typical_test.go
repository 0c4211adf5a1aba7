package main_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/output/schedule"
)

// closedForm is a thermal model without a grid or time steps. Those of fdm fall differently when a layer's
// clock is shifted or its plate widened, which moves powers by about 0.5% RMS, and would hide a small fault.
const closedForm = " --set thermal.plugin=green"

// powersNearOrigin runs a build, and returns the mean power of each vector within 20 mm of the origin.
func (u *user) powersNearOrigin(input, settings string) (powersW []float64) {
	u.Helper()
	u.meltplan(0, "run -q -m IN718 -o out --set exporters=[] "+settings, input)
	var last schedule.Row
	var lengthMM float64
	for _, row := range u.rows("out/schedule.csv") {
		if math.Hypot(row.From.X, row.From.Y) > 20 {
			continue
		}
		if row.Layer != last.Layer || row.Line != last.Line {
			powersW, lengthMM = append(powersW, 0), 0
		}
		lengthMM += row.LengthMM()
		mean := &powersW[len(powersW)-1]
		*mean, last = *mean+(row.PowerW-*mean)*row.LengthMM()/lengthMM, row
	}
	return powersW
}

// samePowers allows one step of power, since a value on the edge of a step may fall either way.
func (u *user) samePowers(change string, got, want []float64) {
	u.Helper()
	if len(got) != len(want) || len(want) == 0 {
		u.Fatalf("%s: there are %d vectors, not %d", change, len(got), len(want))
	}
	for i := range want {
		if math.Abs(got[i]-want[i]) > 1.001 {
			u.Errorf("%s moves vector %d from %.1f W to %.1f W", change, i+1, want[i], got[i])
			return
		}
	}
}

func TestOneSlowJumpMovesNoPower(t *testing.T) {
	const settings = "--set version=1"
	u := newUser(t)
	u.check(os.CopyFS(u.dir, os.DirFS("testdata/one-jump")))
	plain, sumW := u.powersNearOrigin("plain", settings), 0.0
	for _, powerW := range plain {
		sumW += powerW
	}
	if meanW := sumW / float64(len(plain)); math.Abs(meanW-211) > 1 { // that of the reference solver
		t.Errorf("the mean power is %g W", meanW)
	}
	for _, name := range []string{"lead-in", "long-first-delay"} {
		u.samePowers(name, u.powersNearOrigin(name, settings), plain)
	}
	u.meltplan(0, "convert wait.cli wait.scn")
	u.samePowers("another format", u.powersNearOrigin("wait.scn", settings+closedForm), u.powersNearOrigin("wait.cli", settings+closedForm))
}

// randomHatch is two layers of a back-and-forth hatch, each as a CLI record with its parameters.
func randomHatch(random *rand.Rand) (records [2]string) {
	parameters := fmt.Sprintf("$$POWER/%d\n$$SPEED/%d\n", 170+10*random.IntN(5), 900+100*random.IntN(3))
	count, lengthMM, hatchMM := 20+random.IntN(10), 3+float64(random.IntN(4)), 0.09+0.01*float64(random.IntN(3))
	for layer := range records {
		records[layer] = fmt.Sprintf("%s$$HATCHES/1,%d", parameters, count)
		for i := range count {
			x, y := lengthMM*float64((i+layer)%2), hatchMM*float64(i)
			records[layer] += fmt.Sprintf(",%g,%.2f,%g,%.2f", x, y, lengthMM-x, y)
		}
		records[layer] += "\n"
	}
	return records
}

func TestAChangeThatMovesNoHeatMovesNoPower(t *testing.T) {
	// A stated heat factor spares each run the search for one.
	for seed, settings := range []string{"--set version=1", "--set version=2 --set material.heat_factor=1"} {
		t.Run(settings, func(t *testing.T) {
			u, random := newUser(t), rand.New(rand.NewPCG(uint64(seed), 1))
			records, settings := randomHatch(random), settings+closedForm
			x, y := -40-30*random.Float64(), -40-30*random.Float64()
			parameters, _, _ := strings.Cut(records[0], "$$HATCHES")
			stray := fmt.Sprintf("%s$$HATCHES/1,1,%.3f,%.3f,%.3f,%.3f\n", parameters, x, y, x+1, y)
			build := func(name string, commands ...string) string {
				u.write(name, "$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$HEADEREND\n$$GEOMETRYSTART\n"+strings.Join(commands, "")+"$$GEOMETRYEND\n")
				return name
			}
			const first, second = "$$LAYER/0.04\n", "$$LAYER/0.08\n"
			want := u.powersNearOrigin(build("plain.cli", first, records[0], second, records[1]), settings)
			u.meltplan(0, "convert plain.cli plain.scn")
			u.meltplan(0, "convert plain.cli plain.ovf")
			for _, changed := range []string{
				"plain.scn", "plain.ovf",
				build("lead-in.cli", first, "$$POWER/0\n$$SPEED/10\n$$HATCHES/1,1,-1,0,0,0\n", records[0], second, records[1]),
				build("empty-layers.cli", "$$LAYER/0\n", first, records[0], second, records[1], "$$LAYER/0.1\n$$LAYER/0.12\n$$LAYER/0.14\n"),
				build("stray.cli", first, stray, records[0], second, records[1]),
			} {
				u.samePowers(changed, u.powersNearOrigin(changed, settings), want)
			}
		})
	}
}
