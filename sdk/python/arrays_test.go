package python_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/testenv"
)

// mirror is testdata/mirror.py.
type mirror struct {
	*host.Plugin
	t   *testing.T
	dir string
}

func startMirror(t *testing.T, kind, mode string) mirror {
	t.Helper()
	dir := t.TempDir()
	return mirror{startScript(t, mode, testenv.Python(t, "grpc", "numpy"), "testdata/mirror.py", kind, dir), t, dir}
}

// saw checks that Python was given all that the host sent.
func (m mirror) saw(name string, sent proto.Message) {
	m.t.Helper()
	saved, err := os.ReadFile(filepath.Join(m.dir, name+".json"))
	must(m.t, err)
	got := sent.ProtoReflect().New().Interface()
	must(m.t, protojson.Unmarshal(saved, got))
	if diff := cmp.Diff(sent, got, protocmp.Transform(), protocmp.IgnoreEmptyMessages()); diff != "" {
		m.t.Errorf("%s: %s", name, diff)
	}
}

var fullBuild = core.Build{
	Layers: 900, FirstLayer: 2, LastLayer: 300, Bounds: core.Box{Min: core.Point{X: -4, Y: -5}, Max: core.Point{X: 6, Y: 7}},
	HeightMM: 8, ThicknessMM: 9, HatchMM: 10, FootprintMM2: 11,
}

// fullLayer has another value in each field, and integers of one to three bytes.
func fullLayer(vectors int) *core.Layer {
	layer := &core.Layer{Number: 200, ThicknessMM: 0.04, HeightMM: 8}
	for i := range vectors {
		x := float64(i)
		layer.Marks = append(layer.Marks, core.Mark{
			From: core.Point{X: x, Y: x + 0.1}, To: core.Point{X: x + 8, Y: x + 0.2}, PowerW: x + 0.3, StartsPath: i%2 == 0, Joined: i%3 == 1,
			WaitS: x + 0.4, PauseS: x + 0.5, StartS: x + 0.6, Group: 1 + i*i*i, ThicknessMM: x + 0.7,
			Style: &core.Style{
				Kind: core.Contour, Tag: "stål", Laser: "b", SpeedMMS: x + 1, SpotUM: 2, FocusShiftMM: 3, HatchMM: 4,
				Scanner:   core.Scanner{JumpSpeedMMS: 5, Skywriting: 3, LaserOnDelayUS: -6, LaserOffDelayUS: 7, JumpDelayUS: 8, MarkDelayUS: 9, PolygonDelayUS: 10},
				Wobble:    core.Wobble{FrequencyHz: 11, Shape: -1, AcrossMM: 12, AlongMM: 13},
				Followers: []core.Follower{{Laser: "c", LagUS: 14, PowerW: 15, SpotUM: 16, Wobble: core.Wobble{FrequencyHz: 17, Shape: 1, AcrossMM: 18, AlongMM: 19}}},
			},
		})
	}
	return layer
}

// halves cuts each vector in two, at 100 and 50 W.
func halves(layer *core.Layer) *control.Plan {
	line := control.Line{HeatScale: 1, Replay: []control.Given{{End: 0.5, PowerW: 100}, {End: 1, PowerW: 50}}}
	return &control.Plan{Lines: slices.Repeat([]control.Line{line}, len(layer.Marks))}
}

