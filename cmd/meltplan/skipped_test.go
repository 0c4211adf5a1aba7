package main_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/testenv"
)

// block is a hatched box, which has a layer at each multiple of its step.
type block struct {
	x0, y0, x1, y1          float64
	bottomUM, topUM, stepUM int
	powerW                  float64
}

// scanFile is blocks in a CLI file, with a layer wherever any of them has one.
type scanFile struct {
	blocks []block
	// emptyUM adds empty layers at its multiples, unless it is zero.
	emptyUM int
	// place moves the vectors, unless it is nil.
	place func(core.Point) core.Point
}

const blockHatchMM = 0.11

// hatches returns the ends of a layer's vectors, which run back and forth, and turn by 67° from one layer to the next.
func (b block) hatches(zUM int) (ends []core.Point) {
	uy, ux := math.Sincos(float64(zUM/b.stepUM) * 67 * math.Pi / 180)
	reach := math.Ceil(math.Hypot(b.x1-b.x0, b.y1-b.y0) / blockHatchMM)
	for i := 0.5 - reach; i < reach; i++ {
		x, y := b.x0-uy*i*blockHatchMM, b.y0+ux*i*blockHatchMM
		p, q, r, s := (b.x0-x)/ux, (b.x1-x)/ux, (b.y0-y)/uy, (b.y1-y)/uy
		from, to := max(min(p, q), min(r, s)), min(max(p, q), max(r, s))
		if to < from+0.05 {
			continue
		}
		if len(ends)%4 == 2 {
			from, to = to, from
		}
		ends = append(ends, core.Point{X: x + from*ux, Y: y + from*uy}, core.Point{X: x + to*ux, Y: y + to*uy})
	}
	return ends
}

func (f scanFile) String() string {
	var text strings.Builder
	text.WriteString("$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$VERSION/200\n$$LABEL/1,Bracket\n$$HEADEREND\n$$GEOMETRYSTART\n")
	topUM := slices.MaxFunc(f.blocks, func(a, b block) int { return a.topUM - b.topUM }).topUM
	for zUM := 1; zUM <= topUM; zUM++ {
		here := slices.DeleteFunc(slices.Clone(f.blocks), func(b block) bool { return zUM <= b.bottomUM || zUM > b.topUM || zUM%b.stepUM != 0 })
		if len(here) > 0 || f.emptyUM > 0 && zUM%f.emptyUM == 0 {
			fmt.Fprintf(&text, "$$LAYER/%.3f\n", float64(zUM)/1000)
		}
		for _, b := range here {
			ends := b.hatches(zUM)
			fmt.Fprintf(&text, "$$POWER/%g\n$$SPEED/960\n$$HATCHES/1,%d", b.powerW, len(ends)/2)
			for _, p := range ends {
				if f.place != nil {
					p = f.place(p)
				}
				fmt.Fprintf(&text, ",%.4f,%.4f", p.X, p.Y)
			}
			text.WriteString("\n")
		}
	}
	return text.String() + "$$GEOMETRYEND\n"
}

// schedule runs a scan file with the machine's settings given, and returns its rows.
func (u *user) schedule(name string, f scanFile, flags string) []schedule.Row {
	u.Helper()
	u.write(name+".cli", f.String())
	u.meltplan(0, fmt.Sprintf("run %s.cli -o %s -m IN718 --set machine.turnaround_ms=0.8 --set exporters=cli %s", name, name, flags))
	return u.rows(name + "/schedule.csv")
}

func nominally(powerW float64) func(schedule.Row) bool {
	return func(r schedule.Row) bool { return r.NominalPowerW == powerW }
}

func overPowder(rows []schedule.Row, counts func(schedule.Row) bool) float64 {
	return meanByLength(rows, counts, func(r schedule.Row) float64 { return r.OverPowder })
}

