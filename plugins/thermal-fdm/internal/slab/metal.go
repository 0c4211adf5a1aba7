package slab

// Metal is a column of cells, or the sum of several, as the slabs see it.
type Metal struct {
	// ThicknessMM is that of the metal in each slab.
	ThicknessMM Values
	// LinkPerMM is 1 over the gap to the slab below, or zero where no heat passes.
	LinkPerMM Values
}

// Add puts copies of another column beside this one.
func (m *Metal) Add(other *Metal, copies float32) {
	for k := range Count {
		m.ThicknessMM[k] += copies * other.ThicknessMM[k]
		m.LinkPerMM[k] += copies * other.LinkPerMM[k]
	}
}

// Factors are those of the Thomas algorithm for one backward Euler step in depth:
//
//	d[k] = Own·heat[k] + Above·d[k-1], from the top down, with the heat in K·mm
//	u[k] = d[k] + Below·u[k+1], from the bottom up
type Factors struct {
	Own, Above, Below Values
}

// Factor solves (C + α·Δt·K)·u' = C·u. spreadMM2 is α·Δt, and lossMM is h·Δt/(ρc) at the top.
func (m *Metal) Factor(spreadMM2, lossMM float32) (f Factors) {
	above, belowOfLast := lossMM, float32(0)
	for k := range Count {
		below := spreadMM2 * m.LinkPerMM[k]
		if m.ThicknessMM[k] > 0 {
			f.Own[k] = 1 / (m.ThicknessMM[k] + above*(1-belowOfLast) + below)
			f.Above[k], f.Below[k] = above*f.Own[k], below*f.Own[k]
		}
		above, belowOfLast = below, f.Below[k]
	}
	return f
}

// Solve replaces the heat in each slab with the rise after the step. The gas and the held layer have no rise.
func (f *Factors) Solve(heat *Values) {
	aboveK := float32(0)
	for k := range heat {
		aboveK = f.Own[k]*heat[k] + f.Above[k]*aboveK
		heat[k] = aboveK
	}
	for k := Count - 2; k >= 0; k-- {
		heat[k] += f.Below[k] * heat[k+1]
	}
}

// Conduct returns the rises after conduction in depth alone, over α·t = spreadMM2, in so many
// steps. The top is insulated, and the held layer has no rise.
func (m *Metal) Conduct(riseK Values, spreadMM2 float32, steps int) Values {
	f := m.Factor(spreadMM2/float32(steps), 0)
	for range steps {
		for k, mm := range &m.ThicknessMM {
			riseK[k] *= mm
		}
		f.Solve(&riseK)
	}
	return riseK
}
