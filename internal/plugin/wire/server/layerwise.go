package server

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// layerwise is a build on a core.LayerwiseModel. Its layers come side by side through
// ScanLayer, or one at a time through the ordinary calls, for which it stands in as the model.
type layerwise struct {
	model core.LayerwiseModel
	// LayerModel is the layer in hand of the ordinary calls, or nil.
	core.LayerModel

	// opened counts the layers that ScanLayer has laid down, and scans those that it still works on.
	opened    int
	openedOne *sync.Cond
	scans     sync.WaitGroup
}

func (l *layerwise) BeginLayer(ctx context.Context, req core.LayerRequest) (err error) {
	l.closeLayer()
	l.LayerModel, err = l.open(ctx, req)
	return err
}

func (*layerwise) Dwell(context.Context, core.DwellRequest) error {
	return errors.New("a layerwise build has no dwell")
}

func (l *layerwise) open(ctx context.Context, req core.LayerRequest) (core.LayerModel, error) {
	layer, err := l.model.OpenLayer(ctx, req)
	if err == nil && layer == nil && !req.Prebuilt {
		err = errors.New("its OpenLayer gave neither a model nor an error")
	}
	if err != nil || req.Prebuilt {
		return nil, err
	}
	return layer, nil
}

func (l *layerwise) closeLayer() {
	if l.LayerModel != nil {
		l.Close()
		l.LayerModel = nil
	}
}

// endBuild lets go of the thermal model's build, once the calls that the host has given up on have ended.
func (s *session) endBuild() {
	if s.layerwise != nil {
		s.layerwise.scans.Wait()
		s.layerwise.closeLayer()
	}
	s.layer, s.layerwise = nil, nil
}

func (s thermalService) ScanLayer(ctx context.Context, m *pb.ScanLayerRequest) (_ *pb.ScanLayerResponse, err error) {
	defer reportPanic(&err)
	if m.Step.GetBegin() == nil {
		return nil, errors.New("the layer is missing")
	}
	step, err := wire.DecodeStep(m.Step)
	if err != nil {
		return nil, err
	}
	m.Step = nil // the layer's scan is long, and the message large
	build, model, err := s.openInTurn(ctx, *step.Begin)
	if err != nil || model == nil {
		return &pb.ScanLayerResponse{Decisions: &pb.Decisions{}}, err
	}
	defer build.scans.Done()
	defer model.Close()
	began := time.Now()
	decisions, err := scan(ctx, tracked{model, s.progress.Slot(step.Begin.Layer.Number)}, step.Begin.Layer, step.Plan)
	if err != nil {
		return nil, err
	}
	reportWork(ctx, time.Since(began))
	answer := &pb.ScanLayerResponse{Decisions: wire.EncodeDecisions(decisions)}
	if m.Field != nil {
		answer.Field, err = readField(ctx, model, m.Field)
	}
	return answer, err
}

// openInTurn waits until the layer below has been laid down. If it returns a model, that counts among the build's scans.
func (s thermalService) openInTurn(ctx context.Context, req core.LayerRequest) (*layerwise, core.LayerModel, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	build := s.layerwise
	if build == nil {
		return nil, nil, errors.New("no layerwise build has been begun")
	}
	defer context.AfterFunc(ctx, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		build.openedOne.Broadcast()
	})()
	for build.opened+1 < req.Layer.Number && ctx.Err() == nil {
		build.openedOne.Wait()
	}
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	model, err := build.open(ctx, req)
	if err != nil {
		return nil, nil, err
	}
	build.opened++
	build.openedOne.Broadcast()
	if model != nil {
		build.scans.Add(1)
	}
	return build, model, nil
}

// scan runs the control loop. Its error names no vector: the host reads that from the progress file, as it must after a crash.
func scan(ctx context.Context, model tracked, layer *core.Layer, plan *control.Plan) ([]control.Decision, error) {
	if layer == nil || plan == nil || len(layer.Marks) != len(plan.Lines) {
		return nil, errors.New("the plan is not for the layer that was begun")
	}
	decisions, err := control.Scan(ctx, model, layer, plan)
	if atLine, ok := errors.AsType[*control.LineError](err); ok {
		return nil, atLine.Err
	}
	return decisions, err
}
