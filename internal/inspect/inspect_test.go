package inspect

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins"
	"github.com/meltplan/meltplan/sdk"
)

var catalog *host.Catalog

func TestMain(m *testing.M) {
	catalog = host.Offer(append(plugins.Builtin(), sdk.Thermal(sdk.Definition[boxConfig, core.ThermalModel]{
		Name: "box", Version: "1", Summary: "A plate that stays cold, with pools that are boxes",
		New: func(_ core.Material, c boxConfig) (core.ThermalModel, error) { return boxModel(c), nil },
	})))
	m.Run()
}

type boxConfig struct {
	Fault string `setting:"fault" help:"what to get wrong"`
}

// boxModel's pool is 1 mm long and 100 µm wide, and is as many µm deep as the power is in W.
type boxModel boxConfig

func (boxModel) Begin(context.Context, core.ThermalRequest) error    { return nil }
func (boxModel) BeginLayer(context.Context, core.LayerRequest) error { return nil }
func (boxModel) Advance(context.Context, core.AdvanceRequest) error  { return nil }
func (boxModel) Dwell(context.Context, core.DwellRequest) error      { return nil }

func (boxModel) Subsurface(context.Context, core.SubsurfaceRequest) ([]core.Sample, error) {
	return []core.Sample{{SubsurfaceK: 293}}, nil
}

func (m boxModel) ResolvePools(_ context.Context, req core.ResolveRequest) (pools []core.ResolvedPool, err error) {
	for _, probe := range req.Probes {
		piece := req.Tracks[probe.Track].Pieces[0]
		at := piece.From.Toward(piece.To, probe.Share)
		pools = append(pools, core.ResolvedPool{
			Outline: []core.Point{{X: at.X, Y: at.Y - 0.05}, {X: at.X + 1, Y: at.Y - 0.05}, {X: at.X + 1, Y: at.Y + 0.05}, {X: at.X, Y: at.Y + 0.05}},
			Section: []core.SectionPoint{{AcrossUM: -50}, {DepthUM: piece.PowerW}, {AcrossUM: 50}},
		})
	}
	switch m.Fault {
	case "few":
		pools = pools[1:]
	case "nan":
		pools[0].Outline[1].X = math.NaN()
	case "order":
		slices.Reverse(pools[0].Section)
	}
	return pools, nil
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// pad is a layer of vectors that run back and forth along x, at 200 W and 1000 mm/s.
type pad struct {
	count             int
	lengthMM, hatchMM float64
}

// finishedRun schedules some layers, with further lines of a pipeline, and returns the run's folder.
func finishedRun(t *testing.T, more string, layers ...pad) string {
	t.Helper()
	dir, build := t.TempDir(), fmt.Sprintf("$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$VERSION/200\n$$LAYERS/%d\n$$HEADEREND\n$$GEOMETRYSTART\n", len(layers))
	for i, l := range layers {
		build += fmt.Sprintf("$$LAYER/%.2f\n$$POWER/200\n$$SPEED/1000\n$$HATCHES/1,%d", 0.04*float64(i+1), l.count)
		for n := range l.count {
			build += fmt.Sprintf(",%g,%.3f,%g,%.3[2]f", l.lengthMM*float64(n%2), l.hatchMM*float64(n), l.lengthMM*float64(1-n%2))
		}
		build += "\n"
	}
	path := filepath.Join(dir, "pipeline.yaml")
	err := errors.Join(
		os.WriteFile(filepath.Join(dir, "scan.cli"), []byte(build+"$$GEOMETRYEND\n"), 0o666),
		os.WriteFile(path, []byte("input: scan.cli\nmaterial: IN718\nexporters: []\n"+more), 0o666))
	if err != nil {
		t.Fatal(err)
	}
	session := must(engine.Open(t.Context(), must(pipeline.Load(path)), engine.Options{Catalog: catalog, Threads: 1}))
	defer session.Close()
	must(session.Run(t.Context()))
	return filepath.Join(dir, "out")
}

type poolsRow map[string]string

func (r poolsRow) number(name string) float64 { return must(strconv.ParseFloat(r[name], 64)) }

func inspected(t *testing.T, req Request) (*Result, []poolsRow) {
	t.Helper()
	req.Options.Catalog = catalog
	r, err := Run(t.Context(), req)
	if err != nil {
		t.Fatal(err)
	}
	records := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(r.Pools))))).ReadAll())
	var rows []poolsRow
	for _, record := range records[1:] {
		row := poolsRow{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return r, rows
}

func near(t *testing.T, row poolsRow, name string, want, tolerance float64) {
	t.Helper()
	if got := row.number(name); !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("vector %s has %s = %g; want %g", row["line"], name, got, want)
	}
}

