package resolved

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

func resolverFor(name string) Resolver {
	entry, _ := material.Lookup(name)
	alloy, _ := keyhole.For(entry.Material)
	return Resolver{alloy}
}

// snake returns tracks that run back and forth along x.
func snake(count int, lengthMM, hatchMM, turnaroundS float64, e core.Exposure) []core.ScannedTrack {
	tracks := make([]core.ScannedTrack, count)
	for i := range tracks {
		from, to := core.Point{Y: float64(i) * hatchMM}, core.Point{X: lengthMM, Y: float64(i) * hatchMM}
		if i%2 == 1 {
			from, to = to, from
		}
		tracks[i] = core.ScannedTrack{
			Pieces: []core.Piece{{From: from, To: to, PowerW: e.PowerW}},
			StartS: float64(i) * (lengthMM/e.SpeedMMS + turnaroundS), SpeedMMS: e.SpeedMMS, SpotUM: e.SpotUM,
		}
	}
	return tracks
}

func sizesAt(t testing.TB, r Resolver, tracks []core.ScannedTrack, baseK float64, probe core.Probe) Sizes {
	t.Helper()
	pools, err := r.ResolvePools(t.Context(), core.ResolveRequest{Tracks: tracks, BaseK: baseK, Probes: []core.Probe{probe}, Sections: true})
	if err != nil {
		t.Fatal(err)
	}
	return Measure(pools[0], tracks[probe.Track])
}

func expectNear(t *testing.T, what string, got, want Sizes, tolerance float64) {
	t.Helper()
	for _, pair := range [][2]float64{{got.AreaMM2, want.AreaMM2}, {got.WidthUM, want.WidthUM}, {got.DepthUM, want.DepthUM}} {
		if !(math.Abs(pair[0]/pair[1]-1) <= tolerance) {
			t.Errorf("%s: got %+v, want %+v", what, got, want)
			return
		}
	}
}

// The steady pool is another quadrature of the same integral. The lattice has a dozen nodes across a pool, which is good to 2%.
func TestALongTrackHasTheSteadyPool(t *testing.T) {
	for name, exposures := range map[string][]core.Exposure{
		"IN718":     {{PowerW: 285, SpeedMMS: 960, SpotUM: 72}, {PowerW: 100, SpeedMMS: 1200, SpotUM: 100}, {PowerW: 400, SpeedMMS: 300, SpotUM: 50}},
		"316L":      {{PowerW: 200, SpeedMMS: 800, SpotUM: 140}, {PowerW: 60, SpeedMMS: 50, SpotUM: 80}},
		"Ti-6Al-4V": {{PowerW: 280, SpeedMMS: 2500, SpotUM: 80}},
		"AlSi10Mg":  {{PowerW: 370, SpeedMMS: 1300, SpotUM: 80}, {PowerW: 200, SpeedMMS: 200, SpotUM: 100}},
	} {
		r := resolverFor(name)
		for _, e := range exposures {
			e.SubsurfaceK = keyhole.RoomK
			want := r.Alloy.Pool(e)
			got := sizesAt(t, r, snake(1, 20, 0, 0, e), e.SubsurfaceK, core.Probe{Share: 0.6})
			expectNear(t, name, got, Sizes{want.AreaMM2, want.WidthUM, want.DepthUM}, 0.02)
		}
	}
}

func BenchmarkProbe(b *testing.B) {
	r, tracks := resolverFor("IN718"), snake(1000, 5, 0.11, 0.75e-3, core.Exposure{PowerW: 285, SpeedMMS: 960, SpotUM: 72})
	for name, sections := range map[string]bool{"outline": false, "with section": true} {
		b.Run(name, func(b *testing.B) {
			req := core.ResolveRequest{Tracks: tracks, BaseK: 293, Sections: sections}
			for i := range b.N {
				req.Probes = append(req.Probes, core.Probe{Track: i * 37 % 1000, Share: (float64(i%8) + 0.5) / 8})
			}
			if _, err := r.ResolvePools(b.Context(), req); err != nil {
				b.Fatal(err)
			}
		})
	}
}
