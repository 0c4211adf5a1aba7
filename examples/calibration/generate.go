//go:build ignore

// Generate makes the synthetic measurements in this folder, and the temperatures that
// the tests of package calibrate start from. Run it here, with go run generate.go.
// It takes some minutes, as it puts each machine file through the reference solver.
package main

import (
	"encoding/csv"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// The imagined machine, which works in IN718.
const (
	c1, c2           = 275, 540
	heatFactor       = 2.7
	noise            = 0.05
	plateK, meltingK = 293, 1610
)

var random = rand.New(rand.NewPCG(1, 1))

func main() {
	work := must(os.MkdirTemp("", "meltplan-synthetic"))
	defer os.RemoveAll(work)
	program := filepath.Join(work, "meltplan.exe")
	run(".", "go", "build", "-o", program, "../../cmd/meltplan")
	writeTracks()
	// The full pyramid would take the reference solver ten times as long.
	run(work, program, "calibrate", "pyramid", "--paper", "--material", "IN718", "--lengths", "20,10,5", "--lines", "40")
	names := []string{"nominal", "f1", "f2", "f3", "f4", "f5"}
	var solving sync.WaitGroup
	for half := range slices.Chunk(names, len(names)/2) {
		solving.Go(func() {
			for _, name := range half {
				// The solver is linear, so a run at a heat factor of 1 serves for any.
				run(work, program, "run", "pyramid/"+name+"/build.scn", "--material", "IN718", "--threads", "1", "--output", name,
					"--set", "input.bare_plate=true", "--set", "control.enabled=false", "--set", "control.target_area_mm2=1",
					"--set", "thermal.config={solver: reference, heat_factor: 1}")
			}
		})
	}
	solving.Wait()

	rises := []string{"print,line,power_w,rise_k"}
	for _, name := range names {
		schedule := read(filepath.Join(work, name, "schedule.csv"))
		sheet := read(filepath.Join(work, "pyramid", name, "areas.csv"))
		areas := []string{"Synthetic data: simulated and not measured", strings.Join(sheet[0], ",")}
		for i, row := range schedule[1:] {
			value := func(column string) float64 {
				return must(strconv.ParseFloat(row[slices.Index(schedule[0], column)], 64))
			}
			powerW, riseK := value("power_w"), value("subsurface_k")-plateK
			rises = append(rises, fmt.Sprintf("%s,%d,%g,%.2f", name, i+1, powerW, riseK))
			w, l := pool(powerW, value("speed_mm_s"), plateK+heatFactor*riseK)
			areas = append(areas, fmt.Sprintf("%s%.5f", strings.Join(sheet[i+1], ","), noisy(w*l/2+math.Pi*w*w/8)/1e6))
		}
		write(filepath.Join("pyramid", name, "areas.csv"), areas)
		write(filepath.Join("pyramid", name, "print.json"), strings.Fields(string(must(os.ReadFile(filepath.Join(work, "pyramid", name, "print.json"))))))
	}
	write("../../internal/calibrate/testdata/synthetic_rises.csv", rises)
}

func writeTracks() {
	lines := []string{"Synthetic data: simulated and not measured", "power_w,speed_mm_s,spot_um,preheat_c,width_um,length_um"}
	for _, preheatC := range []float64{50, 200, 300, 433} {
		for powerW := 100.0; powerW <= 420; powerW += 80 {
			for speedMMS := 500.0; speedMMS <= 1850; speedMMS += 450 {
				w, l := pool(powerW, speedMMS, preheatC+273.15)
				lines = append(lines, fmt.Sprintf("%g,%g,78,%g,%.1f,%.1f", powerW, speedMMS, preheatC, noisy(w), noisy(l)))
			}
		}
	}
	write("tracks.csv", lines)
}

// pool is Rosenthal's.
func pool(powerW, speedMMS, subsurfaceK float64) (widthUM, lengthUM float64) {
	u := powerW / (meltingK - subsurfaceK)
	return c1 * math.Sqrt(u/(speedMMS/1000)), c2 * u
}

func noisy(x float64) float64 { return x * (1 + noise*random.NormFloat64()) }

func run(dir string, words ...string) {
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir, cmd.Stderr = dir, os.Stderr
	must(0, cmd.Run())
}

func read(path string) [][]string {
	return must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(path))))).ReadAll())
}

func write(path string, lines []string) {
	must(0, os.MkdirAll(filepath.Dir(path), 0o777))
	must(0, os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o666))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return value
}
