package wire

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meltplan/meltplan/core"
)

func TestTheMetalAndItsAnswerCrossTheWire(t *testing.T) {
	triangle := []core.Point{{X: 1, Y: 2}, {X: 4, Y: 2}, {X: 1, Y: 6}}
	req := core.ResolveRequest{BaseK: 300, Metal: []core.Slab{{BottomMM: 0.2, Outlines: [][]core.Point{triangle}}, {BottomMM: 3}}}
	got, err := DecodeResolveRequest(EncodeResolveRequest(req))
	if diff := cmp.Diff(req, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
	pools := []core.ResolvedPool{{Outline: triangle, InMetal: true}, {Outline: triangle}}
	answer, err := DecodeResolvedPools(EncodeResolvedPools(pools), len(pools))
	if diff := cmp.Diff(pools, answer); err != nil || diff != "" {
		t.Error(err, diff)
	}
}
