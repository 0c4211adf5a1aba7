package exporting

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// diary notes the calls that reach an output, and refuses layer 3.
type diary struct{ strings.Builder }

func (d *diary) WriteLayer(req core.WriteRequest) error {
	if req.Layer.Number == 3 {
		return errors.New("refused")
	}
	fmt.Fprint(d, req.Layer.Number)
	return nil
}

func (d *diary) Finish() ([]string, error) {
	_, err := d.WriteString("F")
	return nil, err
}

func (d *diary) Abandon() error { return d.WriteByte('A') }

func TestAnOutputGetsItsLayersInTurnAndOneEnd(t *testing.T) {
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
		{4, "B1234F", "12A", "refused"},
	} {
		d := &diary{}
		e := New(func(core.ExportRequest) (*diary, error) { return d, nil })
		var all error
		for _, call := range c.calls {
			var err error
			switch call {
			case 'B':
				err = e.Begin(t.Context(), core.ExportRequest{Dir: "out", Build: core.Build{FirstLayer: 1, LastLayer: c.last}})
			case 'F':
				_, err = e.Finish(t.Context())
			default:
				err = e.WriteLayer(t.Context(), core.WriteRequest{Layer: &core.Layer{Number: int(call - '0')}})
			}
			all = errors.Join(all, err)
		}
		if d.String() != c.want || (all == nil) != (c.fault == "") || !strings.Contains(fmt.Sprint(all), c.fault) {
			t.Errorf("%s: the output got %q, and the caller %v; want %q and %q", c.calls, d, all, c.want, c.fault)
		}
	}
}
