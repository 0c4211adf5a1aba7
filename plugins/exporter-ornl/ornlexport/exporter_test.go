package ornlexport

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/input"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

var must = testenv.Must

// line is a piece on the build's clock, in mm and s.
type line struct{ x, y, z, powerW, startS, endS float64 }

// schedule gives three layers cuts, waits and dwells. It returns the lines of each laser.
func schedule(t *testing.T, path string, parts ...slicer.Part) (requests []core.WriteRequest, want map[string][]line) {
	slicing := slicer.DefaultSettings()
	slicing.Contours, slicing.Parts = 1, parts
	r, err := input.Open(path, slicing, core.Material{NominalPowerW: 200, NominalSpeedMMS: 1234.5})
	must(t, err)
	s, err := survey.Request{Machine: pipeline.Machine{SpotUM: 80, Lasers: pipeline.AsInput}, First: 1, Last: 3}.Take(t.Context(), r)
	must(t, err)
	clockS, want := 0.0, map[string][]line{}
	for number := 1; number <= 3; number++ {
		req := core.WriteRequest{WaitS: 2.5 * float64(number%2), DwellS: 7 + float64(number)}
		req.Layer, err = s.Layer(number)
		must(t, err)
		if clockS += req.WaitS; len(req.Layer.Marks) > 0 {
			clockS += req.Layer.Marks[0].WaitS
		}
		for i, m := range req.Layer.Marks {
			pieces := []core.Piece{{From: m.From, To: m.From.Toward(m.To, 0.3), PowerW: 150 + float64(i%7)/3}, {From: m.From.Toward(m.To, 0.3), To: m.To, PowerW: 90}}
			startS := clockS + m.StartS
			for _, p := range pieces {
				if endS := startS + p.From.DistanceMM(p.To)/m.Style.SpeedMMS; endS > startS {
					want[m.Style.Laser], startS = append(want[m.Style.Laser], line{p.To.X, p.To.Y, req.Layer.HeightMM, p.PowerW, startS, endS}), endS
				}
			}
			req.Pieces = append(req.Pieces, pieces)
		}
		requests, clockS = append(requests, req), clockS+survey.ScanS(req.Layer)+req.DwellS
	}
	must(t, r.Close())
	return requests, want
}

func export(t *testing.T, c config, requests []core.WriteRequest) (files map[string]string, warnings string) {
	exporter, dir := exporting.For(c.format(), c.open), t.TempDir()
	must(t, exporter.Begin(t.Context(), core.ExportRequest{Dir: dir, Threads: 2, Build: core.Build{Layers: 3, FirstLayer: 1, LastLayer: 3}}))
	for _, req := range requests {
		must(t, exporter.WriteLayer(t.Context(), req))
	}
	result, err := exporter.Finish(t.Context())
	must(t, err)
	entries, err := os.ReadDir(filepath.Join(dir, folderName))
	must(t, err)
	files = map[string]string{}
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(dir, folderName, entry.Name()))
		must(t, err)
		files[entry.Name()] = string(content)
	}
	return files, strings.Join(append(result.Warnings, result.Notes...), "\n")
}

// solve reads a whole file by each solver's rules, and shares no code with the exporter.
func solve(t *testing.T, dialect, file string) (lines []line) {
	rows, separator, unitMM := strings.Split(strings.TrimSuffix(file, "\n"), "\n")[1:], "\t", 1000.0
	switch dialect {
	case "3dthesis":
		unitMM = 1
	case "adamantine":
		if count, _ := strconv.Atoi(rows[0]); count != len(rows)-2 {
			t.Fatalf("the header gives %d rows of %d", count, len(rows)-2)
		}
		rows, separator = rows[2:], " "
	}
	var at line
	for i, row := range rows {
		var v []float64
		for field := range strings.SplitSeq(row, separator) {
			number, err := strconv.ParseFloat(field, 64)
			must(t, err)
			v = append(v, number)
		}
		next := line{v[1] * unitMM, v[2] * unitMM, v[3] * unitMM, v[4], at.endS, at.endS + v[5]}
		switch {
		case len(v) != 6 || v[0] == 1 && v[4] != 0 || i == 0 && v[0] != 1:
			t.Fatalf("row %d is %q", i+1, row)
		case i == 0 && (dialect == "finch" || dialect == "additivefoam"):
			next.endS = 0
		case v[5] <= 0 || v[0] == 0 && next.z != at.z:
			t.Fatalf("row %d, %q, takes no time or climbs", i+1, row)
		case v[0] == 0:
			next.endS = at.endS + math.Hypot(next.x-at.x, next.y-at.y)/(1000*v[5])
			lines = append(lines, next)
		}
		at = next
	}
	return lines
}

