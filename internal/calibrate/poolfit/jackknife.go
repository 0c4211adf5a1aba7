package poolfit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// group is the measurements of one size at one parameter set.
type group struct {
	// slopes is J, the prediction's derivative by each parameter. own is s, the same
	// with zero for those that are fitted to another size.
	slopes, own *mat.VecDense
	// residual is r, summed over the group. variance is v, what r's would be, but
	// for a factor, if noise were in proportion to size.
	count, residual, variance float64
}

// jackknife gives intervals by leaving out each parameter set, in the model
// linearised at the fit. Unlike σ²(JᵀJ)⁻¹ it holds where noise grows with the pool
// and where repeats share an error. The fit satisfies Σ s·r = 0. With
// A = Σ count·s·Jᵀ, leaving out set g moves the values by
//
//	δ_g = −(A − A_g)⁻¹ Σ_g s·r
//
// which carries the doubt in an earlier size's settings into a later one's.
type jackknife struct {
	groups [][3]group
	// pulls draw the parameters toward their starting values. Their squares are added to the diagonal of A.
	pulls []float64
	// inverse is A⁻¹, and without holds (A − A_g)⁻¹ for each set.
	inverse *mat.Dense
	without []*mat.Dense
	// covariance is V = A⁻¹ (Σ v·s·sᵀ) A⁻ᵀ.
	covariance mat.Dense
}

func newJackknife(groups [][3]group, pulls []float64) *jackknife {
	parameters := len(pulls)
	a, noise := mat.NewDense(parameters, parameters, nil), mat.NewDense(parameters, parameters, nil)
	for i, pull := range pulls {
		a.Set(i, i, pull*pull)
	}
	for _, set := range groups {
		for _, g := range set {
			a.RankOne(a, g.count, g.own, g.slopes)
			noise.RankOne(noise, g.variance, g.own, g.own)
		}
	}
	k := &jackknife{groups: groups, pulls: pulls, inverse: invert(a)}
	k.covariance.Product(k.inverse, noise, k.inverse.T())
	for _, set := range groups {
		rest := mat.DenseCopyOf(a)
		for _, g := range set {
			rest.RankOne(rest, -g.count, g.own, g.slopes)
		}
		k.without = append(k.without, invert(rest))
	}
	return k
}

// halfWidth is t·√(Σδ²·Vᵢᵢ/tr C) for parameter i, or NaN if there is none. C is the
// covariance of the δ_g under the variances v, so the factor removes the bias of
// Σδ². A few large pools can carry most of that sum, so t has Satterthwaite's
// (tr C)²/tr C² degrees of freedom.
//
// δ_g is a sum of its own set's noise, with variance w_g, less b_g times the fit's
// error. So C = diag w + B·Dᵀ + D·Bᵀ, where d_g = V·b_g/2 − cov(that sum, that error).
func (k *jackknife) halfWidth(i int) float64 {
	n, _ := k.inverse.Dims()
	bb, dd, bd := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	var squares, trace, traceOfSquare float64
	for set, groups := range k.groups {
		var move, w float64
		b, c, d := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		for _, g := range groups {
			influence := mat.Dot(k.without[set].RowView(i), g.own)
			move += influence * g.residual
			w += influence * influence * g.variance
			b.AddScaledVec(b, influence*g.count, g.slopes)
			c.AddScaledVec(c, influence*g.variance, g.own)
		}
		c.MulVec(k.inverse, c)
		d.MulVec(&k.covariance, b)
		d.ScaleVec(0.5, d)
		d.SubVec(d, c)
		squares += move * move
		trace += w + 2*mat.Dot(b, d)
		traceOfSquare += w*w + 4*w*mat.Dot(b, d)
		bb.RankOne(bb, 1, b, b)
		dd.RankOne(dd, 1, d, d)
		bd.RankOne(bd, 1, b, d)
	}
	bb.Mul(bb, dd)
	bd.Mul(bd, bd)
	freedom := trace * trace / (traceOfSquare + 2*bb.Trace() + 2*bd.Trace())
	if !(freedom > 0 && freedom < math.MaxFloat64) {
		return math.NaN()
	}
	t := distuv.StudentsT{Sigma: 1, Nu: max(freedom, 1)}.Quantile((1 + Confidence) / 2)
	return t * math.Sqrt(squares*k.covariance.At(i, i)/trace)
}

// fromStart is the half width that the doubt in the starting values adds to parameter i. It is
// large for a parameter that the tracks hardly determine, which leaving out a set does not move.
func (k *jackknife) fromStart(i int) (half float64) {
	for j, pull := range k.pulls {
		half = math.Hypot(half, k.inverse.At(i, j)*pull*usualScatter)
	}
	return distuv.UnitNormal.Quantile((1+Confidence)/2) * half
}

// invert returns the inverse of a matrix whose entries are about 1. The row of a
// parameter that it leaves open, as one that rests on a single set is, is NaN.
func invert(a *mat.Dense) *mat.Dense {
	n, _ := a.Dims()
	inverse := mat.NewDense(n, n, nil)
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDFull) {
		floats.AddConst(math.NaN(), inverse.RawMatrix().Data)
		return inverse
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	for k, value := range svd.Values(nil) {
		if value > 1e-10 {
			inverse.RankOne(inverse, 1/value, v.ColView(k), u.ColView(k))
			continue
		}
		for i := range n {
			if math.Abs(v.At(i, k)) > 1e-3 {
				floats.AddConst(math.NaN(), inverse.RawRowView(i))
			}
		}
	}
	return inverse
}
