package stencil

// column is one lane of a tile: its value in slab k is at k·Lanes.
type column = *[(Slabs-1)*Lanes + 1]float32

// cross is a lane and those on each side of it.
type cross struct {
	self, west, east, south, north column
}

// besideLane has, for each lane and side, whether the neighbour is in the next tile, and its lane.
var besideLane = func() (beside [Lanes][Sides]struct{ inNext, lane int32 }) {
	for lane := range beside {
		for side, step := range Toward {
			x, y := lane%Side+step.X, lane/Side+step.Y
			beside[lane][side].lane = int32(y&(Side-1)*Side + x&(Side-1))
			if uint(x|y) >= Side {
				beside[lane][side].inNext = 1
			}
		}
	}
	return beside
}()

// across returns each slab's weighted sum for one lane. They are six values, so that they can stay in registers.
func across(now []float32, job *Job, lane int) (a0, a1, a2, a3, a4, a5 float32) {
	lane &= Lanes - 1
	at := func(side int) column {
		b := &besideLane[lane][side]
		return column(now[job.Self+b.inNext*(job.Beside[side]-job.Self)+b.lane:])
	}
	c := cross{column(now[int(job.Self)+lane:]), at(West), at(East), at(South), at(North)}
	sum := func(k int) float32 {
		w := &job.Weights[k]
		return w.Self[lane]*c.self[k*Lanes] + w.Beside[West][lane]*c.west[k*Lanes] + w.Beside[East][lane]*c.east[k*Lanes] +
			(w.Beside[South][lane]*c.south[k*Lanes] + w.Beside[North][lane]*c.north[k*Lanes])
	}
	return sum(0), sum(1), sum(2), sum(3), sum(4), sum(5)
}

func stepExplicitGo(next, now []float32, jobs []Job, step float32, rounds, parts int) {
	round, part := step/float32(rounds), step/float32(rounds*parts)
	for j := range jobs {
		job, w := &jobs[j], jobs[j].Weights
		for lane := range Lanes {
			u0, u1, u2, u3, u4, u5 := across(now, job, lane)
			u := column(now[int(job.Self)+lane:])
			u0, u1, u2 = u[0]+step*u0, u[Lanes]+step*u1, u[2*Lanes]+step*u2
			u3, u4, u5 = u[3*Lanes]+step*u3, u[4*Lanes]+step*u4, u[5*Lanes]+step*u5
			for range rounds {
				u0 -= w[0].Above[lane] * round * u0
				u5 -= w[5].Below[lane] * round * u5
				d3, d4 := round*(u3-u4), round*(u4-u5)
				u3 -= w[3].Below[lane] * d3
				u4 += w[4].Above[lane]*d3 - w[4].Below[lane]*d4
				u5 += w[5].Above[lane] * d4
				for range parts {
					d0, d1, d2 := part*(u0-u1), part*(u1-u2), part*(u2-u3)
					u0 -= w[0].Below[lane] * d0
					u1 += w[1].Above[lane]*d0 - w[1].Below[lane]*d1
					u2 += w[2].Above[lane]*d1 - w[2].Below[lane]*d2
					u3 += w[3].Above[lane] * d2
				}
			}
			u = column(next[int(job.Self)+lane:])
			u[0], u[Lanes], u[2*Lanes], u[3*Lanes], u[4*Lanes], u[5*Lanes] = u0, u1, u2, u3, u4, u5
		}
	}
}

func stepImplicitGo(next, now []float32, jobs []Job) {
	for j := range jobs {
		job, w := &jobs[j], jobs[j].Weights
		for lane := range Lanes {
			d0, d1, d2, d3, d4, d5 := across(now, job, lane)
			d0 += w[0].Above[lane]
			d1 += w[1].Above[lane] * d0
			d2 += w[2].Above[lane] * d1
			d3 += w[3].Above[lane] * d2
			d4 += w[4].Above[lane] * d3
			d5 += w[5].Above[lane]*d4 + w[5].Below[lane]
			d4 += w[4].Below[lane] * d5
			d3 += w[3].Below[lane] * d4
			d2 += w[2].Below[lane] * d3
			d1 += w[1].Below[lane] * d2
			d0 += w[0].Below[lane] * d1
			u := column(next[int(job.Self)+lane:])
			u[0], u[Lanes], u[2*Lanes], u[3*Lanes], u[4*Lanes], u[5*Lanes] = d0, d1, d2, d3, d4, d5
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

func addProductsGo(field []float32, products []Product) {
	for _, p := range products {
		values := (*[Values]float32)(field[p.At:])
		for lane := range Lanes {
			share := p.Scale * p.AlongX[lane%Side] * p.AlongY[lane/Side]
			for k, value := range p.BySlab {
				values[k*Lanes+lane] += share * value
			}
		}
	}
}
