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

// row returns a row of the lattice, and whether it has yet to be scaled. A new one holds the peaks on side 0, and ones on side 1.
func (v *viewer) row(side, i int) (row []float64, fresh bool) {
	if row = v.rows[side][i+half]; row != nil {
		return row, false
	}
	used := len(v.store)
	v.store = append(slices.Grow(v.store, len(v.peaksK)+1), v.peaksK...)
	row = v.store[used:]
	v.rows[side][i+half] = row
	if side == 1 {
		for k := range row {
			row[k] = 1
		}
	}
	return row, true
}

// surfaceK returns the rise at a node of the top surface.
func (v *viewer) surfaceK(i, j int, stepU, stepW float64) float64 {
	u, w := float64(i)*stepU, float64(j)*stepW
	across, fresh := v.row(0, j)
	if fresh {
		v.w.scale(across, w)
	}
	along, fresh := v.row(1, i)
	if fresh {
		v.u.scale(along, u)
	}
	return floats.Dot(along, across) + v.far.at(u, w, 0)
}

// sectionK returns the rise at a node of the plane across the track. Below the floor it is that on the floor.
func (v *viewer) sectionK(i, j int, stepZ, stepW float64) float64 {
	z, leftMM := min(float64(i)*stepZ, v.z.high), float64(j)*stepW
	u, w := -leftMM*v.heading.Y, leftMM*v.heading.X
	across, fresh := v.row(0, j)
	if fresh {
		v.u.scale(across, u)
		v.w.scale(across, w)
	}
	down, fresh := v.row(1, i)
	if fresh {
		v.z.scale(down, z)
	}
	return floats.Dot(down, across) + v.far.at(u, w, z)
}

// crossing returns the share of the way from a molten node to a solid one at which the metal melts.
// Gaussians are nearer to straight in their logarithm.
func (v *viewer) crossing(moltenK, solidK float64) float64 {
	return math.Log(moltenK/v.toMeltK) / math.Log(moltenK/max(solidK, 1e-6*v.toMeltK))
}
