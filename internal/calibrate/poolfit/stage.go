package poolfit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// stage is one least-squares problem: some parameters, and the observations that they are fitted to.
//
// Where sizes are fitted together, a residual is the logarithm of measured over predicted, so that deep
// keyholes do not outweigh all widths. Such a model also has more constants than a few tracks determine.
// So each one that has both bounds is drawn toward its starting value, as if that had been measured with
// a standard deviation of a quarter of its range. Many tracks outweigh this.
type stage struct {
	*problem
	free     []int
	observed []observation
}

const (
	// usualScatter is the share by which a good model misses a track.
	usualScatter = 0.1
	// floorUM is added to a size before its logarithm is taken, for tracks where the model melts nothing.
	floorUM = 2
)

// coupled reports whether a setting moves a measured size that would be fitted before its own.
func (p *problem) coupled(ctx context.Context, s *state) (bool, error) {
	for j, parameter := range p.parameters {
		for size := range parameter.size {
			if len(p.observations[size]) == 0 {
				continue
			}
			slopes, err := p.slopes(ctx, s, j, 0)
			if err != nil {
				return false, err
			}
			// A change of less than a thousandth for a doubling is round-off.
			moved := parameter.scale(s.x[j]) * floats.Norm(gather(slopes, p.observations[size]), 2)
			if moved > 1e-3*floats.Norm(gather(s.predicted, p.observations[size]), 2) {
				return true, nil
			}
		}
	}
	return false, nil
}

// groups returns the sizes of each stage, in the order of fitting.
func (p *problem) groups() [][]int {
	if p.together {
		return [][]int{{0, 1, 2}}
	}
	return [][]int{{0}, {1}, {2}}
}

// isFitted reports whether any of the free parameters is fitted to a size. A scale is fitted to widths as well as depths.
func (p *problem) isFitted(size int, free [3][]int) bool {
	const width, depth = 0, 2
	return len(free[size]) > 0 || p.model.scaleAlone && p.together && size == width && len(free[depth]) > 0
}

// stage leaves out the observations of a size to which no parameter is fitted.
func (p *problem) stage(group []int, free [3][]int, observations [3][]observation) stage {
	st := stage{problem: p}
	for _, size := range group {
		if p.isFitted(size, free) {
			st.free, st.observed = append(st.free, free[size]...), append(st.observed, observations[size]...)
		}
	}
	return st
}

// scaled returns a size on the scale of the residuals, and the derivative of that by the size.
func (p *problem) scaled(sizeUM float64) (value, slope float64) {
	if p.together {
		return math.Log(sizeUM + floorUM), 1 / (sizeUM + floorUM)
	}
	return sizeUM, 1
}

func (p *problem) residual(s *state, o observation) float64 {
	measured, _ := p.scaled(o.measuredUM)
	predicted, _ := p.scaled(o.of(s.predicted))
	return measured - predicted
}

// pull multiplies a parameter's distance from its starting value to make a residual. It is zero without both bounds.
func (p *problem) pull(j int) float64 {
	if !p.together {
		return 0
	}
	return usualScatter / ((p.parameters[j].high - p.parameters[j].low) / 4)
}

// residuals has one for each observation, and then one for each free parameter.
func (st stage) residuals(s *state) []float64 {
	residuals := make([]float64, 0, len(st.observed)+len(st.free))
	for _, o := range st.observed {
		residuals = append(residuals, st.residual(s, o))
	}
	for _, j := range st.free {
		residuals = append(residuals, st.pull(j)*(st.parameters[j].start-s.x[j]))
	}
	return residuals
}

// column returns how fast each residual falls with parameter j, from the slopes of the predictions.
func (st stage) column(s *state, j int, slopes perSet) []float64 {
	column := make([]float64, len(st.observed)+len(st.free))
	for i, o := range st.observed {
		_, slope := st.scaled(o.of(s.predicted))
		column[i] = slope * o.of(slopes)
	}
	column[len(st.observed)+slices.Index(st.free, j)] = st.pull(j)
	return column
}

func (st stage) cost(s *state) float64 {
	residuals := st.residuals(s)
	return floats.Dot(residuals, residuals)
}
