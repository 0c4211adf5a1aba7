package resolved

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// half is the number of a lattice's nodes on each side of the probe.
const half = 48

// lattice holds the factors of the near puffs on a plane through the probe. A puff is a product of one
// factor for each axis, so the heat at a node is a dot product. Only the rows that are asked for are made.
type lattice struct {
	rows  [2][2*half + 1][]float64
	store []float64
}

func (l *lattice) clear() {
	l.rows, l.store = [2][2*half + 1][]float64{}, l.store[:0]
}

// row returns a row of n factors, and whether it has yet to be filled.
func (l *lattice) row(axis, i, n int) (row []float64, fresh bool) {
	if row = l.rows[axis][i+half]; row != nil {
		return row, false
	}
	used := len(l.store)
	l.store = slices.Grow(l.store, n+1)[:used+n]
	l.rows[axis][i+half] = l.store[used:]
	return l.store[used:], true
}

// acrossRow is the factor of both planes. It includes the puff's peak.
func (v *viewer) acrossRow(j int, w float64) []float64 {
	row, fresh := v.row(0, j, len(v.near))
	if fresh {
		for k := range v.near {
			p := &v.near[k]
			row[k] = p.peakK * bell(p.flat*(w-p.w)*(w-p.w))
		}
	}
	return row
}

// surfaceK returns the rise at a node of the top surface.
func (v *viewer) surfaceK(i, j int, stepU, stepW float64) float64 {
	u, w := float64(i)*stepU, float64(j)*stepW
	row, fresh := v.row(1, i, len(v.near))
	if fresh {
		for k := range v.near {
			p := &v.near[k]
			row[k] = bell(p.flat * (u - p.u) * (u - p.u))
		}
	}
	return floats.Dot(row, v.acrossRow(j, w)) + v.far.at(u, w, 0)
}

// sectionK returns the rise at a node of the plane across the track.
func (v *viewer) sectionK(i, j int, stepZ, stepW float64) float64 {
	z, w := float64(i)*stepZ, float64(j)*stepW
	row, fresh := v.row(1, i, len(v.near))
	if fresh {
		for k := range v.near {
			p := &v.near[k]
			row[k] = bell(p.flat*p.u*p.u + p.deep*z*z)
		}
	}
	return floats.Dot(row, v.acrossRow(j, w)) + v.far.at(0, w, z)
}

// crossing returns the share of the way from a molten node to a solid one at which the metal melts.
// Gaussians are nearer to straight in their logarithm.
func (v *viewer) crossing(moltenK, solidK float64) float64 {
	return math.Log(moltenK/v.toMeltK) / math.Log(moltenK/max(solidK, 1e-6*v.toMeltK))
}
