// Package python_test holds the Python SDK to the protocol, with the host's generated code at the other end.
package python_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
	"github.com/meltplan/meltplan/internal/testenv"
)

// alloy has another value in each field.
var alloy = core.Material{
	Name: "stål", DensityKgM3: 1, HeatCapacityJKgK: 2, ConductivityWMK: 3, MeltingPointK: 4, Absorptivity: 5, ConvectionWM2K: 6,
	AmbientK: 7, HeatFactor: 8, C1: 9, C2: 10, NominalPowerW: 11, NominalSpeedMMS: 12, Base: "steel",
}

var onePoint = core.PredictRequest{Exposures: []core.Exposure{{PowerW: 1, SpeedMMS: 2, SpotUM: 3, SubsurfaceK: 4}}}

var must = testenv.Must

func start(t *testing.T, mode string) *host.Plugin {
	t.Helper()
	t.Parallel()
	return startScript(t, mode, testenv.Python(t, "grpc"), "testdata/echo.py")
}

func startScript(t *testing.T, mode string, command ...string) *host.Plugin {
	t.Helper()
	here, err := os.Getwd()
	must(t, err)
	p, err := (&host.Catalog{}).Start(t.Context(), host.Spec{
		Command: command, Env: map[string]string{"PYTHONPATH": here, "PYTHONDONTWRITEBYTECODE": "1"},
	})
	must(t, err)
	t.Cleanup(func() { _ = p.Close() })
	_, err = p.Configure(t.Context(), alloy, map[string]string{"mode": mode})
	must(t, err)
	return p
}

func wantError(t *testing.T, err error, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("the error lacks %q: %v", text, err)
		}
	}
}

func TestDescription(t *testing.T) {
	want := wire.Description{Kind: wire.MeltPool, Name: "echo", Version: "2", Summary: "Échos", Settings: []setting.Setting{
		{Name: "scale", Type: setting.Number, Unit: "µm", Help: "a number", Lower: &setting.Bound{Exclusive: true}, Upper: &setting.Bound{Value: 1000}, Fits: setting.Depth},
		{Name: "count", Type: setting.Integer, Default: setting.Value{Type: setting.Integer, Integer: -3}, Lower: &setting.Bound{Value: -1e12}, Upper: &setting.Bound{Value: 10, Exclusive: true}},
		{Name: "mode", Type: setting.Text, Default: setting.Value{Type: setting.Text, Text: "echo"}, Words: []string{"echo", "show", "raise", "interrupt", "refuse", "slow"}},
		{Name: "flag", Type: setting.Boolean, Default: setting.Value{Type: setting.Boolean, Boolean: true}},
	}}
	if diff := cmp.Diff(want, start(t, "echo").Description); diff != "" {
		t.Error(diff)
	}
}

func TestSettings(t *testing.T) {
	p := start(t, "echo")
	_, err := p.Configure(t.Context(), alloy, map[string]string{"mode": "refuse"})
	wantError(t, err, "refuses its settings: ValueError: not with this mode")
	for _, c := range []struct {
		given map[string]string
		want  string
	}{
		{nil, "9 -3 echo true"},
		{map[string]string{"scale": "0.1", "count": "-123456789012", "mode": "show", "flag": "no"}, "0.1 -123456789012 show false"},
		{map[string]string{"count": "0"}, "9 0 echo true"},
	} {
		v, err := p.Configure(t.Context(), alloy, c.given)
		must(t, err)
		if got := strings.Join([]string{v["scale"].String(), v["count"].String(), v["mode"].String(), v["flag"].String()}, " "); got != c.want {
			t.Errorf("given %v, the settings in force are %q, want %q", c.given, got, c.want)
		}
	}
}

// The names of Python's fields are read back as the .proto's own.
func TestFieldsHaveTheProtocolsNames(t *testing.T) {
	_, err := start(t, "show").MeltPool().Predict(t.Context(), onePoint)
	fault, ok := errors.AsType[*host.Fault](err)
	if !ok {
		t.Fatalf("the error is %v, want a fault", err)
	}
	_, shown, _ := strings.Cut(fault.Log[len(fault.Log)-1], "ValueError: ")
	materialJSON, exposureJSON, _ := strings.Cut(shown, "|")
	var material pb.Material
	must(t, protojson.Unmarshal([]byte(materialJSON), &material))
	if want := wire.EncodeMaterial(alloy); !proto.Equal(&material, want) {
		t.Errorf("the material is %v, want %v", &material, want)
	}
	var request pb.PredictRequest
	must(t, protojson.Unmarshal([]byte(strings.NewReplacer(": ", ": [", ",", "],", "}", "]}").Replace(exposureJSON)), &request))
	if want := wire.EncodePredictRequest(onePoint); !proto.Equal(&request, want) {
		t.Errorf("the exposure is %v, want %v", &request, want)
	}
}

func TestPoolsKeepOrderAndEveryBit(t *testing.T) {
	var request core.PredictRequest
	var want []core.Pool
	for i := range 5000 {
		x := float64(i) / 7
		request.Exposures = append(request.Exposures, core.Exposure{PowerW: x, SpeedMMS: x + 1, SpotUM: x + 2, SubsurfaceK: x + 3})
		want = append(want, core.Pool{WidthUM: x, LengthUM: x + 1, AreaMM2: x + 2, DepthUM: x + 3})
	}
	got, err := start(t, "echo").MeltPool().Predict(t.Context(), request)
	must(t, err)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestExceptionShowsItsPointAndTraceback(t *testing.T) {
	_, err := start(t, "raise").MeltPool().Predict(t.Context(), onePoint)
	wantError(t, err, "ZeroDivisionError: division by zero, for Exposure(power_w=1.0,", "about to divide", `echo.py", line`, "Pool(1 / 0, 0, 0)")
}

func TestInterruptIsIgnored(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("os.kill ends a process on Windows")
	}
	p := start(t, "interrupt")
	_, err := p.MeltPool().Predict(t.Context(), onePoint)
	must(t, errors.Join(err, p.Close()))
}

func TestShutdownInTheMiddleOfABatch(t *testing.T) {
	p := start(t, "slow")
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if _, err := p.MeltPool().Predict(ctx, core.PredictRequest{Exposures: make([]core.Exposure, 30)}); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("the error is %v, want the deadline", err)
	}
	must(t, p.Close())
}

func TestUnknownFieldsArePassedOver(t *testing.T) {
	data, err := proto.Marshal(&pb.Material{Name: "x", C2: 2.5})
	must(t, err)
	for number, kind := range []protowire.Type{protowire.VarintType, protowire.Fixed64Type, protowire.Fixed32Type, protowire.BytesType} {
		value := [][]byte{{0x80, 0x80, 1}, make([]byte, 8), make([]byte, 4), {2, 0xff, 0xff}}[number]
		data = slices.Concat(protowire.AppendTag(nil, protowire.Number(900+number), kind), value, data)
	}
	cmd := exec.CommandContext(t.Context(), testenv.Python(t), "-B", "-c",
		"import sys; from meltplan_sdk._codec import Message; m = Message(sys.stdin.buffer.read()); print(m.text(1), m.double(11), m.double(10))")
	cmd.Stdin = bytes.NewReader(data)
	if out, err := cmd.CombinedOutput(); strings.TrimSpace(string(out)) != "x 2.5 0.0" {
		t.Errorf("it read %s (%v)", out, err)
	}
}
