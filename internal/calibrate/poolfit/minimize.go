package poolfit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// effort trades accuracy against evaluations of the model.
type effort struct {
	// precision is the step, in standard errors, that is not worth taking.
	precision float64
	// stale is how far the values may move before the slopes are found again.
	stale float64
}

var (
	fullEffort = effort{precision: 0.01, stale: 0.002}
	// A fold starts at the full fit, which is near its optimum, and can use its slopes.
	foldEffort = effort{precision: 0.1, stale: 0.1}
)

// negligible is the fall in the sum of squares that such a step gives. The floor
// ends a fit to measurements without noise.
func (e effort) negligible(cost float64, st stage) float64 {
	var squares float64
	for _, o := range st.observed {
		measured, _ := st.scaled(o.measuredUM)
		squares += measured * measured
	}
	return e.precision*e.precision*cost/float64(len(st.observed)) + 1e-14*squares
}

// minimize is the Levenberg-Marquardt method within bounds. It starts undamped,
// so a model that is linear in its settings takes one step.
func (p *problem) minimize(ctx context.Context, s *state, st stage, e effort) (_ *state, converged bool, err error) {
	if len(st.free) == 0 {
		return s, true, nil
	}
	const maxTrials, maxFailures = 60, 4
	damping, stale, failures := 0.0, e.stale, 0
	var failure error
	for trial := range maxTrials {
		columns := make([][]float64, len(st.free))
		for i, j := range st.free {
			slopes, err := p.slopes(ctx, s, j, stale)
			if err != nil {
				return nil, false, err
			}
			columns[i] = st.column(s, j, slopes)
		}
		cost := st.cost(s)
		x, gain := p.step(s, st, columns, damping)
		if slices.Equal(x, s.x) || trial > 0 && math.Abs(gain) <= e.negligible(cost, st) {
			return s, true, failure
		}
		next, err := p.evaluate(ctx, x)
		if failure = err; err != nil {
			// A model may refuse values within its bounds. One that has crashed refuses all.
			if failures++; failures == maxFailures || ctx.Err() != nil {
				return nil, false, err
			}
			damping = max(10*damping, 1)
			continue
		}
		failures = 0
		// Where nothing melts there is no slope to lead back.
		if st.cost(next) < cost && slices.Max(gather(next.predicted, st.observed)) > 0 {
			copy(next.slopes, s.slopes)
			s, damping, stale = next, damping/10, e.stale
		} else if math.Abs(gain) > e.negligible(cost, st) {
			damping, stale = max(10*damping, 1e-3), 0
		}
	}
	return s, false, failure
}

// step returns the next values, and the fall in cost if the model were linear. A
// parameter that would cross a bound stops there, and the rest are solved again.
func (p *problem) step(s *state, st stage, columns [][]float64, damping float64) (x []float64, gain float64) {
	x = slices.Clone(s.x)
	residuals, free := st.residuals(s), slices.Clone(st.free)
	columns = slices.Clone(columns)
	for len(free) > 0 {
		moves := solveDamped(columns, residuals, damping)
		// reach is the share of the move at which the first bound is met.
		first, reach := -1, 1.0
		for i, j := range free {
			allowed := p.parameters[j].limit(x[j], x[j]+moves[i])
			if share := (allowed - x[j]) / moves[i]; allowed != x[j]+moves[i] && share < reach {
				first, reach = i, share
			}
		}
		for i, j := range free {
			if first < 0 || i == first {
				x[j] = p.parameters[j].limit(x[j], x[j]+moves[i])
				floats.AddScaled(residuals, s.x[j]-x[j], columns[i])
			}
		}
		if first < 0 {
			break
		}
		free, columns = slices.Delete(free, first, first+1), slices.Delete(columns, first, first+1)
	}
	return x, st.cost(s) - floats.Dot(residuals, residuals)
}

// limit keeps a move within bounds. It goes at most nine tenths of the way to a
// bound that is itself not allowed, as models tend to be singular there.
func (p parameter) limit(from, to float64) float64 {
	low, high := p.low, p.high
	if p.Lower != nil && p.Lower.Exclusive {
		low = max(low, p.Lower.Value+(from-p.Lower.Value)/10)
	}
	if p.Upper != nil && p.Upper.Exclusive {
		high = min(high, p.Upper.Value-(p.Upper.Value-from)/10)
	}
	return min(max(to, low), high)
}

// solveDamped solves (JᵀJ + λ·diag JᵀJ) δ = Jᵀr, with J's columns scaled to unit length.
func solveDamped(columns [][]float64, residuals []float64, damping float64) []float64 {
	n := len(columns)
	norms, gradient, normal := make([]float64, n), mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	for i, column := range columns {
		norms[i] = max(floats.Norm(column, 2), 1e-150)
		gradient.SetVec(i, floats.Dot(column, residuals)/norms[i])
		for k := range i {
			normal.SetSym(i, k, floats.Dot(column, columns[k])/norms[i]/norms[k])
		}
		// The last term keeps equal columns solvable.
		normal.SetSym(i, i, 1+damping+1e-12)
	}
	moves := make([]float64, n)
	var factors mat.Cholesky
	if !factors.Factorize(normal) || factors.SolveVecTo(mat.NewVecDense(n, moves), gradient) != nil {
		clear(moves)
	}
	floats.Div(moves, norms)
	return moves
}

// orthonormal is a basis built by the Gram-Schmidt process.
type orthonormal [][]float64

// extend adds a column, which it overwrites, unless the basis holds it already to
// within the error of the slopes.
func (b *orthonormal) extend(column []float64) bool {
	before := floats.Norm(column, 2)
	for _, unit := range *b {
		floats.AddScaled(column, -floats.Dot(column, unit), unit)
	}
	after := floats.Norm(column, 2)
	if after <= 2e-3*before || math.IsNaN(after) {
		return false
	}
	floats.Scale(1/after, column)
	*b = append(*b, column)
	return true
}