func compare(t *testing.T, what string, got, want []line) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%s: got %d lines, want %d", what, len(got), len(want))
	}
	for i, w := range want {
		if g := got[i]; max(math.Abs(g.x-w.x), math.Abs(g.y-w.y), math.Abs(g.z-w.z), math.Abs(g.startS-w.startS), math.Abs(g.endS-w.endS)) > 1e-6 || g.powerW != w.powerW {
			t.Fatalf("%s: line %d is %+v, want %+v", what, i+1, g, w)
		}
	}
}

var dialects = []string{"3dthesis", "additivefoam", "finch", "adamantine"}

func bridge(t *testing.T) string { return filepath.Join(testenv.Root(t), "examples/bridge/bridge.stl") }

func TestEachSolverGetsTheSimulatedClock(t *testing.T) {
	requests, want := schedule(t, bridge(t))
	for _, dialect := range dialects {
		files, warnings := export(t, config{Dialect: dialect}, requests)
		compare(t, dialect, solve(t, dialect, files["Path.txt"]), want["1"])
		if len(files) != 1 || strings.Contains(warnings, "\n") || !strings.Contains(warnings, "a spot of 80 µm") {
			t.Errorf("%s: got %d files, and %s", dialect, len(files), warnings)
		}
	}
}

func TestInputsWithTimingOfTheirOwn(t *testing.T) {
	for _, sample := range []string{"oasis/example1/scan", "3mf-toolpath/autodesk/adsklogo_skywriting.3mf"} {
		requests, want := schedule(t, testenv.Shared(t, "data/"+sample))
		files, warnings := export(t, config{Dialect: "additivefoam"}, requests)
		for i, laser := range slices.Sorted(maps.Keys(want)) {
			compare(t, sample, solve(t, "additivefoam", cmp.Or(files["Path.txt"], files[fmt.Sprintf("Path.%d.txt", i+1)])), want[laser])
		}
		if strings.Contains(warnings, "set it on the machine") || strings.Contains(warnings, "pauses") {
			t.Errorf("%s: %s", sample, warnings)
		}
	}
}

func TestLasersShareOneClockOrAreSaidNotTo(t *testing.T) {
	requests, want := schedule(t, bridge(t), slicer.Part{Path: bridge(t)}, slicer.Part{Path: bridge(t), PositionMM: []float64{0, 40}, Laser: "2"})
	requests[0].Layer.Marks[0].Style.SpotUM = 100
	for _, dialect := range dialects {
		files, warnings := export(t, config{Dialect: dialect}, requests)
		if strings.Contains(warnings, "at the same time") != (dialect == "finch") || !strings.Contains(warnings, "spots from 80 to 100 µm") {
			t.Errorf("%s: %s", dialect, warnings)
		}
		if dialect == "finch" {
			if got := solve(t, dialect, files["Path.txt"]); len(got) != len(want["1"])+len(want["2"]) {
				t.Errorf("the one beam has %d lines", len(got))
			}
			continue
		}
		for laser, lines := range want {
			compare(t, dialect+", laser "+laser, solve(t, dialect, files["Path."+laser+".txt"]), lines)
		}
	}
}

func TestAFileForEachLayer(t *testing.T) {
	requests, want := schedule(t, bridge(t))
	files, _ := export(t, config{Dialect: "adamantine", PerLayer: true, Z: "zero"}, requests)
	for _, req := range requests {
		lines := slices.DeleteFunc(slices.Clone(want["1"]), func(l line) bool { return l.z != req.Layer.HeightMM })
		for i, shiftS := 0, req.WaitS-lines[0].startS; i < len(lines); i++ {
			lines[i].z, lines[i].startS, lines[i].endS = 0, lines[i].startS+shiftS, lines[i].endS+shiftS
		}
		name := fmt.Sprintf("%07d.txt", req.Layer.Number)
		compare(t, name, solve(t, "adamantine", files[name]), lines)
	}
}
