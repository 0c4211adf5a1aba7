package resolved

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

func warmIN718() Resolver {
	entry, _ := material.Lookup("IN718")
	alloy, _ := keyhole.Warm.For(entry.Material)
	return Resolver{Alloy: alloy}
}

var hot = core.Exposure{PowerW: 285, SpeedMMS: 960, SpotUM: 80}

func meansOf(t testing.TB, r Resolver, req core.ResolveRequest, track int) Sizes {
	t.Helper()
	req.BaseK, req.Sections = keyhole.RoomK, true
	means, err := Means(t.Context(), r, req, []int{track}, 8)
	if err != nil {
		t.Fatal(err)
	}
	return means[0]
}

// The values are those of a separate program that sums the same equations with nothing merged,
// and counts molten cells of 25 by 6 µm, which is good to 2% in area.
func TestAWarmHatchHasThePoolOfAPlainSum(t *testing.T) {
	for _, c := range []struct {
		count                      int
		lengthMM, areaMM2, depthUM float64
	}{{20, 10, 0.1779, 182.5}, {20, 3, 0.2653, 199.0}, {12, 1, 0.2714, 184.2}} {
		got := meansOf(t, warmIN718(), core.ResolveRequest{Tracks: snake(c.count, c.lengthMM, 0.11, 0.5e-3, hot)}, c.count-1)
		if math.Abs(got.AreaMM2/c.areaMM2-1) > 0.02 || math.Abs(got.DepthUM/c.depthUM-1) > 0.01 {
			t.Errorf("got %+v; want %+v", got, c)
		}
	}
}

func TestALoneWarmTrackHasTheSteadyPoolHoweverItIsCut(t *testing.T) {
	r, e := warmIN718(), hot
	e.SubsurfaceK = 700
	steady := r.Alloy.Pool(e)
	want := Sizes{steady.AreaMM2, steady.WidthUM, steady.DepthUM}
	expectNear(t, "whole", sizesAt(t, r, snake(1, 10, 0, 0, e), e.SubsurfaceK, core.Probe{Share: 0.9}), want, 0.02)
	const stepMM = 0.05
	var polyline []core.ScannedTrack
	for i := range 200 {
		from, to := core.Point{X: float64(i) * stepMM}, core.Point{X: float64(i+1) * stepMM}
		polyline = append(polyline, core.ScannedTrack{
			Pieces: []core.Piece{{From: from, To: to, PowerW: e.PowerW}}, StartS: from.X / e.SpeedMMS, SpeedMMS: e.SpeedMMS, SpotUM: e.SpotUM,
		})
	}
	expectNear(t, "as a polyline", sizesAt(t, r, polyline, e.SubsurfaceK, core.Probe{Track: 180}), want, 0.02)
}

func TestAScanThatChangesInPlaceIsSolvedAgain(t *testing.T) {
	req := core.ResolveRequest{Tracks: snake(4, 2, 0.11, 0.5e-3, hot)}
	before := meansOf(t, warmIN718(), req, 3)
	req.Tracks[2].Pieces[0].PowerW = 0
	if after := meansOf(t, warmIN718(), req, 3); after.DepthUM > 0.95*before.DepthUM {
		t.Errorf("the pool is %+v beside a track, and %+v without it", before, after)
	}
}

func TestAnotherModelsBeamLaysTheHeatDown(t *testing.T) {
	req, other := core.ResolveRequest{Tracks: snake(6, 2, 0.11, 0.5e-3, hot)}, warmIN718()
	other.Alloy.MachineScale = 0.7
	cold := Resolver{Alloy: resolverFor("IN718").Alloy, Beams: other.Alloy}
	expectNear(t, "tabulated", meansOf(t, cold, req, 5), meansOf(t, other, req, 5), 0.005)
}

// BenchmarkPyramid is what a run does a few times for each parameter set.
func BenchmarkPyramid(b *testing.B) {
	var req core.ResolveRequest
	startS := 0.0
	for step, lengthMM := range []float64{10, 5, 3} {
		for _, track := range snake(90, lengthMM, 0.11, 0, hot)[30*step:][:30] {
			track.StartS, startS = startS, startS+lengthMM/hot.SpeedMMS+0.5e-3
			req.Tracks = append(req.Tracks, track)
		}
	}
	for req.BaseK = 293; b.Loop(); req.BaseK += 0.01 {
		if _, err := Means(b.Context(), warmIN718(), req, []int{28, 29, 58, 59, 88, 89}, 8); err != nil {
			b.Fatal(err)
		}
	}
}
