package method

import (
	"math"
	"math/cmplx"
)

// Run is a vertical run of solid cells, listed from the top down.
type Run struct {
	ThicknessMM []float64
	// OnTop gives the head convection, and OnPlate holds the foot at the plate's
	// temperature. Otherwise an end is insulated. These are the dwell's four cases.
	OnTop, OnPlate bool
}

// Settler carries runs through a dwell by 1D conduction, C·du/dt = -K·u + q.
//
// It takes no time steps. The Laplace transform, (zC + tK)·û = C·u₀ + tq/z, is
// inverted with the trapezoid rule on the parabola of Weideman and Trefethen
// (Math. Comp. 76, 2007), so that any length of dwell costs the same.
type Settler struct {
	spreadMM2, convectionMM, ambientK float64
	poles, weights                    []complex128

	link         []float64
	sweep, value []complex128
}

// NewSettler returns a Settler whose error is about 8^-poles of the initial rise.
// It is not safe for concurrent use.
func (s *Setup) NewSettler(dwellS float64, poles int) *Settler {
	t := &Settler{
		spreadMM2:    s.Material.DiffusivityMM2S() * dwellS,
		convectionMM: s.ConvectionMMS() * dwellS,
		ambientK:     s.AmbientRiseK(),
	}
	n, constant := float64(2*poles), 0.0
	for k := range poles {
		theta := math.Pi * float64(2*k+1) / n
		z := complex(n*(0.1309-0.1194*theta*theta), n*0.25*theta)
		weight := cmplx.Exp(z) * complex(0.5, 0.4776*theta) // 2·e^z·z'/(i·n)
		t.poles, t.weights = append(t.poles, z), append(t.weights, weight)
		constant += real(weight / z)
	}
	for k := range t.weights {
		t.weights[k] /= complex(constant, 0) // so that an insulated run keeps its heat exactly
	}
	return t
}

// Settle replaces the rises of a run's cells with those after the dwell.
func (t *Settler) Settle(run Run, riseK []float64) {
	n, poles := len(riseK), len(t.poles)
	if len(t.link) <= n {
		t.link, t.sweep, t.value = make([]float64, 2*n+1), make([]complex128, (2*n+1)*poles), make([]complex128, (2*n+1)*poles)
	}
	link := t.links(run)
	// The Thomas algorithm, for all poles side by side. Row 0 stands for the gas.
	for p, z := range t.poles {
		t.sweep[p], t.value[p] = 0, complex(t.ambientK, 0)*inverse(z)
	}
	for k, dz := range run.ThicknessMM {
		above, below := link[k], link[k+1]
		sweep, value := t.sweep[k*poles:], t.value[k*poles:]
		for p, z := range t.poles {
			pivot := inverse(scaled(z, dz) + complex(above+below, 0) - scaled(sweep[p], above))
			sweep[poles+p] = scaled(pivot, below)
			value[poles+p] = (complex(dz*riseK[k], 0) + scaled(value[p], above)) * pivot
		}
	}
	for k := n; k > 0; k-- {
		sweep, value := t.sweep[k*poles:], t.value[k*poles:]
		sum := 0.0
		for p, weight := range t.weights {
			if k < n {
				value[p] += sweep[p] * value[poles+p]
			}
			sum += real(weight)*real(value[p]) - imag(weight)*imag(value[p])
		}
		riseK[k-1] = sum
	}
}

// links returns conductance times time for the face above each cell, and for the foot.
func (t *Settler) links(run Run) []float64 {
	dz := run.ThicknessMM
	link := t.link[:len(dz)+1]
	link[0], link[len(dz)] = 0, 0
	if run.OnTop {
		link[0] = t.convectionMM
	}
	for k := 1; k < len(dz); k++ {
		link[k] = 2 * t.spreadMM2 / (dz[k-1] + dz[k])
	}
	if run.OnPlate {
		link[len(dz)] = 2 * t.spreadMM2 / dz[len(dz)-1]
	}
	return link
}

// Evened returns the rise at which a run that is off the plate ends up, given its
// length and mean rise, and whether the dwell is long enough to even it out.
func (t *Settler) Evened(lengthMM, meanK float64, onTop bool) (float64, bool) {
	// The slowest difference falls as exp(-8αt/L²) or faster; hL/k is the Biot number.
	if t.spreadMM2 < lengthMM*lengthMM || t.convectionMM*lengthMM > 0.01*t.spreadMM2 {
		return 0, false
	}
	if onTop {
		meanK = t.ambientK + (meanK-t.ambientK)*math.Exp(-t.convectionMM/lengthMM)
	}
	return meanK, true
}

func scaled(z complex128, by float64) complex128 {
	return complex(real(z)*by, imag(z)*by)
}

// inverse is 1/z without the care for overflow that makes Go's division slow.
func inverse(z complex128) complex128 {
	by := 1 / (real(z)*real(z) + imag(z)*imag(z))
	return complex(real(z)*by, -imag(z)*by)
}
