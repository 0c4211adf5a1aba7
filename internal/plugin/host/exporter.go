package host

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"google.golang.org/protobuf/proto"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// Exporter returns the model of an exporter plugin that has been configured.
func (p *Plugin) Exporter() core.Exporter {
	return exporter{plugin: p, client: pb.NewExporterClient(p.conn)}
}

type exporter struct {
	plugin *Plugin
	client pb.ExporterClient
}

func (e exporter) Begin(ctx context.Context, req core.ExportRequest) error {
	answer, err := call(ctx, e.plugin, 0, e.client.Begin, wire.EncodeExportRequest(req))
	e.plugin.holdsLayers = answer.GetHoldsLayers()
	return err
}

func (e exporter) WriteLayer(ctx context.Context, req core.WriteRequest) error {
	return writeCall(e.plugin, req.Layer.Number, e.client.WriteLayer, wire.EncodeWriteRequest(req))(ctx)
}

// PrepareLayer does all of an exporter's WriteLayer that needs no order, and returns the rest. Layers may be
// prepared in any order, and at once. Each is encoded here, and is sent too if the plugin can hold it.
func (p *Plugin) PrepareLayer(ctx context.Context, req core.WriteRequest) (write func(context.Context) error, err error) {
	number, encoded := req.Layer.Number, &pb.WriteLayerRequest{}
	data, err := proto.Marshal(wire.EncodeWriteRequest(req))
	if err != nil {
		return nil, fmt.Errorf("layer %d cannot be sent to the exporter %q: %w", number, p.Name, err)
	}
	// gRPC sends a message's unknown fields as they are.
	encoded.ProtoReflect().SetUnknown(data)
	if !p.holdsLayers {
		return writeCall(p, number, pb.NewExporterClient(p.conn).WriteLayer, encoded), nil
	}
	client := pb.NewHandoverClient(p.conn)
	if _, err := invoke(ctx, p, nil, client.Hold, encoded); err != nil {
		// This is told in the layer's turn, since a crash is more likely the fault of an earlier layer, which is being written.
		return func(context.Context) error { return p.fault(number, 0, err) }, ctx.Err()
	}
	return writeCall(p, number, client.WriteHeld, &pb.WriteHeldRequest{Layer: uint32(number)}), nil
}

func writeCall[Request any](p *Plugin, layer int, m method[Request, *pb.WriteLayerResponse], req Request) func(context.Context) error {
	return func(ctx context.Context) error {
		_, err := call(ctx, p, layer, m, req)
		return atItsOwnLayer(err)
	}
}

func (e exporter) Finish(ctx context.Context) (core.ExportResult, error) {
	answer, err := call(ctx, e.plugin, 0, e.client.Finish, &pb.FinishRequest{})
	if err != nil {
		return core.ExportResult{}, atItsOwnLayer(err)
	}
	return wire.DecodeExportResult(answer), nil
}

var namesLayer = regexp.MustCompile(`(?s)^layer ([1-9][0-9]{0,8}): (.*)`)

// atItsOwnLayer places a refusal at the layer that it begins with. An exporter
// that encodes several layers at once may refuse one during a later call.
func atItsOwnLayer(err error) error {
	if fault, is := errors.AsType[*Fault](err); is {
		if said, refused := errors.AsType[refusal](fault.Err); refused {
			if found := namesLayer.FindStringSubmatch(string(said)); found != nil {
				fault.Layer, _ = strconv.Atoi(found[1]) // the pattern allows only a number
				fault.Err = refusal(found[2])
			}
		}
	}
	return err
}
