package host

import (
	"context"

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
	_, err := call(ctx, e.plugin, req.Layer.Number, e.client.WriteLayer, wire.EncodeWriteRequest(req))
	return err
}

func (e exporter) Finish(ctx context.Context) (core.ExportResult, error) {
	answer, err := call(ctx, e.plugin, 0, e.client.Finish, &pb.FinishRequest{})
	if err != nil {
		return core.ExportResult{}, err
	}
	return wire.DecodeExportResult(answer), nil
}