func TestThermalModelGetsAndGivesEverything(t *testing.T) {
	t.Parallel()
	m, ctx := startMirror(t, "thermal", "able"), t.Context()
	model := m.Thermal()
	if !m.Can(wire.Layerwise) || !m.Can(wire.OneClock) || !m.Can(wire.Surface) || !model.ReadsField() {
		t.Error("it does not declare what it can do")
	}
	begin := core.ThermalRequest{Build: fullBuild, PlateTemperatureK: 12, BarePlate: true, DwellS: 13, Threads: 14, Layerwise: true, Surface: true}
	must(t, model.Begin(ctx, begin))
	m.saw("begin", wire.EncodeThermalRequest(begin))
	layer := fullLayer(140)
	layer.OneClock = true
	for _, request := range []core.LayerRequest{{Layer: fullLayer(0), Prebuilt: true}, {Layer: layer}} {
		must(t, model.BeginLayer(ctx, request))
		m.saw("layer", wire.EncodeLayerRequest(request))
	}

	plan := halves(layer)
	plan.Beams = []control.Beam{{LagS: 0.25, PowerW: []float64{100}, Share: []float64{1}, DepthUM: []float64{75}}}
	decisions, err := model.Scan(ctx, plan)
	must(t, err)
	m.saw("subsurface", wire.EncodeSubsurfaceRequest(core.SubsurfaceRequest{Mark: 139, LagS: 0.25}))
	for i, d := range decisions {
		// The samples are 300 K plus x, at 1, 3, 5 and 7 mm along the vector, and the last is over powder.
		if half := float64(i % 2); d.SubsurfaceK != 302+float64(i/2)+4*half || d.OverPowder != half/2 {
			t.Fatalf("piece %d is %+v", i, d)
		}
	}
	last := layer.Marks[139]
	middle := last.From.Toward(last.To, 0.5)
	pieces := []core.Piece{{From: last.From, To: middle, PowerW: 115}, {From: middle, To: last.To, PowerW: 65}}
	m.saw("advance", wire.EncodeAdvanceRequest(core.AdvanceRequest{Mark: 139, Pieces: pieces, DepthUM: 75}))

	field, err := model.Field(ctx, core.FieldRequest{MaxCells: 1200})
	must(t, err)
	if field.Cells != [3]int{200, 3, 2} || field.OriginMM != [3]float64{1, 2, 3} || field.CellMM != [3]float64{4, 5, 6} || field.TemperatureK[601] != 601 || !field.Solid[600] || field.Solid[601] {
		t.Errorf("the field has %v cells of %v mm from %v, or wrong values", field.Cells, field.CellMM, field.OriginMM)
	}
	must(t, model.Dwell(ctx, core.DwellRequest{DwellS: 2.5}))
	m.saw("dwell", wire.EncodeDwellRequest(core.DwellRequest{DwellS: 2.5}))
}

func TestThermalMistakesNameTheirPlaceAndCause(t *testing.T) {
	for mode, says := range map[string][]string{
		"raise":      {"failed at layer 200, ", " 2: ValueError: too hot", `mirror.py", line`},
		"bare array": {"must return Samples(temperatures), not ndarray"},
		"ragged":     {"of shape (4,)", "of shape (3,)"},
	} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			m, layer := startMirror(t, "thermal", mode), fullLayer(3)
			if m.Can(wire.Layerwise) || m.Can(wire.OneClock) {
				t.Error("it declares what it cannot do")
			}
			model := m.Thermal()
			must(t, model.BeginLayer(t.Context(), core.LayerRequest{Layer: layer}))
			_, err := model.Scan(t.Context(), halves(layer))
			wantError(t, err, says...)
		})
	}
}

func TestExporterGetsAndGivesEverything(t *testing.T) {
	t.Parallel()
	m, ctx := startMirror(t, "exporter", "able"), t.Context()
	exporter, begin := m.Exporter(), core.ExportRequest{Build: fullBuild, Dir: filepath.Join(m.dir, "é"), Threads: 3}
	must(t, exporter.Begin(ctx, begin))
	m.saw("begin", wire.EncodeExportRequest(begin))
	for _, vectors := range []int{0, 140} {
		request := core.WriteRequest{Layer: fullLayer(vectors), WaitS: 30, DwellS: 7}
		request.Layer.Source = core.Source{Format: "oasis", Data: []byte{0, 0xff}}
		for i, mark := range request.Layer.Marks {
			request.AddedPausesS = append(request.AddedPausesS, float64(i)/1000)
			request.Pieces = append(request.Pieces, slices.Repeat([]core.Piece{{From: mark.From, To: mark.To, PowerW: float64(i)}}, 1+i/139*200))
		}
		must(t, exporter.WriteLayer(ctx, request))
		m.saw("layer", wire.EncodeWriteRequest(request))
	}
	result, err := exporter.Finish(ctx)
	if err != nil || !slices.Equal(result.Warnings, []string{"één", "two"}) || !m.Can(wire.Waits) {
		t.Errorf("it finished with %q and %v, or does not declare waits", result.Warnings, err)
	}
	if !slices.Equal(result.Notes, []string{"three"}) || !m.Can(wire.Pauses) {
		t.Errorf("its notes are %q, or it does not declare pauses", result.Notes)
	}
	_, err = m.Configure(ctx, alloy, map[string]string{"mode": "plain"})
	must(t, err)
	if result, err := exporter.Finish(ctx); err != nil || result.Warnings != nil || m.Can(wire.Waits) {
		t.Errorf("it finished with %q and %v, or still declares waits", result.Warnings, err)
	}
}
