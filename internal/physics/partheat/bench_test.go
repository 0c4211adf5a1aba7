package partheat

import (
	"fmt"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/meltplan/meltplan/core"
)

// bottle has the outline of examples/bottle: a base, two pillars, two thin walls, a dome and a lid.
func bottle(d *drawing) {
	if d.zMM < 4.28 || d.zMM > 19.48 {
		d.box(12.7, 6.35, 25.4, 12.7, 0)
		return
	}
	leanMM := min(max(d.zMM-11, 0), 3)
	d.box(2.5, 6.35, 5, 12.7, 0)
	d.box(6.25, 6.35, 0.5, 12.7, 0)
	d.box(7.45, 6.35, 0.5, 12.7, 0)
	d.box(22.9-leanMM/2, 6.35, 5+leanMM, 12.7, 0)
	if upMM := d.zMM - 4.28; upMM < 4.4 {
		d.disc(12.7, 6.35, math.Sqrt(4.5*4.5-upMM*upMM))
	}
}

// plate has side × side parts, 60 mm apart: 30 mm blocks in stripes of 5 mm, and on the diagonal 144 pins each.
func plate(side int) shape {
	return func(d *drawing) {
		for i := range side * side {
			x, y := 60*float64(i%side)-90, 60*float64(i/side)-90
			for j := 0; j < 6 && i%side != i/side; j++ {
				d.box(x+5*float64(j)-12.5, y, 5, 30, 0)
			}
			for j := 0; j < 144 && i%side == i/side; j++ {
				d.disc(x+2.5*float64(j%12)-13.75, y+2.5*float64(j/12)-13.75, 0.45)
			}
		}
	}
}

// benchmark reports the time of Advance, which must run in order, apart from the rest, and the most memory that the model keeps.
func benchmark(b *testing.B, r trial) {
	r.settings.Threads = runtime.GOMAXPROCS(0)
	var serial, parallel time.Duration
	var vectors, mostBytes uint64
	var risesK []float32
	for b.Loop() {
		before, m := heapBytes(), r.model(b)
		for number := 1; number <= r.layers; number++ {
			layer := r.layer(number)
			m.estimator.lag = max(int(Lag*layerMM/layer.ThicknessMM), 1)
			pieces, all := make([][]core.Piece, len(layer.Marks)), make([]core.Piece, len(layer.Marks))
			for i, mark := range layer.Marks {
				all[i] = core.Piece{From: mark.From, To: mark.To, PowerW: mark.PowerW - float64((i+number)%20)}
				pieces[i] = all[i : i+1]
			}
			began := time.Now()
			l := m.Prepare(layer)
			prepared := time.Now()
			if _, err := m.Advance(b.Context(), l); err != nil {
				b.Fatal(err)
			}
			advancing := time.Since(prepared)
			for i := range layer.Marks {
				risesK = l.RisesK(i, risesK[:0])
			}
			l.SetPowers(pieces)
			serial, parallel, vectors = serial+advancing, parallel+time.Since(began)-advancing, vectors+uint64(len(layer.Marks))
			if number%(r.layers/4) == 0 {
				mostBytes = max(mostBytes, heapBytes()-before)
			}
		}
		part, err := m.Finish(b.Context())
		if err != nil {
			b.Fatal(err)
		}
		mostBytes = max(mostBytes, heapBytes()-before)
		runtime.KeepAlive(m)
		runtime.KeepAlive(part)
	}
	b.ReportMetric(serial.Seconds()*1e3/float64(b.N*r.layers), "advance-ms/layer")
	b.ReportMetric((serial+parallel).Seconds()*1e3/float64(b.N*r.layers), "all-ms/layer")
	b.ReportMetric(parallel.Seconds()*1e6/float64(vectors), "rest-µs/vector")
	b.ReportMetric(float64(mostBytes)/1e6, "MB")
}

func heapBytes() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func BenchmarkBottle(b *testing.B) { benchmark(b, newTrial(bottle, 22.48, 10)) }

func BenchmarkPlate(b *testing.B) { benchmark(b, newTrial(plate(4), 0.8, 10)) }

func BenchmarkQuarterPlate(b *testing.B) {
	for _, layers := range []int{100, 1000} {
		b.Run(fmt.Sprint(layers), func(b *testing.B) { benchmark(b, newTrial(plate(2), float64(layers)*layerMM, 10)) })
	}
}

func BenchmarkColumn(b *testing.B) {
	for _, heightMM := range []float64{3, 30, 300} {
		b.Run(fmt.Sprint(heightMM, "mm"), func(b *testing.B) { benchmark(b, newTrial(func(d *drawing) { d.disc(0, 0, 5) }, heightMM, 10)) })
	}
}

// BenchmarkFullBuild fills 250 × 250 × 300 mm, for the memory that this takes. That depends on the
// slabs and on the latest layers, so all but the top 8 mm is laid a slab at a time.
func BenchmarkFullBuild(b *testing.B) {
	solid, walls := &core.Style{SpeedMMS: 1e6, HatchMM: 0.19}, &core.Style{SpeedMMS: 1e6, HatchMM: 0.5}
	for name, build := range map[string]shape{
		"solid": func(d *drawing) {
			for y := -125.0; y < 125; y += solid.HatchMM {
				d.vector(-125, y, 125, y, solid)
			}
		},
		"lattice": func(d *drawing) {
			for at := -125.0; at < 125; at += 2.7 {
				d.vector(-125, at, 125, at, walls)
				d.vector(at, -125, at, 125, walls)
			}
		},
	} {
		b.Run(name, func(b *testing.B) {
			const thickMM, thick, thin = 1.48, 197, 211
			r := newTrial(func(d *drawing) {
				if d.HeightMM += float64(min(d.Number, thick)) * (thickMM - layerMM); d.Number <= thick {
					d.ThicknessMM = thickMM
				}
				build(d)
			}, 300, 10)
			r.layers = thick + thin
			benchmark(b, r)
		})
	}
}
