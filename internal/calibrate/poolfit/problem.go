package poolfit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/setting"
)

// problem is a model and its measurements.
type problem struct {
	model      Model
	parameters []parameter
	tracks     []Track
	// sets are the distinct exposures, sorted. Only they are ever predicted.
	sets         []core.Exposure
	observations [3][]observation
	evaluations  int
	// together is set if all sizes are fitted at once.
	together bool
}

// parameter is a setting that may be fitted.
type parameter struct {
	setting.Setting
	// size is the index of that which it fits.
	size  int
	start float64
	// low and high are allowed values, or infinite.
	low, high float64
	// small is the scale of the value when that is near zero.
	small float64
}

func (p parameter) scale(x float64) float64 { return max(math.Abs(x), p.small) }

// observation is one measured size of one track.
type observation struct {
	line, set, size int
	measuredUM      float64
}

// perSet holds a number for each size of each parameter set.
type perSet [][3]float64

func (o observation) of(values perSet) float64 { return values[o.set][o.size] }

func gather(values perSet, observations []observation) []float64 {
	column := make([]float64, len(observations))
	for i, o := range observations {
		column[i] = o.of(values)
	}
	return column
}

func newProblem(model Model, tracks []Track) (*problem, error) {
	p := &problem{model: model, tracks: tracks, sets: setsOf(tracks)}
	for _, s := range model.Settings {
		if !slices.Contains(sizes[:], s.Fits) {
			continue
		}
		parameter, err := newParameter(s, model.Start)
		if err != nil {
			return nil, err
		}
		p.parameters = append(p.parameters, parameter)
	}
	switch {
	case len(p.parameters) == 0:
		return nil, errors.New("the model declares no setting that can be fitted; tag one with the size that it fits")
	case len(tracks) == 0:
		return nil, errors.New("there are no tracks to fit")
	}
	for _, t := range tracks {
		if flaw := t.flaw(); flaw != "" {
			return nil, fmt.Errorf("the track on line %d has %s; correct or remove it", t.Line, flaw)
		}
		set := p.setOf(t)
		for size, measured := range t.measured() {
			if measured > 0 {
				p.observations[size] = append(p.observations[size], observation{t.Line, set, size, measured})
			}
		}
	}
	return p, nil
}

func setsOf(tracks []Track) (sets []core.Exposure) {
	for _, t := range tracks {
		sets = append(sets, t.Exposure)
	}
	slices.SortFunc(sets, compareExposures)
	return slices.Compact(sets)
}

func (p *problem) setOf(t Track) int {
	set, _ := slices.BinarySearchFunc(p.sets, t.Exposure, compareExposures)
	return set
}

func compareExposures(a, b core.Exposure) int {
	return cmp.Or(cmp.Compare(a.PowerW, b.PowerW), cmp.Compare(a.SpeedMMS, b.SpeedMMS), cmp.Compare(a.SpotUM, b.SpotUM),
		cmp.Compare(a.SubsurfaceK, b.SubsurfaceK))
}

func newParameter(s setting.Setting, start map[string]float64) (parameter, error) {
	x, given := start[s.Name]
	p := parameter{Setting: s, size: slices.Index(sizes[:], s.Fits), start: x, low: math.Inf(-1), high: math.Inf(1)}
	if s.Lower != nil {
		p.low = s.Lower.Value
	}
	if s.Upper != nil {
		p.high = s.Upper.Value
	}
	if !given || math.IsInf(x, 0) || !(x >= p.low && x <= p.high) {
		return p, fmt.Errorf("the setting %s has no starting value within its bounds; give it one", s.Name)
	}
	if p.small = math.Abs(x) / 100; x == 0 {
		p.small = cmp.Or(min(1, p.high-p.low), 1)
	}
	inset := 1e-4 * min(p.small, p.high-p.low)
	if s.Lower != nil && s.Lower.Exclusive {
		p.low += inset
	}
	if s.Upper != nil && s.Upper.Exclusive {
		p.high -= inset
	}
	return p, nil
}

// state is the model at one choice of values.
type state struct {
	x         []float64
	predicted perSet
	// slopes holds each parameter's derivatives, as last found on the way here.
	slopes []slopes
}

type slopes struct {
	// at holds the values at which they were found, or is nil.
	at     []float64
	values perSet
}

// evaluate is the one costly step: it configures the model, and predicts every set.
func (p *problem) evaluate(ctx context.Context, x []float64) (*state, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	values := map[string]float64{}
	var phrases []string
	for j, parameter := range p.parameters {
		values[parameter.Name], phrases = x[j], append(phrases, fmt.Sprintf("%s = %.6g", parameter.Name, x[j]))
	}
	p.evaluations++
	predicted, err := p.predict(ctx, values)
	if err != nil {
		return nil, fmt.Errorf("with %s: %w", strings.Join(phrases, ", "), err)
	}
	return &state{x: x, predicted: predicted, slopes: make([]slopes, len(x))}, nil
}

func (p *problem) predict(ctx context.Context, values map[string]float64) (perSet, error) {
	pools, err := p.model.Predict(ctx, values, p.sets)
	if err != nil {
		return nil, err
	}
	if len(pools) != len(p.sets) {
		return nil, fmt.Errorf("the model gave %d pools for %d exposures", len(pools), len(p.sets))
	}
	predicted := make(perSet, len(pools))
	for i, pool := range pools {
		predicted[i] = [3]float64{pool.WidthUM, pool.LengthUM, pool.DepthUM}
		for size, x := range predicted[i] {
			if x != 0 && !isPositive(x) {
				return nil, fmt.Errorf("the model gave a %s of %g µm for %g W at %g mm/s", sizes[size], x, p.sets[i].PowerW, p.sets[i].SpeedMMS)
			}
		}
	}
	return predicted, nil
}

// slopes returns the derivatives of the predictions by parameter j. It reuses
// those found where no value differed by more than the share stale.
func (p *problem) slopes(ctx context.Context, s *state, j int, stale float64) (perSet, error) {
	if known := s.slopes[j]; known.at != nil && p.distance(known.at, s.x) <= stale {
		return known.values, nil
	}
	// The step is wide enough for a model that finds its sizes only to about 10⁻⁵.
	parameter, x := p.parameters[j], slices.Clone(s.x)
	step := 1e-3 * parameter.scale(x[j])
	if up, down := parameter.high-x[j], x[j]-parameter.low; up >= min(step, down) {
		x[j] = min(x[j]+step, parameter.high)
	} else {
		x[j] = max(x[j]-step, parameter.low)
	}
	values := make(perSet, len(p.sets))
	if step = x[j] - s.x[j]; step != 0 {
		moved, err := p.evaluate(ctx, x)
		if err != nil {
			return nil, err
		}
		for set := range values {
			for size := range sizes {
				values[set][size] = (moved.predicted[set][size] - s.predicted[set][size]) / step
			}
		}
	}
	s.slopes[j] = slopes{at: s.x, values: values}
	return values, nil
}

// distance is the largest relative difference between two choices of values.
func (p *problem) distance(a, b []float64) (largest float64) {
	for j, parameter := range p.parameters {
		largest = max(largest, math.Abs(a[j]-b[j])/parameter.scale(b[j]))
	}
	return largest
}
