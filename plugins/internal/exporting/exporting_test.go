package exporting

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// diary is a Writer that notes the calls that reach it.
type diary struct {
	strings.Builder
	// encode, if it is set, gives what a layer reads back as.
	encode func(req core.WriteRequest, inTurn func(func())) ([]core.Mark, error)
}

func (d *diary) Encode(req core.WriteRequest, inTurn func(func())) (e Encoded, err error) {
	if d.encode != nil {
		e.ReadBack, err = d.encode(req, inTurn)
	}
	e.ToleranceMM, e.Append = 1e-6, func() error {
		fmt.Fprint(d, req.Layer.Number)
		return nil
	}
	return e, err
}

func (d *diary) Finish() (core.ExportResult, error) { return core.ExportResult{}, d.WriteByte('F') }

func (d *diary) Abandon() error { return d.WriteByte('A') }

func (d *diary) exporter(format Format) core.Exporter {
	return For(format, func(core.ExportRequest) (*diary, error) { return d, nil })
}

// export goes on after an error, as a careless host might.
func (d *diary) export(t *testing.T, format Format, threads int, layers ...core.WriteRequest) (warnings string, err error) {
	e := d.exporter(format)
	err = e.Begin(t.Context(), core.ExportRequest{Dir: "out", Threads: threads, Build: core.Build{FirstLayer: 1, LastLayer: len(layers)}})
	for _, req := range layers {
		err = errors.Join(err, e.WriteLayer(t.Context(), req))
	}
	result, finishErr := e.Finish(t.Context())
	for _, note := range result.Notes {
		result.Warnings = append(result.Warnings, "note: "+note)
	}
	return strings.Join(result.Warnings, "\n"), errors.Join(err, finishErr)
}

func emptyLayers(count int) (layers []core.WriteRequest) {
	for n := range count {
		layers = append(layers, core.WriteRequest{Layer: &core.Layer{Number: n + 1}})
	}
	return layers
}

func TestAWriterGetsItsLayersInTurnAndOneEnd(t *testing.T) {
	// A call is Begin, Finish or the number of a layer.
	for _, c := range []struct {
		last               int
		calls, want, fault string
	}{
		{2, "B12F", "12F", ""},
		{2, "B1B12F", "1A12F", ""},
		{2, "1F", "", "no export is under way"},
		{2, "B12FF", "12F", "no export is under way"},
		{2, "B1F", "1A", "layer 2 never came"},
		{2, "B112F", "1A", "layer 1 came out of turn"},
		{1, "B12F", "1A", "layer 2 came out of turn"},
		{4, "B1234F", "12A", "layer 3: refused"},
		{3, "B123F", "12A", "layer 3: refused"},
	} {
		for _, threads := range []int{0, 4} {
			d := &diary{encode: func(req core.WriteRequest, _ func(func())) ([]core.Mark, error) {
				if req.Layer.Number >= 3 {
					return nil, errors.New("refused")
				}
				return nil, nil
			}}
			e := d.exporter(Format{})
			var all error
			for _, call := range c.calls {
				var err error
				switch call {
				case 'B':
					err = e.Begin(t.Context(), core.ExportRequest{Dir: "out", Threads: threads, Build: core.Build{FirstLayer: 1, LastLayer: c.last}})
				case 'F':
					_, err = e.Finish(t.Context())
				default:
					err = e.WriteLayer(t.Context(), core.WriteRequest{Layer: &core.Layer{Number: int(call - '0')}})
				}
				all = errors.Join(all, err)
			}
			if d.String() != c.want || (all == nil) != (c.fault == "") || !strings.Contains(fmt.Sprint(all), c.fault) {
				t.Errorf("%s on %d threads: the writer got %q, and the caller %v; want %q and %q", c.calls, threads, d, all, c.want, c.fault)
			}
		}
	}
}

func TestLayersAreEncodedSideBySideAndKeepTheirOrder(t *testing.T) {
	const threads = 3
	var turns []int
	var busy, tooMany atomic.Int32
	began := make([]chan struct{}, 10)
	for i := range began {
		began[i] = make(chan struct{})
	}
	d := &diary{encode: func(req core.WriteRequest, inTurn func(func())) ([]core.Mark, error) {
		defer busy.Add(-1)
		if busy.Add(1) > threads {
			tooMany.Add(1)
		}
		// Each layer is held up until the last of its three has begun.
		n := req.Layer.Number
		close(began[n])
		<-began[(n+threads-1)/threads*threads]
		if n != 5 {
			inTurn(func() { turns = append(turns, n) })
		}
		return nil, nil
	}}
	_, err := d.export(t, Format{}, threads, emptyLayers(9)...)
	if err != nil || d.String() != "123456789F" || fmt.Sprint(turns) != "[1 2 3 4 6 7 8 9]" || tooMany.Load() > 0 {
		t.Errorf("got %v, the calls %s and the turns %v; %d times there were too many layers", err, d, turns, tooMany.Load())
	}
}

func TestAPanicNamesItsLayer(t *testing.T) {
	d := &diary{encode: func(req core.WriteRequest, inTurn func(func())) ([]core.Mark, error) {
		inTurn(func() { _ = 1 / (req.Layer.Number - 2) })
		return nil, nil
	}}
	if _, err := d.export(t, Format{}, 2, emptyLayers(4)...); !strings.Contains(fmt.Sprint(err), "layer 2: the exporter has a bug") || d.String() != "1A" {
		t.Errorf("got %v, and the calls %s", err, d)
	}
}
