package host

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/server"
)

var listerPlugin = server.Define(wire.Description{Kind: wire.Exporter, Name: "lister"}, nil, func(core.Material, struct{}) (server.Model, error) {
	return server.Model{Exporter: &lister{}}, nil
})

// lister notes the layers that it gets.
type lister struct{ core.ExportResult }

func (*lister) Begin(context.Context, core.ExportRequest) error     { return nil }
func (l *lister) Finish(context.Context) (core.ExportResult, error) { return l.ExportResult, nil }

func (l *lister) WriteLayer(_ context.Context, req core.WriteRequest) error {
	l.Notes = append(l.Notes, fmt.Sprint(req.Layer.Number, " waits ", req.WaitS))
	return nil
}

func TestLayersPreparedInAnyOrderAreWrittenInTurn(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ctx := t.Context()
	p, err := catalog.Start(ctx, Spec{Kind: wire.Exporter, Name: "lister"})
	must(err)
	t.Cleanup(func() { _ = p.Close() })
	_, err = p.Configure(ctx, core.Material{}, nil)
	must(err)
	if must(p.Exporter().Begin(ctx, core.ExportRequest{})); !p.holdsLayers {
		t.Fatal("an exporter of the Go SDK does not hold layers")
	}
	var want []string
	for _, holds := range []bool{true, false} {
		p.holdsLayers = holds
		var writes [3]func(context.Context) error
		for _, i := range []int{2, 0, 1} {
			writes[i], err = p.PrepareLayer(ctx, core.WriteRequest{Layer: &core.Layer{Number: i + 1}, WaitS: float64(5 + i)})
			must(err)
		}
		for _, write := range writes {
			must(write(ctx))
		}
		want = append(want, "1 waits 5", "2 waits 6", "3 waits 7")
	}
	result, err := p.Exporter().Finish(ctx)
	if must(err); !slices.Equal(result.Notes, want) {
		t.Errorf("the exporter got %q", result.Notes)
	}
}

func TestARefusalKeepsTheLayerThatItNames(t *testing.T) {
	for said, want := range map[refusal]string{
		"layer 3: vector 7 is wrong": `exporter plugin "x" failed at layer 3: vector 7 is wrong`,
		"the disk is full":           `exporter plugin "x" failed at layer 5: the disk is full`,
	} {
		if got := atItsOwnLayer(&Fault{Kind: "exporter", Name: "x", Layer: 5, Err: said}).Error(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
