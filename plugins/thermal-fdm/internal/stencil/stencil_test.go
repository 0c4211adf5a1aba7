package stencil

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// problem is a ring of tiles with random values and weights, and a guard tile at each end.
type problem struct {
	now  []float32
	jobs []Job
}

func newProblem(tiles, skew int) *problem {
	random := rand.New(rand.NewPCG(uint64(tiles), 1))
	fill := func(values []float32, most float32) {
		for i := range values {
			values[i] = most * random.Float32()
		}
	}
	p := &problem{now: Grown(nil, (tiles+2)*Values+skew)[skew:][:(tiles+2)*Values]}
	fill(p.now, 1000)
	for i := range tiles {
		job := Job{Self: int32((i + 1) * Values), Weights: new(Weights)}
		for k := range job.Weights {
			w := &job.Weights[k]
			for _, weights := range []*[Lanes]float32{&w.Self, &w.Beside[West], &w.Beside[East], &w.Beside[South], &w.Beside[North], &w.Above, &w.Below} {
				fill(weights[:], 0.15)
			}
		}
		for side := range job.Beside {
			if job.Beside[side] = int32((1 + (i+side+1)%tiles) * Values); random.IntN(4) == 0 {
				job.Beside[side] = job.Self + Mirror[side]
			}
		}
		p.jobs = append(p.jobs, job)
	}
	return p
}

// profile has a value for each slab, from index 1, and one beyond each end.
type profile [Slabs + 2]float32

// across follows the package's comment, for one lane.
func (p *problem) across(job Job, lane int32) (u, across profile) {
	x, y := lane%Side, lane/Side
	beside := [Sides]int32{job.Self + lane - 1, job.Self + lane + 1, job.Self + lane - Side, job.Self + lane + Side}
	for side, atRim := range [Sides]bool{x == 0, x == Side-1, y == 0, y == Side-1} {
		if atRim {
			beside[side] = job.Beside[side] + lane - Mirror[side]
		}
	}
	for k := range int32(Slabs) {
		u[k+1] = p.now[job.Self+k*Lanes+lane]
		across[k+1] = job.Weights[k].Self[lane] * u[k+1]
		for side, at := range beside {
			across[k+1] += job.Weights[k].Beside[side][lane] * p.now[at+k*Lanes]
		}
	}
	return u, across
}

// A kernel may fuse and reorder, which costs a few of float32's last bits.
func same(a, b float32) bool { return math.Abs(float64(a-b)) <= 1e-3 }

// checkStep holds every kernel's step to an equation, and the generated kernels to the same bits.
func checkStep(t *testing.T, step func(*Kernel, *problem, []float32), equation func(w *Weights, lane int32, u, across profile) profile) {
	const guard = -7
	for _, tiles := range []int{0, 1, 2, 7, 33} {
		p := newProblem(tiles, tiles%3)
		want := slices.Repeat([]float32{guard}, len(p.now))
		for _, job := range p.jobs {
			for lane := range int32(Lanes) {
				u, across := p.across(job, lane)
				after := equation(job.Weights, lane, u, across)
				for k := range int32(Slabs) {
					want[job.Self+k*Lanes+lane] = after[k+1]
				}
			}
		}
		var first []float32
		for _, k := range Kernels() {
			got := slices.Repeat([]float32{guard}, len(p.now))
			if step(k, p, got); first == nil {
				first = got
			}
			if !slices.EqualFunc(got, want, same) || k.Name != "go" && !slices.Equal(got, first) {
				t.Errorf("%s is wrong on %d tiles", k.Name, tiles)
			}
		}
	}
}

func TestExplicitStepFollowsItsEquation(t *testing.T) {
	const step = 0.7
	for _, c := range []struct{ least, rounds, parts int }{{0, 1, 1}, {3, 1, 3}, {4, 2, 2}, {7, 3, 3}} {
		checkStep(t, func(k *Kernel, p *problem, next []float32) { k.StepExplicit(next, p.now, p.jobs, step, c.least) },
			func(w *Weights, lane int32, u, across profile) profile {
				for k := range u {
					u[k] += step * across[k]
				}
				// conduct steps the links below the slabs from first to last. Slab 0 is beyond the top.
				conduct := func(first, last int, h float32) {
					old := u
					for k := first; k <= last; k++ {
						if k > 0 {
							u[k] += h * w[k-1].Below[lane] * (old[k+1] - old[k])
						}
						if k < Slabs {
							u[k+1] += h * w[k].Above[lane] * (old[k] - old[k+1])
						}
					}
				}
				for range c.rounds {
					round := step / float32(c.rounds)
					conduct(0, 0, round)
					conduct(Slabs, Slabs, round)
					conduct(4, Slabs-1, round)
					for range c.parts {
						conduct(1, 3, round/float32(c.parts))
					}
				}
				return u
			})
	}
}

func TestImplicitStepFollowsItsEquation(t *testing.T) {
	checkStep(t, func(k *Kernel, p *problem, next []float32) { k.StepImplicit(next, p.now, p.jobs) },
		func(w *Weights, lane int32, _, d profile) profile {
			d[0], d[Slabs+1] = 1, 1
			for k := 1; k <= Slabs; k++ {
				d[k] += w[k-1].Above[lane] * d[k-1]
			}
			for k := Slabs; k >= 1; k-- {
				d[k] += w[k-1].Below[lane] * d[k+1]
			}
			return d
		})
}

func TestDrainLeavesNoMeanAndOtherLanesAlone(t *testing.T) {
	const lanes = 0b1010_0000_0110_0001
	for _, k := range Kernels() {
		before := [Values]float32(newProblem(1, 0).now)
		values, shares := before, [Values]float32(slices.Repeat([]float32{0.2}, Values))
		var means [Slabs]float32
		k.Drain(&values, &shares, lanes, &means)
		for slab, mean := range means {
			var left float32
			for lane := range Lanes {
				i, taken := slab*Lanes+lane, float32(uint16(lanes)>>lane&1)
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

func TestAddFollowsItsEquation(t *testing.T) {
	first, second, bySlab := [Side]float32{1, 2, 3, 5}, [Side]float32{0.1, 0.7, 1.1, 1.3}, [Slabs]float32{9, 8, 7, 6, 5, 4}
	products := []Product{{2 * Values, 0.5, &first, &second, &bySlab}, {0, 3, &second, &first, &bySlab}, {2 * Values, 2, &first, &first, &bySlab}}
	for _, k := range Kernels() {
		field := newProblem(3, 0).now
		want := slices.Clone(field)
		for _, p := range products {
			for i := range Values {
				want[int(p.At)+i] += p.Scale * p.AlongX[i%Side] * p.AlongY[i%Lanes/Side] * p.BySlab[i/Lanes]
			}
		}
		k.Add(field, products)
		for i, got := range field {
			if !same(got, want[i]) {
				t.Errorf("%s: value %d is %g, want %g", k.Name, i, got, want[i])
			}
		}
	}
}

// BenchmarkKernels steps as many tiles as a fine field usually has.
func BenchmarkKernels(b *testing.B) {
	const tiles = 48
	p := newProblem(tiles, 0)
	next := Grown(nil, len(p.now))
	for _, k := range Kernels() {
		measure := func(name string, step func()) {
			b.Run(k.Name+"/"+name, func(b *testing.B) {
				for b.Loop() {
					step()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/tiles, "ns/tile")
			})
		}
		measure("explicit", func() { k.StepExplicit(next, p.now, p.jobs, 0.1, 3) })
		measure("implicit", func() { k.StepImplicit(next, p.now, p.jobs) })
	}
}