func TestACoreGetsThePowersOfItsOwnThickness(t *testing.T) {
	thick := block{0, 0, 4, 4, 0, 240, 120, 370}
	builds := map[string]scanFile{
		"beside a skin":         {blocks: []block{{-1, 0, 0, 4, 0, 240, 40, 285}, thick}},
		"beside a part of 50µm": {blocks: []block{{-9, 0, -7, 2, 0, 200, 50, 285}, thick}},
		"with empty layers":     {blocks: []block{thick}, emptyUM: 60},
		"under thinner layers":  {blocks: []block{thick, {0, 0, 2, 2, 240, 360, 30, 285}}},
	}
	for name, flags := range map[string]string{
		"version 3": "",
		"version 2": "--set version=2",
		"in turn":   "--set version=2 --set part_heat.enabled=false",
		"green":     "--set version=2 --set thermal=green",
	} {
		t.Run(name, func(t *testing.T) {
			if flags != "" {
				testenv.Long(t)
			}
			u := newUser(t)
			alone := u.schedule("alone", scanFile{blocks: []block{thick}}, flags)
			wantW := meanPowerW(alone, nominally(370))
			for name, build := range builds {
				rows := u.schedule("mixed", build, flags)
				run := u.record("mixed")
				// The skin takes some heat from the core's edge, and thinner layers are a finer grid.
				gotW, powder := meanPowerW(rows, nominally(370)), overPowder(rows, nominally(370))
				if math.Abs(gotW/wantW-1) > 0.03 || powder > 0.02 || strings.Contains(fmt.Sprint(run.Warnings), " begins ") {
					t.Errorf("%s: %.0f W and %.2f over powder, want %.0f W; %q", name, gotW, powder, wantW, run.Warnings)
				}
				for _, set := range run.Sets {
					if (set.PowerW == 370) != (set.ThicknessMM == 0.12) {
						t.Errorf("%s: tuned %+v", name, set)
					}
				}
			}
		})
	}
}

func TestOverhangsStayOverhangs(t *testing.T) {
	// The layer of 300 W lies on powder for this share of its length.
	for name, c := range map[string]struct {
		build scanFile
		share float64
	}{
		"a roof over one layer": {scanFile{blocks: []block{
			{0, 0, 3, 2, 0, 80, 40, 285}, {-1, 0, 0, 2, 0, 200, 40, 285}, {0, 0, 3, 2, 120, 160, 40, 300}, {0, 0, 3, 2, 160, 200, 40, 285},
		}}, 1},
		"a core's own": {scanFile{blocks: []block{{0, 0, 2, 2, 0, 400, 80, 285}, {0, 0, 4, 2, 400, 480, 80, 300}}, emptyUM: 40}, 0.5},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			for _, flags := range []string{"--set version=2", "--set version=3"} {
				rows := u.schedule("out", c.build, flags+" --set material.heat_factor=1")
				if got := overPowder(rows, nominally(300)); math.Abs(got-c.share) > 0.05 {
					t.Errorf("%s: %.2f is over powder, want %g", flags, got, c.share)
				}
			}
		})
	}
}

func TestTheFusionGuardTakesTheWholeThickness(t *testing.T) {
	u := newUser(t)
	const flags = "--set version=2 --set material.heat_factor=1.5 --set control.target_area_mm2=0.05 --set control.min_power_w=10%"
	thick := block{0, 0, 1.5, 1, 0, 160, 80, 370}
	alone := u.schedule("alone", scanFile{blocks: []block{thick}}, flags)
	for _, solver := range []string{"fast", "reference"} {
		if solver == "reference" && !testenv.RunsLong() {
			continue
		}
		split := u.schedule("split", scanFile{blocks: []block{thick}, emptyUM: 40}, flags+" --set thermal.config.solver="+solver)
		// The target is so small that the guard sets the power. With 40 µm it would allow less.
		gotW, wantW := meanPowerW(split, nominally(370)), meanPowerW(alone, nominally(370))
		if math.Abs(gotW/wantW-1) > 0.02 || split[8].Limited != "fusion" || math.Abs(split[8].FusionRatio-alone[8].FusionRatio) > 0.01 {
			t.Errorf("%s: %.0f W and %+v, want %.0f W and %+v", solver, gotW, split[8], wantW, alone[8])
		}
	}
}
