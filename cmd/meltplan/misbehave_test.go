//go:build unix

package main_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	meltplan "github.com/meltplan/meltplan/cmd/meltplan"
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
	"github.com/meltplan/meltplan/sdk"
)

// "misbehave PLUGIN" is a plugin that works until it comes to the call in $AT, and then does $HOW.
func init() { meltplan.Programs["misbehave"] = misbehave }

// The thermal models go wrong at this line, they and the exporter in this layer,
// and the melt pool model at this speed.
const badLayer, badLine, badSpeedMMS = 3, 7, 500

func misbehave() {
	switch name := os.Args[1]; name {
	case "whole":
		sdk.Serve(sdk.Thermal(definition[core.ThermalModel](name, &thermal{})))
	case "layerwise":
		sdk.Serve(sdk.Thermal(definition[core.ThermalModel](name, &layerwise{})))
	case "pool":
		sdk.Serve(sdk.MeltPool(definition[core.MeltPoolModel](name, pool{})))
	case "writer":
		sdk.Serve(sdk.Exporter(definition[core.Exporter](name, &writer{})))
	default:
		servePlain(name)
	}
}

func definition[Model any](name string, model Model) sdk.Definition[struct{}, Model] {
	return sdk.Definition[struct{}, Model]{Name: name, New: func(core.Material, struct{}) (Model, error) { return model, nil }}
}

// realStderr is kept, as go-plugin swaps os.Stderr.
var realStderr = os.Stderr

// goWrong returns $HOW if that is a wrong answer for the caller to give now.
func goWrong(call string, now bool) (string, error) {
	if !now || os.Getenv("AT") != call {
		return "", nil
	}
	fmt.Fprintln(realStderr, "last words")
	switch how := os.Getenv("HOW"); how {
	case "exit":
		os.Exit(3)
	case "panic":
		panic("boom")
	case "panic aside":
		go panic("boom")
	case "kill":
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	case "freeze":
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP)
	case "error":
		return "", errors.New("out of order")
	case "stall":
		// It has a child of its own, and tells the test that it is stuck.
		if err := exec.Command("sleep", "120").Start(); err != nil {
			return "", err
		}
		_, _ = syscall.Write(lifelineFD, []byte{1})
	case "hang":
	default:
		return how, nil
	}
	time.Sleep(2 * time.Minute)
	return "", nil
}

type thermal struct{ layer *core.Layer }

func (*thermal) Begin(context.Context, core.ThermalRequest) error { return nil }

func (t *thermal) BeginLayer(_ context.Context, req core.LayerRequest) error {
	t.layer = req.Layer
	return nil
}

func (t *thermal) isBad(mark int) bool { return t.layer.Number == badLayer && mark+1 == badLine }

func (t *thermal) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	how, err := goWrong("subsurface", t.isBad(req.Mark))
	switch how {
	case "nan":
		return []core.Sample{{SubsurfaceK: math.NaN()}}, nil
	case "negative":
		return []core.Sample{{SubsurfaceK: -5}}, nil
	case "few":
		return nil, nil
	}
	return []core.Sample{{SubsurfaceK: 700 + 5*float64(req.Mark)}}, err
}

func (t *thermal) Advance(_ context.Context, req core.AdvanceRequest) error {
	_, err := goWrong("advance", t.isBad(req.Mark))
	return err
}

func (t *thermal) Dwell(context.Context, core.DwellRequest) error {
	_, err := goWrong("dwell", t.layer.Number == badLayer)
	return err
}

type layerwise struct{ thermal }

func (*layerwise) OpenLayer(_ context.Context, req core.LayerRequest) (core.LayerModel, error) {
	return &thermal{layer: req.Layer}, nil
}

func (*thermal) Close() {}

type pool struct{}

func (pool) Predict(_ context.Context, req core.PredictRequest) ([]core.Pool, error) {
	how, err := goWrong("predict", req.Exposures[0].SpeedMMS == badSpeedMMS)
	var pools []core.Pool
	for _, e := range req.Exposures {
		area := 0.06 * e.PowerW / (1610 - e.SubsurfaceK)
		if wrong, ok := map[string]float64{"nan": math.NaN(), "negative": -area, "falling": 1 / e.PowerW}[how]; ok {
			area = wrong
		}
		pools = append(pools, core.Pool{WidthUM: 100, LengthUM: 200, AreaMM2: area})
	}
	if how == "few" {
		pools = pools[1:]
	}
	return pools, err
}

