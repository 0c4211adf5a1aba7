package stencil

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// problem is a ring of tiles with random values and weights, and a guard tile at each end.
type problem struct {
	now     []float32
	jobs    []Job
	bulk    BulkWeights
	general []SlabWeights
}

func newProblem(tiles, skew int) *problem {
	random := rand.New(rand.NewPCG(uint64(tiles), 1))
	fill := func(values []float32, most float32) {
		for i := range values {
			values[i] = most * random.Float32()
		}
	}
	p := &problem{now: NewField((tiles+2)*Values + skew)[skew:], general: NewWeights(tiles * Slabs)}
	fill(p.now, 1000)
	for k := range p.bulk {
		w := &p.bulk[k]
		w.Self, w.Beside, w.Down, w.Up = random.Float32()/4, random.Float32()/8, random.Float32()/4, random.Float32()/4
	}
	for i := range p.general {
		w := &p.general[i]
		for _, weights := range []*[Lanes]float32{&w.Self, &w.Beside[West], &w.Beside[East], &w.Beside[South], &w.Beside[North], &w.Down, &w.Up} {
			fill(weights[:], 0.15)
		}
	}
	for i := range tiles {
		job := Job{Self: int32((i + 1) * Values), Weights: int32(i * Slabs)}
		for side := range job.Beside {
			if job.Beside[side] = int32((1 + (i+side+1)%tiles) * Values); random.IntN(4) == 0 {
				job.Beside[side] = job.Self + Mirror[side]
			}
		}
		p.jobs = append(p.jobs, job)
	}
	return p
}

func (p *problem) step(k *Kernel, how string, next []float32) {
	switch how {
	case "bulk":
		k.StepBulk(next, p.now, p.jobs, &p.bulk)
	case "edge":
		k.StepGeneral(next, p.now, p.jobs, p.general, 0)
	default:
		k.StepGeneral(next, p.now, p.jobs, p.general, 1)
	}
}

// A kernel may fuse and reorder, which costs a few of float32's last bits.
func same(a, b float32) bool { return math.Abs(float64(a-b)) <= 1e-3 }

func TestKernelsAgreeWithTheirGoTwin(t *testing.T) {
	const guard = -7
	kernels := Kernels()
	for _, k := range kernels[:len(kernels)-1] {
		for _, how := range []string{"bulk", "edge", "edge with constants"} {
			for _, tiles := range []int{0, 1, 2, 7, 33} {
				p := newProblem(tiles, tiles%3)
				got, want := slices.Repeat([]float32{guard}, len(p.now)), slices.Repeat([]float32{guard}, len(p.now))
				p.step(k, how, got)
				p.step(kernels[len(kernels)-1], how, want)
				if !slices.EqualFunc(got, want, same) || got[Values-1] != guard || got[len(got)-Values] != guard {
					t.Errorf("%s, %s, %d tiles: it differs from Go's", k.Name, how, tiles)
				}
			}
		}
	}
}

// Cell by cell, from the equation in the package's comment.
func TestGoTwinFollowsTheEquation(t *testing.T) {
	p := newProblem(5, 0)
	got := make([]float32, len(p.now))
	p.step(&Kernel{}, "edge with constants", got)
	for _, job := range p.jobs {
		for lane := range int32(Lanes) {
			x, y := lane%Side, lane/Side
			beside := [Sides]int32{job.Self + lane - 1, job.Self + lane + 1, job.Self + lane - Side, job.Self + lane + Side}
			for side, atRim := range [Sides]bool{x == 0, x == Side-1, y == 0, y == Side-1} {
				if atRim {
					beside[side] = job.Beside[side] + lane - Mirror[side]
				}
			}
			d := [Slabs + 2]float32{0: 1, Slabs + 1: 1}
			for k := range int32(Slabs) {
				w := &p.general[job.Weights+k]
				d[k+1] = w.Self[lane]*p.now[job.Self+k*Lanes+lane] + w.Down[lane]*d[k]
				for side, at := range beside {
					d[k+1] += w.Beside[side][lane] * p.now[at+k*Lanes]
				}
			}
			for k := int32(Slabs) - 1; k >= 0; k-- {
				if d[k+1] += p.general[job.Weights+k].Up[lane] * d[k+2]; !same(got[job.Self+k*Lanes+lane], d[k+1]) {
					t.Fatalf("slab %d, lane %d is %g, want %g", k, lane, got[job.Self+k*Lanes+lane], d[k+1])
				}
			}
		}
	}
}

func TestDrainLeavesNoMeanAndOtherCellsAlone(t *testing.T) {
	const cells = 0b1010_0000_0110_0001
	for _, k := range Kernels() {
		before := [Values]float32(newProblem(1, 0).now)
		values, shares := before, [Values]float32(slices.Repeat([]float32{0.2}, Values))
		var means [Slabs]float32
		k.Drain(&values, &shares, cells, &means)
		for slab, mean := range means {
			var left float32
			for lane := range Lanes {
				i, taken := slab*Lanes+lane, float32(uint16(cells)>>lane&1)
				if left += taken * values[i] * shares[i]; !same(values[i]+taken*mean, before[i]) {
					t.Errorf("%s: slab %d, lane %d went from %g to %g", k.Name, slab, lane, before[i], values[i])
				}
			}
			if !same(left, 0) {
				t.Errorf("%s: slab %d keeps a mean of %g", k.Name, slab, left)
			}
		}
	}
}

// BenchmarkKernels steps as many tiles as a fine field usually has.
func BenchmarkKernels(b *testing.B) {
	const tiles = 64
	for _, k := range Kernels() {
		for _, how := range []string{"bulk", "edge"} {
			b.Run(k.Name+"/"+how, func(b *testing.B) {
				p := newProblem(tiles, 0)
				next := NewField(len(p.now))
				for b.Loop() {
					p.step(k, how, next)
				}
				b.ReportMetric(float64(b.N)*tiles*Values/b.Elapsed().Seconds()/1e9, "Gcells/s")
			})
		}
	}
}
