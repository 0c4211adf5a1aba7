package host

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/server"
)

// The tests of cmd/meltplan have the faults that a pipeline can reach.

var catalog *Catalog

func TestMain(m *testing.M) {
	catalog = Offer([]server.Plugin{server.Define(wire.Description{Kind: wire.Thermal, Name: "brittle"}, nil, func(core.Material, struct{}) (server.Model, error) {
		return server.Model{Thermal: brittle{}}, nil
	}), listerPlugin})
	m.Run()
}

// brittle crashes when it is to read beneath vector 3.
type brittle struct{}

func (brittle) Begin(context.Context, core.ThermalRequest) error    { return nil }
func (brittle) BeginLayer(context.Context, core.LayerRequest) error { return nil }
func (brittle) Advance(context.Context, core.AdvanceRequest) error  { return nil }
func (brittle) Dwell(context.Context, core.DwellRequest) error      { return nil }

func (brittle) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	if req.Mark == 2 {
		os.Exit(3)
	}
	return []core.Sample{{SubsurfaceK: 500}}, nil
}

func startBrittle(t *testing.T) *Plugin {
	p, err := catalog.Start(t.Context(), Spec{Kind: wire.Thermal, Name: "Brittle"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Close() })
	if _, err := p.Configure(t.Context(), core.Material{}, nil); err != nil {
		t.Fatal(err)
	}
	return p
}

func TestProgressNamesTheLineOnAStream(t *testing.T) {
	model := startBrittle(t).Thermal()
	model.ByLine = true
	layer := &core.Layer{Number: 1, Marks: slices.Repeat([]core.Mark{{To: core.Point{X: 1}, Style: &core.Style{SpeedMMS: 1}}}, 5)}
	if err := model.BeginLayer(t.Context(), core.LayerRequest{Layer: layer}); err != nil {
		t.Fatal(err)
	}
	_, err := model.Scan(t.Context(), &control.Plan{Lines: slices.Repeat([]control.Line{{Spans: []control.Span{{End: 1, Rule: control.Keep}}}}, 5)})
	if want := `thermal plugin "brittle" failed at layer 1, vector 3: it crashed (exit status 3)`; err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestAPluginThatWasStoppedDidNotCrash(t *testing.T) {
	p, cause := startBrittle(t), errors.New("it gave NaN")
	_ = p.Blame(cause)
	if err := p.Thermal().Begin(t.Context(), core.ThermalRequest{}); !errors.Is(err, cause) {
		t.Errorf("got %v", err)
	}
}

func TestACancelledCallDoesNotReturnAnothersFault(t *testing.T) {
	p := startBrittle(t)
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(&Fault{Name: "other"})
	if err := p.Thermal().Begin(ctx, core.ThermalRequest{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestLogKeepsItsEndAndTheCauseOfACrash(t *testing.T) {
	log := &pluginLog{logger: hclog.NewNullLogger()}
	for i := range 100 {
		fmt.Fprintln(log, "line", i)
	}
	fmt.Fprintln(log, `{"@level": "warn", "@message": "hot", "cell": 7}`)
	fmt.Fprintln(log, strings.Repeat("é", 100_000))
	fmt.Fprint(log, "panic: boom\n", strings.Repeat("a frame\n", 500))
	tail := log.lastLines()
	if len(tail) != tailLines || tail[3] != "line 99" || tail[4] != "hot cell=7" || len(tail[5]) > maxLineBytes+3 || tail[6] != "panic: boom" {
		t.Errorf("got %q", tail)
	}
}
