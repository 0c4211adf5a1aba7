package stencil

// row is one row of a slab, by value so that it can stay in registers.
type row struct{ a, b, c, d float32 }

func rowAt(values []float32, at int32) row {
	v := values[at : at+Side : at+Side]
	return row{v[0], v[1], v[2], v[3]}
}

func (r row) plus(s row) row   { return row{r.a + s.a, r.b + s.b, r.c + s.c, r.d + s.d} }
func (r row) minus(s row) row  { return row{r.a - s.a, r.b - s.b, r.c - s.c, r.d - s.d} }
func (r row) times(s row) row  { return row{r.a * s.a, r.b * s.b, r.c * s.c, r.d * s.d} }
func (r row) by(w float32) row { return row{r.a * w, r.b * w, r.c * w, r.d * w} }

func (r row) store(values []float32, at int32) {
	v := values[at : at+Side : at+Side]
	v[0], v[1], v[2], v[3] = r.a, r.b, r.c, r.d
}

// rowsAcross finds u and across in each slab, for the row of a tile that begins at lane y.
func rowsAcross(now []float32, job *Job, y int32, u, across *[Slabs]row) {
	west, east, south, north := job.Beside[West]+y+Side-1, job.Beside[East]+y, job.Self+y-Side, job.Self+y+Side
	if y == 0 {
		south = job.Beside[South] + Lanes - Side
	}
	if y == Lanes-Side {
		north = job.Beside[North]
	}
	for k := range int32(Slabs) {
		w, at := &job.Weights[k], k*Lanes
		own := rowAt(now, job.Self+y+at)
		sum := own.times(rowAt(w.Self[:], y))
		sum = sum.plus(row{now[west+at], own.a, own.b, own.c}.times(rowAt(w.Beside[West][:], y)))
		sum = sum.plus(row{own.b, own.c, own.d, now[east+at]}.times(rowAt(w.Beside[East][:], y)))
		sum = sum.plus(rowAt(now, south+at).times(rowAt(w.Beside[South][:], y)))
		u[k], across[k] = own, sum.plus(rowAt(now, north+at).times(rowAt(w.Beside[North][:], y)))
	}
}

func stepExplicitGo(next, now []float32, jobs []Job, step float32, parts int) {
	var u, across [Slabs]row
	partStep := step / float32(parts)
	for j := range jobs {
		job := &jobs[j]
		for y := int32(0); y < Lanes; y += Side {
			rowsAcross(now, job, y, &u, &across)
			for k := range u {
				u[k] = u[k].plus(across[k].by(step))
			}
			for range parts {
				dropAbove := u[0].by(-partStep)
				for k := range u {
					dropBelow := u[k]
					if k+1 < Slabs {
						dropBelow = dropBelow.minus(u[k+1])
					}
					w, dropBelow := &job.Weights[k], dropBelow.by(partStep)
					u[k] = u[k].plus(dropAbove.times(rowAt(w.Above[:], y))).minus(dropBelow.times(rowAt(w.Below[:], y)))
					dropAbove = dropBelow
				}
			}
			for k := range int32(Slabs) {
				u[k].store(next, job.Self+y+k*Lanes)
			}
		}
	}
}

func stepImplicitGo(next, now []float32, jobs []Job) {
	var u, d [Slabs]row
	one := row{1, 1, 1, 1}
	for j := range jobs {
		job := &jobs[j]
		for y := int32(0); y < Lanes; y += Side {
			rowsAcross(now, job, y, &u, &d)
			last := one
			for k := range d {
				last = d[k].plus(last.times(rowAt(job.Weights[k].Above[:], y)))
				d[k] = last
			}
			last = one
			for k := int32(Slabs) - 1; k >= 0; k-- {
				last = d[k].plus(last.times(rowAt(job.Weights[k].Below[:], y)))
				last.store(next, job.Self+y+k*Lanes)
			}
		}
	}
}

func drainGo(values, shares *[Values]float32, lanes uint16, means *[Slabs]float32) {
	clear(means[:])
	for slab := range means {
		v, share := (*[Lanes]float32)(values[slab*Lanes:]), (*[Lanes]float32)(shares[slab*Lanes:])
		for lane := range Lanes {
			if lanes>>lane&1 != 0 {
				means[slab] += v[lane] * share[lane]
			}
		}
		for lane := range Lanes {
			if lanes>>lane&1 != 0 {
				v[lane] -= means[slab]
			}
		}
	}
}

func addProductGo(values *[Values]float32, alongX, alongY *[Side]float32, bySlab *[Slabs]float32, scale float32) {
	for y := range int32(Side) {
		shares := rowAt(alongX[:], 0).by(scale * alongY[y])
		for k := range int32(Slabs) {
			at := k*Lanes + y*Side
			rowAt(values[:], at).plus(shares.by(bySlab[k])).store(values[:], at)
		}
	}
}
