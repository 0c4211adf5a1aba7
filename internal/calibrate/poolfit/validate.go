package poolfit

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
)

const maxFolds = 5

// validation holds each set's prediction by the fit that did not see it.
type validation struct {
	predicted perSet
	// folds is zero for a size that some fold had too few tracks to fit.
	folds [3]int
}

// assignFolds deals the sets out in a fixed shuffled order. In sorted order, a
// regular sweep could put one temperature in each fold.
func assignFolds(sets int) []int {
	folds := rand.New(rand.NewPCG(1, 1)).Perm(sets)
	for set := range folds {
		folds[set] %= maxFolds
	}
	return folds
}

func (f *fitter) crossValidate(ctx context.Context) (validation, error) {
	foldOf, count := assignFolds(len(f.sets)), min(maxFolds, len(f.sets))
	v := validation{predicted: make(perSet, len(f.sets)), folds: [3]int{count, count, count}}
	for fold := range count {
		var training [3][]observation
		free := f.free
		for size, observations := range f.observations {
			training[size] = slices.DeleteFunc(slices.Clone(observations), func(o observation) bool { return foldOf[o.set] == fold })
			if countSets(training[size]) < len(f.free[size]) {
				free[size], v.folds[size] = nil, 0
			}
		}
		start := *f.best
		start.slopes = slices.Clone(start.slopes)
		s := &start
		for _, group := range f.groups() {
			var err error
			if s, _, err = f.minimize(ctx, s, f.stage(group, free, training), foldEffort); err != nil {
				return v, fmt.Errorf("cross-validating %w", err)
			}
		}
		for set := range f.sets {
			if foldOf[set] == fold {
				v.predicted[set] = s.predicted[set]
			}
		}
	}
	return v, nil
}