func steadyPool(subsurfaceK float64) core.Pool {
	entry, _ := material.Lookup("IN718")
	alloy, _ := keyhole.Cold.For(entry.Material)
	return alloy.Pool(core.Exposure{PowerW: 200, SpeedMMS: 1000, SpotUM: 78, SubsurfaceK: subsurfaceK})
}

func TestALongFirstVectorHasTheSteadyPoolAtTheLayersStartTemperature(t *testing.T) {
	run := finishedRun(t, "version: 1\ncontrol: {enabled: false}\n", pad{2, 60, 0.1})
	if err := schedule.WriteLayers(run, []schedule.Layer{{Number: 1, HeightMM: 0.04, StartK: 600}}); err != nil {
		t.Fatal(err)
	}
	_, rows := inspected(t, Request{Run: run})
	// The pool takes the first of the 60 mm to grow.
	want := steadyPool(600)
	near(t, rows[0], "area_mm2", want.AreaMM2, 0.03)
	near(t, rows[0], "width_um", want.WidthUM, 0.02)
	near(t, rows[0], "depth_um", want.DepthUM, 0.02)
	// The last vector has only an earlier neighbour, with which it shares the one overlap.
	near(t, rows[1], "overlap_depth_um", rows[0].number("overlap_depth_um"), 0.001)
}

func TestTheScheduleEvensOutThePoolsAndOnlyPowderIsNotJudged(t *testing.T) {
	run := finishedRun(t, "version: 2\ncompress_schedule: true\n", pad{20, 4, 0.09}, pad{20, 4, 0.09}, pad{40, 4, 0.09}, pad{40, 4, 0.09})
	r, rows := inspected(t, Request{Run: run, Layers: pipeline.Layers{{First: 1, Last: 1}, {First: 3, Last: 3}}})
	if first := r.Layers[0]; first.Judged != 20 || first.Scheduled.AreaPercent > 0.6*first.Nominal.AreaPercent {
		t.Errorf("layer 1 has %d judged, with %+v at nominal power and %+v scheduled", first.Judged, first.Nominal, first.Scheduled)
	}
	for vector, want := range map[int]doubt{2: "", 12: "", 30: overPowder} {
		if row := rows[20+vector-1]; row["layer"] != "3" || row["line"] != strconv.Itoa(vector) || row["not_judged"] != string(want) {
			t.Errorf("got %v; want vector %d to be %q", row, vector, want)
		}
	}
	// A roof of two layers is judged. It melts through, and the heat that it keeps merges the pools.
	roof, above := inspected(t, Request{Run: run, Layers: pipeline.Layers{{First: 4, Last: 4}}})
	if got := above[35]; got["not_judged"] != "" || got["nominal_depth_um"] != "80.0" || got.number("nominal_merged_share") < 0.5 {
		t.Errorf("layer 4 has %v", got)
	}
	var text strings.Builder
	if roof.Write(&text); !strings.Contains(text.String(), "pools merge") || roof.Layers[0].Nominal.ThroughPercent < 30 || len(roof.Notes) != 2 {
		t.Errorf("got %s with the notes %q", &text, roof.Notes)
	}
	_, boxed := inspected(t, Request{Run: run, Layers: pipeline.Layers{{First: 1, Last: 1}}, Box: &core.Box{Min: core.Point{Y: 0.85}, Max: core.Point{X: 4, Y: 1.05}}, Options: engine.Options{Threads: 1}})
	if len(boxed) != 2 || boxed[0]["area_mm2"] != rows[10]["area_mm2"] {
		t.Errorf("the box has %v; want vectors 11 and 12, as in %v", boxed, rows[10])
	}
}

