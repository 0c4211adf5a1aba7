package python_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meltplan/meltplan/core"
)

func TestBeams(t *testing.T) {
	req := core.PredictRequest{Exposures: []core.Exposure{{PowerW: 200, SpeedMMS: 2, SpotUM: 3, SubsurfaceK: 4}, {PowerW: 100, SubsurfaceK: 9}}}
	got, err := start(t, "echo").Beams(nil).Beams(t.Context(), req)
	must(t, err)
	if diff := cmp.Diff([]core.Beam{{AbsorbedW: 100, DepthUM: 4}, {AbsorbedW: 50, DepthUM: 9}}, got); diff != "" {
		t.Error(diff)
	}
}

// The script hands back each field of the request in a place of its own.
func TestResolvedPools(t *testing.T) {
	a, b, c := core.Point{X: 1, Y: 2}, core.Point{X: 3, Y: 4}, core.Point{X: 5, Y: 6}
	got, err := start(t, "echo").Resolver(nil).ResolvePools(t.Context(), core.ResolveRequest{
		Tracks: []core.ScannedTrack{
			{Pieces: []core.Piece{{From: c, To: a}}, SpeedMMS: 1, SpotUM: 1},
			{Pieces: []core.Piece{{From: a, To: b, PowerW: 7}, {From: b, To: c, PowerW: 8}}, StartS: 9, SpeedMMS: 10, SpotUM: 11},
		},
		BaseK: 12, Probes: []core.Probe{{Track: 1, Share: 0.25}, {}}, Sections: true, Threads: 13,
		Metal: []core.Slab{{BottomMM: 14, Outlines: [][]core.Point{{c, b, a}}}},
	})
	must(t, err)
	want := []core.ResolvedPool{{
		Outline: []core.Point{a, b, c, c, b, a}, InMetal: true,
		Section: []core.SectionPoint{{AcrossUM: 0.25, DepthUM: 12}, {AcrossUM: 7, DepthUM: 8}, {AcrossUM: 9, DepthUM: 10}, {AcrossUM: 11, DepthUM: 13}, {AcrossUM: 14, DepthUM: 1}},
	}, {}}
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Error(diff)
	}
}
