package resolved

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

func resolverFor(name string) Resolver {
	entry, _ := material.Lookup(name)
	alloy, _ := keyhole.Cold.For(entry.Material)
	return Resolver{Alloy: alloy}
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

var pad = core.Exposure{PowerW: 285, SpeedMMS: 960, SpotUM: 72}

// Turning a scan, moving it, or cutting its tracks into pieces moves no heat.
func TestDirectionAndPiecesDoNotMatter(t *testing.T) {
	r, tracks, probe := resolverFor("IN718"), snake(30, 3, 0.11, 0.5e-3, pad), core.Probe{Track: 29, Share: 0.3}
	want := sizesAt(t, r, tracks, 400, probe)
	sin, cos := math.Sincos(1.1)
	turn := func(p core.Point) core.Point {
		return core.Point{X: 90 + cos*p.X - sin*p.Y, Y: -40 + sin*p.X + cos*p.Y}
	}
	for i := range tracks {
		from, to := turn(tracks[i].Pieces[0].From), turn(tracks[i].Pieces[0].To)
		tracks[i].Pieces = nil
		for n := range 7 {
			tracks[i].Pieces = append(tracks[i].Pieces, core.Piece{From: from.Toward(to, float64(n)/7), To: from.Toward(to, float64(n+1)/7), PowerW: pad.PowerW})
		}
	}
	expectNear(t, "turned and cut", sizesAt(t, r, tracks, 400, probe), want, 0.003)
}

// riseK is the package's sum in a great many even steps, with nothing merged or left out.
func riseK(a keyhole.Alloy, tracks []core.ScannedTrack, nowS float64, at core.Point) (sum float64) {
	for _, track := range tracks {
		const steps = 600
		p, beam := track.Pieces[0], a.Beam(track.Pieces[0].PowerW, track.SpeedMMS, track.SpotUM, keyhole.RoomK)
		lastsS := p.From.DistanceMM(p.To) / track.SpeedMMS
		stepS := min(lastsS, nowS-track.StartS) / steps
		for i := 0; i < steps && stepS > 0; i++ {
			sinceS := (float64(i) + 0.5) * stepS
			spread, d := 2*a.DiffusivityMM2S()*(nowS-track.StartS-sinceS), at.DistanceMM(p.From.Toward(p.To, sinceS/lastsS))
			flat := track.SpotUM*track.SpotUM/16e6 + spread
			sum += beam.Absorptivity * p.PowerW * stepS * a.SpreadKMM3J() / (flat * math.Sqrt(beam.DepthMM*beam.DepthMM+spread)) * math.Exp(-d*d/(2*flat))
		}
	}
	return sum
}

func TestTheOutlineLiesWhereThePlainSumMelts(t *testing.T) {
	r := resolverFor("IN718")
	twoLasers := snake(2, 4, 0.15, 0, pad)
	twoLasers[1].StartS = 0
	for name, tracks := range map[string][]core.ScannedTrack{
		"merged pools": snake(20, 1, 0.11, 0.3e-3, pad), "old heat": snake(200, 4, 0.11, 1e-3, pad), "faded heat": snake(400, 8, 0.03, 10e-3, pad), "two lasers": twoLasers,
	} {
		last := len(tracks) - 1
		pools, err := r.ResolvePools(t.Context(), core.ResolveRequest{Tracks: tracks, BaseK: 293, Probes: []core.Probe{{Track: last, Share: 0.5}}})
		if err != nil || len(pools[0].Outline) < 30 {
			t.Fatalf("%s: %v, %v", name, pools, err)
		}
		p := tracks[last].Pieces[0]
		nowS := tracks[last].StartS + p.From.DistanceMM(p.To)/2/pad.SpeedMMS
		for i := 0; i < len(pools[0].Outline); i += 13 {
			// The isotherm must pass within a quarter of a step of the lattice, which is 33 by 14 µm.
			// Where the heat is level, the 0.3% that merging old heat may cost decides.
			var risesK []float64
			for _, d := range []core.Point{{X: 0.008}, {X: -0.008}, {Y: 0.0035}, {Y: -0.0035}} {
				risesK = append(risesK, riseK(r.Alloy, tracks, nowS, core.Point{X: pools[0].Outline[i].X + d.X, Y: pools[0].Outline[i].Y + d.Y}))
			}
			if slices.Min(risesK) > 1.003*(1610-293) || slices.Max(risesK) < 0.997*(1610-293) {
				t.Errorf("%s: around %v the rise is %.0f K", name, pools[0].Outline[i], risesK)
			}
		}
	}
}

func TestThreadsDoNotChangeThePools(t *testing.T) {
	req := core.ResolveRequest{Tracks: snake(10, 2, 0.1, 1e-3, pad), BaseK: 293, Sections: true}
	var got [2][]Sizes
	for i := range got {
		req.Threads = 1 + 3*i
		got[i], _ = Means(t.Context(), resolverFor("316L"), req, []int{0, 4, 9}, 8)
	}
	if len(got[0]) != 3 || !slices.Equal(got[0], got[1]) {
		t.Errorf("got %v", got)
	}
}

func TestExtremesGivePoolsOrErrors(t *testing.T) {
	r, probe := resolverFor("IN718"), core.Probe{Track: 2, Share: 0.5}
	for name, tracks := range map[string][]core.ScannedTrack{
		"no power": snake(3, 2, 0.1, 0, core.Exposure{SpeedMMS: 1000, SpotUM: 80}), "too weak": snake(3, 2, 0.1, 0, core.Exposure{PowerW: 1, SpeedMMS: 1000, SpotUM: 80}),
		"no length": snake(3, 0, 0.1, 1e-3, pad),
	} {
		if got := sizesAt(t, r, tracks, 293, probe); got != (Sizes{}) {
			t.Errorf("%s melts %+v", name, got)
		}
	}
	if hot := sizesAt(t, r, snake(3, 2, 0.1, 0, pad), 1609, probe); !(hot.AreaMM2 > 0.5 && hot.AreaMM2 < 10 && hot.DepthUM > 300) {
		t.Errorf("metal that is all but molten gives %+v", hot)
	}
	good := core.ResolveRequest{Tracks: snake(3, 2, 0.1, 0, pad), BaseK: 293}
	for want, spoil := range map[string]func(*core.ResolveRequest){
		"not below its melting point": func(req *core.ResolveRequest) { req.BaseK = 1610 },
		"track 1 needs":               func(req *core.ResolveRequest) { req.Tracks = snake(1, math.NaN(), 0, 0, pad) },
		"track 2 starts before":       func(req *core.ResolveRequest) { req.Tracks = snake(2, 1, 0.1, -1, pad) },
		"probe 1 lies on none":        func(req *core.ResolveRequest) { req.Probes = []core.Probe{{Track: 3}} },
	} {
		req := good
		spoil(&req)
		if _, err := r.ResolvePools(t.Context(), req); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