func TestGapsAreMarkedInTheTableAndOnThePage(t *testing.T) {
	r, rows := inspected(t, Request{Run: finishedRun(t, "version: 1\ncontrol: {enabled: false}\n", pad{6, 5, 0.2})})
	if rows[2].number("overlap_depth_um") != 0 || rows[2].number("gap_share") != 1 || r.Layers[0].Nominal.GapPercent < 99 {
		t.Errorf("tracks 200 µm apart give %v", rows[2])
	}
	page := must(exec.CommandContext(t.Context(), testenv.Browser(t), "--headless", "--no-sandbox", "--disable-gpu", "--user-data-dir="+t.TempDir(),
		"--virtual-time-budget=10000", "--dump-dom", "file://"+r.Page).Output())
	if _, after, _ := strings.Cut(string(page), `id="nominal-gaps">`); !strings.HasPrefix(after, "5 gaps<") {
		t.Errorf("the cross-section of six tracks says %.30q", after)
	}
}

func TestWithoutItsInputARunIsInspectedFromItsSchedule(t *testing.T) {
	run := finishedRun(t, "version: 1\nmachine: {turnaround_ms: 0.5, spot_um: 90}\n", pad{4, 3, 0.1}, pad{4, 3, 0.1})
	second := Request{Run: run, Layers: pipeline.Layers{{First: 2, Last: 2}}}
	_, want := inspected(t, second)
	if err := os.Remove(filepath.Join(run, "..", "scan.cli")); err != nil {
		t.Fatal(err)
	}
	r, got := inspected(t, second)
	if fmt.Sprint(got) != fmt.Sprint(want) || !strings.Contains(r.Warnings[0], "scan.cli is gone") {
		t.Errorf("got %v with %q; want %v", got, r.Warnings, want)
	}
}

func TestAThermalPluginGivesItsOwnPools(t *testing.T) {
	with := func(fault string) Request {
		more := "version: 1\ncontrol: {enabled: false}\nthermal: {plugin: box, config: {fault: " + fault + "}}\n"
		return Request{Run: finishedRun(t, more, pad{20, 3, 0.08}), Options: engine.Options{Catalog: catalog}}
	}
	r, rows := inspected(t, with("none"))
	// The sides of two such wedges cross 40 µm from each centre line, at a fifth of their depth.
	for name, want := range map[string]float64{"area_mm2": 0.1, "width_um": 100, "depth_um": 200, "overlap_depth_um": 40} {
		near(t, rows[18], name, want, 0.001)
	}
	if !strings.Contains(r.Resolver, `"box"`) {
		t.Errorf("the resolver is %s", r.Resolver)
	}
	for fault, want := range map[string]string{"few": "too few values", "nan": "track 1 has the point (NaN", "order": "from right to left"} {
		if _, err := Run(t.Context(), with(fault)); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), `"box"`) {
			t.Errorf("the fault %s gives %v", fault, err)
		}
	}
}

func TestMistakesWriteNothing(t *testing.T) {
	run := finishedRun(t, "version: 1\n", pad{3, 3, 0.1})
	mine := filepath.Join(t.TempDir(), PoolsFile)
	if err := os.WriteFile(mine, []byte("my own"), 0o666); err != nil {
		t.Fatal(err)
	}
	for want, req := range map[string]Request{
		"--layers 2-3 goes beyond the run, which scheduled layers 1 to 1": {Layers: pipeline.Layers{{First: 2, Last: 3}}},
		"no vector lies in": {Box: &core.Box{}},
		"is in the way":     {Output: filepath.Dir(mine)},
	} {
		req.Run, req.Options.Catalog = run, catalog
		_, err := Run(t.Context(), req)
		if _, mistaken := errors.AsType[engine.Mistake](err); !mistaken || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
	if _, err := os.Stat(run + "-inspection"); err == nil || string(must(os.ReadFile(mine))) != "my own" {
		t.Error("a folder was left, or a file replaced")
	}
}
