package conformance

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"google.golang.org/grpc"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/sdk"
)

// flaw is the one thing that a test model does wrong, if anything.
type flaw struct {
	Flaw string `setting:"flaw"`
}

func definition[Model any](newModel func(flaw string) Model) sdk.Definition[flaw, Model] {
	return sdk.Definition[flaw, Model]{Name: "test", New: func(_ core.Material, c flaw) (Model, error) { return newModel(c.Flaw), nil }}
}

var testPlugins = []sdk.Plugin{
	sdk.Thermal(definition(func(flaw string) core.ThermalModel {
		if flaw, ok := strings.CutPrefix(flaw, "able"); ok {
			return &able{flaw: strings.TrimPrefix(flaw, ", ")}
		}
		return &lump{flaw: flaw}
	})),
	sdk.MeltPool(definition(func(flaw string) core.MeltPoolModel {
		if flaw, ok := strings.CutPrefix(flaw, "able"); ok {
			return &ableDisc{able: able{flaw: strings.TrimPrefix(flaw, ", ")}}
		}
		return &disc{flaw: flaw}
	})),
	sdk.Exporter(definition(func(flaw string) core.Exporter { return &listing{flaw: flaw} })),
}

// perProcess differs between processes, like a random seed.
var perProcess = 1 + 1e-9*float64(os.Getpid())

type disc struct {
	flaw  string
	calls int
}

func (d *disc) Predict(_ context.Context, req core.PredictRequest) (pools []core.Pool, _ error) {
	d.calls++
	for i, e := range req.Exposures {
		area := e.PowerW * e.SubsurfaceK * 1e-7
		switch d.flaw {
		case "nan":
			area *= math.Sqrt(e.PowerW - 2)
			area /= 15
		case "square metres":
			area /= 1e6
		case "dip":
			if e.PowerW > 300 {
				area *= 0.8
			}
		case "no temperature":
			area = e.PowerW * 1e-4
		case "drift":
			area *= 1 + 1e-12*float64(d.calls)
		case "seed":
			area *= perProcess
		case "order":
			area *= 1 + 1e-6*float64(i)
		case "crash":
			fmt.Println("my last words")
			os.Exit(7)
		}
		pools = append(pools, core.Pool{WidthUM: 100, LengthUM: 200, AreaMM2: area})
	}
	return pools, nil
}

// lump is a part with one temperature.
type lump struct {
	flaw    string
	request core.ThermalRequest
	layer   *core.Layer
	riseK   float64
}

func (l *lump) Begin(_ context.Context, req core.ThermalRequest) error {
	if l.request = req; l.flaw != "remembers" {
		l.riseK = 0
	}
	return nil
}

func (l *lump) BeginLayer(_ context.Context, req core.LayerRequest) error {
	l.layer = req.Layer
	return nil
}

func (l *lump) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	k := l.request.PlateTemperatureK + l.riseK
	switch l.flaw {
	case "divides by length":
		k += 1e-3 / l.layer.Marks[req.Mark].LengthMM()
	case "fixed plate":
		k = 353.15 + l.riseK
	case "seed":
		k *= perProcess
	case "threads":
		k += 1e-9 * float64(l.request.Threads)
	case "two ways":
		if method, _ := grpc.Method(ctx); strings.HasSuffix(method, "/Lines") {
			k += 1e-9
		}
	}
	return []core.Sample{{SubsurfaceK: k}}, nil
}

func (l *lump) Advance(_ context.Context, req core.AdvanceRequest) error {
	for _, piece := range req.Pieces {
		if l.flaw == "any power" && piece.PowerW > 0 {
			piece.PowerW = 200
		}
		l.riseK += piece.PowerW * piece.From.DistanceMM(piece.To) / 20
	}
	if next := req.Mark + 1; next < len(l.layer.Marks) && l.flaw != "no pause" {
		l.riseK *= math.Exp(-l.layer.Marks[next].PauseS)
	}
	return nil
}

func (l *lump) Dwell(_ context.Context, req core.DwellRequest) error {
	if l.flaw != "no dwell" {
		l.riseK *= math.Exp(-req.DwellS)
	}
	return nil
}

type listing struct {
	flaw, dir string
	text      []byte
}

func (l *listing) Begin(_ context.Context, req core.ExportRequest) error {
	if l.dir = req.Dir; l.flaw == "time stamp" {
		l.text = time.Now().AppendFormat(nil, time.DateTime)
	}
	return nil
}

func (l *listing) WritesWaits() bool { return strings.HasSuffix(l.flaw, "waits") }

func (l *listing) WritesPauses() bool { return l.WritesWaits() }

func (l *listing) WriteLayer(_ context.Context, req core.WriteRequest) error {
	if l.flaw == "waits" {
		l.text = fmt.Appendln(l.text, req.WaitS, req.AddedPausesS)
	}
	for i, pieces := range req.Pieces {
		for _, piece := range pieces {
			switch l.flaw {
			case "nominal":
				piece.PowerW = req.Layer.Marks[i].PowerW
			case "first piece":
				piece.PowerW = pieces[0].PowerW
			}
			l.text = fmt.Appendln(l.text, piece)
		}
	}
	return nil
}

func (l *listing) Finish(context.Context) (core.ExportResult, error) {
	if l.flaw == "no flush" {
		l.text = nil
	}
	return core.ExportResult{}, os.WriteFile(filepath.Join(l.dir, "list.txt"), l.text, 0o600)
}