// writer also leaves a trace in $TRACE of each layer that reaches it.
type writer struct{ dir string }

func (w *writer) Begin(_ context.Context, req core.ExportRequest) error {
	w.dir = req.Dir
	return nil
}

func (w *writer) WriteLayer(_ context.Context, req core.WriteRequest) error {
	name := fmt.Sprint("layer", req.Layer.Number)
	if trace := os.Getenv("TRACE"); trace != "" {
		if err := os.WriteFile(filepath.Join(trace, name), nil, 0o666); err != nil {
			return err
		}
	}
	if how, err := goWrong("write", req.Layer.Number == badLayer || os.Getenv("HOW") == "nothing"); how != "" || err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(w.dir, name), fmt.Append(nil, req.Pieces), 0o666)
}

func (*writer) Finish(context.Context) (core.ExportResult, error) { return core.ExportResult{}, nil }

// plain is the thermal model without the SDK, as another language would serve it.
// Named "rogue", it offers to scan whole layers, and oversteps a limit.
type plain struct {
	pb.UnimplementedPluginServer
	pb.UnimplementedThermalServer
	pb.UnimplementedWholeLayerServer
	name  string
	model thermal
}

func servePlain(name string) {
	p, handshake := &plain{name: name}, wire.Handshake
	if name == "future" {
		handshake.ProtocolVersion = 99
	}
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: handshake, GRPCServer: plugin.DefaultGRPCServer, Logger: hclog.NewNullLogger(),
		Plugins: wire.Plugins(func(s *grpc.Server) {
			pb.RegisterPluginServer(s, p)
			pb.RegisterThermalServer(s, p)
			pb.RegisterWholeLayerServer(s, p)
		}),
	})
}

func (p *plain) Describe(context.Context, *pb.DescribeRequest) (*pb.DescribeResponse, error) {
	d := &pb.DescribeResponse{Kind: "thermal", Name: p.name}
	if p.name == "rogue" {
		d.WholeLayerRevision = control.Revision
	}
	return d, nil
}

func (*plain) Configure(context.Context, *pb.ConfigureRequest) (*pb.ConfigureResponse, error) {
	return &pb.ConfigureResponse{}, nil
}

func (*plain) Begin(context.Context, *pb.BeginThermalRequest) (*pb.BeginThermalResponse, error) {
	return &pb.BeginThermalResponse{}, nil
}

func (p *plain) BeginLayer(_ context.Context, m *pb.BeginLayerRequest) (*pb.BeginLayerResponse, error) {
	req, err := wire.DecodeLayerRequest(m)
	p.model.layer = req.Layer
	return &pb.BeginLayerResponse{}, err
}

func (p *plain) Dwell(ctx context.Context, _ *pb.DwellRequest) (*pb.DwellResponse, error) {
	return &pb.DwellResponse{}, p.model.Dwell(ctx, core.DwellRequest{})
}

func (p *plain) Lines(stream pb.Thermal_LinesServer) error {
	for {
		m, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil && m.Advance != nil {
			err = p.model.Advance(stream.Context(), core.AdvanceRequest{Mark: int(m.Advance.Mark)})
		}
		var samples []core.Sample
		if err == nil && m.Subsurface != nil {
			samples, err = p.model.Subsurface(stream.Context(), wire.DecodeSubsurfaceRequest(m.Subsurface))
		}
		if err == nil {
			err = stream.Send(wire.EncodeSamples(samples))
		}
		if err != nil {
			return err
		}
	}
}

func (p *plain) Scan(ctx context.Context, m *pb.ScanRequest) (*pb.ScanResponse, error) {
	answer := &pb.ScanResponse{}
	for _, message := range m.Steps {
		step, err := wire.DecodeStep(message)
		if err != nil {
			return nil, err
		}
		if step.Begin != nil {
			p.model.layer = step.Begin.Layer
		}
		var decisions []control.Decision
		if step.Plan != nil {
			if decisions, err = control.Scan(ctx, &p.model, p.model.layer, step.Plan); err != nil {
				return nil, err
			}
		}
		if p.model.layer.Number == badLayer {
			decisions[badLine-1].PowerW = 499
		}
		answer.Decisions = append(answer.Decisions, wire.EncodeDecisions(decisions))
	}
	return answer, nil
}
