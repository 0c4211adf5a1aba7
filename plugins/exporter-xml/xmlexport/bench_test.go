package xmlexport

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// plateLayer is like a layer of a production plate: turned stripes of 5 mm, each vector at a power of its own.
func plateLayer(vectors int) core.WriteRequest {
	random := rand.New(rand.NewPCG(1, 2))
	style := &core.Style{Kind: core.Hatch, Tag: "part", Laser: "1", SpeedMMS: 1000, SpotUM: 78}
	req := core.WriteRequest{Layer: &core.Layer{Number: 1, ThicknessMM: 0.04, HeightMM: 0.04}}
	at := func(i, end int) core.Point {
		along, across := 5*float64(i/1000+(i+end)%2)-100, 0.09*float64(i%1000)
		return core.Point{X: math.Round(390.7*along-920.5*across) / 1000, Y: math.Round(920.5*along+390.7*across) / 1000}
	}
	for i := range vectors {
		m := core.Mark{From: at(i, 0), To: at(i, 1), PowerW: 220, Style: style, StartsPath: i%50 == 0}
		if i > 0 {
			m.PauseS = max(0.0005, at(i-1, 1).DistanceMM(m.From)/5000)
		}
		req.Layer.Marks = append(req.Layer.Marks, m)
		req.Pieces = append(req.Pieces, []core.Piece{{From: m.From, To: m.To, PowerW: float64(150 + random.IntN(100))}})
	}
	return req
}

// BenchmarkExport writes, zips and reads back on one thread, with the default settings.
func BenchmarkExport(b *testing.B) {
	const vectors = 41_000
	req, e := plateLayer(vectors), defaults(core.Material{}).exporter()
	if err := e.Begin(b.Context(), core.ExportRequest{Dir: b.TempDir(), Threads: 1, Build: core.Build{FirstLayer: 1, LastLayer: 99_999}}); err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	for ; b.Loop(); req.Layer.Number++ {
		if err := e.WriteLayer(b.Context(), req); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*vectors), "µs/vector")
}
