package stencil

type slab = [Lanes]float32

// row is one row of a slab, by value so that it can stay in registers.
type row struct{ a, b, c, d float32 }

func rowAt(values []float32, at int32) row {
	v := values[at : at+Side : at+Side]
	return row{v[0], v[1], v[2], v[3]}
}

func (r row) plus(s row) row   { return row{r.a + s.a, r.b + s.b, r.c + s.c, r.d + s.d} }
func (r row) times(s row) row  { return row{r.a * s.a, r.b * s.b, r.c * s.c, r.d * s.d} }
func (r row) by(w float32) row { return row{r.a * w, r.b * w, r.c * w, r.d * w} }

func (r row) store(values []float32, at int32) {
	v := values[at : at+Side : at+Side]
	v[0], v[1], v[2], v[3] = r.a, r.b, r.c, r.d
}

// rowsBeside returns where the rows south and north of a tile's row y begin.
func rowsBeside(job *Job, y int32) (south, north int32) {
	south, north = job.Self+y-Side, job.Self+y+Side
	if y == 0 {
		south = job.Beside[South] + Lanes - Side
	}
	if y == Lanes-Side {
		north = job.Beside[North]
	}
	return south, north
}

func stepBulkGo(next, now []float32, jobs []Job, weights *BulkWeights) {
	for j := range jobs {
		job := &jobs[j]
		for y := int32(0); y < Lanes; y += Side {
			self, west, east := job.Self+y, job.Beside[West]+y+Side-1, job.Beside[East]+y
			south, north := rowsBeside(job, y)
			var d row
			for k := range int32(Slabs) {
				w, at := &weights[k], k*Lanes
				u := rowAt(now, self+at)
				across := row{now[west+at] + u.b, u.a + u.c, u.b + u.d, u.c + now[east+at]}
				sum := across.plus(rowAt(now, south+at).plus(rowAt(now, north+at)))
				d = u.by(w.Self).plus(sum.by(w.Beside)).plus(d.by(w.Down))
				d.store(next, self+at)
			}
			for k := int32(Slabs) - 2; k >= 0; k-- {
				d = rowAt(next, self+k*Lanes).plus(d.by(weights[k].Up))
				d.store(next, self+k*Lanes)
			}
		}
	}
}

func stepGeneralGo(next, now []float32, jobs []Job, weights []SlabWeights, constants float32) {
	beyond := row{constants, constants, constants, constants}
	for j := range jobs {
		job := &jobs[j]
		own := weights[job.Weights:][:Slabs]
		for y := int32(0); y < Lanes; y += Side {
			of := func(weights *slab) row { return rowAt(weights[:], y) }
			self, west, east := job.Self+y, job.Beside[West]+y+Side-1, job.Beside[East]+y
			south, north := rowsBeside(job, y)
			d := beyond // makes the top slab's Down a constant
			for k := range int32(Slabs) {
				w, at := &own[k], k*Lanes
				u := rowAt(now, self+at)
				d = d.times(of(&w.Down)).plus(u.times(of(&w.Self)))
				d = d.plus(row{now[west+at], u.a, u.b, u.c}.times(of(&w.Beside[West])))
				d = d.plus(row{u.b, u.c, u.d, now[east+at]}.times(of(&w.Beside[East])))
				d = d.plus(rowAt(now, south+at).times(of(&w.Beside[South])))
				d = d.plus(rowAt(now, north+at).times(of(&w.Beside[North])))
				d.store(next, self+at)
			}
			d = beyond // and the bottom slab's Up
			for k := int32(Slabs) - 1; k >= 0; k-- {
				d = rowAt(next, self+k*Lanes).plus(d.times(of(&own[k].Up)))
				d.store(next, self+k*Lanes)
			}
		}
	}
}
