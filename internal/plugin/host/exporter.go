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
	_, err := call(ctx, e.plugin, 0, e.client.Begin, wire.EncodeExportRequest(req))
	return err
}

func (e exporter) WriteLayer(ctx context.Context, req core.WriteRequest) error {
	return e.plugin.PrepareLayer(req)(ctx)
}

// PrepareLayer encodes an exporter's WriteLayer, which takes longer than to send it, and returns the call.
// Layers may be prepared in any order, and at once.
func (p *Plugin) PrepareLayer(req core.WriteRequest) func(context.Context) error {
	number, encoded := req.Layer.Number, &pb.WriteLayerRequest{}
	data, err := proto.Marshal(wire.EncodeWriteRequest(req))
	// gRPC sends a message's unknown fields as they are.
	encoded.ProtoReflect().SetUnknown(data)
	return func(ctx context.Context) error {
		if err != nil {
			return fmt.Errorf("layer %d cannot be sent to the exporter %q: %w", number, p.Name, err)
		}
		_, err := call(ctx, p, number, pb.NewExporterClient(p.conn).WriteLayer, encoded)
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
