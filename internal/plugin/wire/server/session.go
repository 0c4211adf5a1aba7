package server

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strconv"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
	"github.com/meltplan/meltplan/internal/plugin/wire/progress"
)

// session is the state that a plugin's services share.
type session struct {
	pb.UnimplementedPluginServer
	plugin   Plugin
	progress progress.Writer
	// connected, if set, runs before Describe answers.
	connected func()

	// mu keeps calls apart even when the host has given up on one that still runs.
	mu    sync.Mutex
	model Model
	// layer is the one that a thermal model began last.
	layer *core.Layer
	// layerwise is nil unless the thermal model's build is so.
	layerwise *layerwise
}

func (s *session) newServer(options []grpc.ServerOption) *grpc.Server {
	return grpc.NewServer(append(options,
		grpc.MaxRecvMsgSize(wire.MaxMessageBytes),
		grpc.StaticStreamWindowSize(wire.WindowBytes), grpc.StaticConnWindowSize(wire.WindowBytes),
		grpc.ReadBufferSize(wire.BufferBytes), grpc.WriteBufferSize(wire.BufferBytes),
		// Calls then reuse a stack that has already grown. go-plugin's own streams hold two workers.
		grpc.NumStreamWorkers(4),
	)...)
}

func (s *session) register(server *grpc.Server) {
	pb.RegisterPluginServer(server, s)
	switch s.plugin.kind {
	case wire.Thermal:
		pb.RegisterThermalServer(server, thermalService{session: s})
		pb.RegisterWholeLayerServer(server, thermalService{session: s})
		pb.RegisterSideBySideServer(server, thermalService{session: s})
		pb.RegisterResolverServer(server, poolService{session: s})
	case wire.MeltPool:
		pb.RegisterMeltPoolServer(server, poolService{session: s})
		pb.RegisterResolverServer(server, poolService{session: s})
	case wire.Exporter:
		service := exporterService{session: s, held: &sync.Map{}}
		pb.RegisterExporterServer(server, service)
		pb.RegisterHandoverServer(server, service)
	}
}

func (s *session) Describe(context.Context, *pb.DescribeRequest) (_ *pb.DescribeResponse, err error) {
	defer reportPanic(&err)
	if s.connected != nil {
		s.connected()
	}
	return wire.EncodeDescription(s.plugin.describe()), nil
}

func (s *session) Configure(_ context.Context, req *pb.ConfigureRequest) (_ *pb.ConfigureResponse, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer reportPanic(&err)
	s.endBuild()
	s.model = Model{}
	model, settings, err := s.plugin.configure(wire.DecodeMaterial(req.Material), wire.DecodeValues(req.Settings))
	if err != nil {
		return nil, err
	}
	if model.isNone() {
		return nil, errors.New("its New function returned neither a model nor an error")
	}
	s.model = model
	_, readsField := model.Thermal.(core.FieldReader)
	return &pb.ConfigureResponse{Settings: wire.EncodeValues(settings), ReadsField: readsField, Abilities: model.abilities()}, nil
}

// run does the model's part of a call, and tells the host how long that took.
func run[Answer any](ctx context.Context, s *session, work func() (Answer, error)) (Answer, error) {
	var took time.Duration
	defer func() { reportWork(ctx, took) }()
	return timed(s, &took, work)
}

// do is run for work that has no answer.
func (s *session) do(ctx context.Context, work func() error) error {
	_, err := run(ctx, s, func() (struct{}, error) { return struct{}{}, work() })
	return err
}

// timed does some of the model's work, and adds the time to a total.
func timed[Answer any](s *session, total *time.Duration, work func() (Answer, error)) (answer Answer, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer reportPanic(&err)
	if s.model.isNone() {
		return answer, errors.New("it has not been configured")
	}
	start := time.Now()
	answer, err = work()
	*total += time.Since(start)
	return answer, err
}

func reportWork(ctx context.Context, took time.Duration) {
	// This fails only if the call is over, and then nobody wants the figure.
	_ = grpc.SetTrailer(ctx, metadata.Pairs(wire.WorkTrailer, strconv.FormatInt(took.Nanoseconds(), 10)))
}

// reportPanic is deferred, and turns a panic into an error that holds its stack.
func reportPanic(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
	}
}
