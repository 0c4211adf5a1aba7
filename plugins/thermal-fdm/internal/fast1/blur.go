package fast1

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// blurSigmas is where the blur is cut off.
const blurSigmas = 3.5

// placed is a stack with its place among the stacks.
type placed struct {
	*stack
	x, y int
	// excessK is its share of solid times its rise above the powder's, by level.
	excessK []float64
}

// blur spreads each level with a Gaussian. All that is not solid has half the
// level's mean rise, so only the solid's excess over that spreads. It goes along x
// and then along y, all levels at once, and visits no powder between parts.
func (s *Solver) blur(blurMM float64) {
	side := stackSideTiles(&s.Setup) * tileSide
	// Averaging over a stack, to read it and to write it, has blurred by 1/12 twice.
	sigma := math.Sqrt(max(0, math.Pow(blurMM/s.CellMM/float64(side), 2)-1.0/6))
	taps := method.GaussianTaps(sigma, blurSigmas, (s.bed.blocksWide+s.bed.blocksHigh)*blockSide/side)
	reach := len(taps) / 2
	powderK := s.meansK()
	floats.Scale(0.5, powderK)

	stacks := s.placeStacks(side, powderK)
	rows := groupBy(stacks, func(p placed) (int, int) { return p.y, p.x })
	columns := groupBy(stacks, func(p placed) (int, int) { return p.x, p.y })
	s.dealOut(len(columns), func() func(int) {
		alongX := make([]float64, len(powderK))
		return func(column int) {
			targets := columns[column]
			x := targets[0].x
			for _, target := range targets {
				copy(target.riseK, powderK)
			}
			for _, row := range rows {
				near := within(targets, row[0].y, reach, func(p placed) int { return p.y })
				sources := within(row, x, reach, func(p placed) int { return p.x })
				if len(near) == 0 || len(sources) == 0 {
					continue
				}
				clear(alongX)
				for _, source := range sources {
					floats.AddScaled(alongX, taps[reach+source.x-x], source.excessK)
				}
				for _, target := range near {
					floats.AddScaled(target.riseK, taps[reach+target.y-row[0].y], alongX)
				}
			}
		}
	})
}

// placeStacks lists the stacks that have metal in them.
func (s *Solver) placeStacks(side int, powderK []float64) []placed {
	var stacks []placed
	across := blockSide / side
	for _, b := range s.bed.blocks {
		for i := range b.stacks {
			if st := &b.stacks[i]; slices.Max(st.cells) > 0 {
				stacks = append(stacks, placed{stack: st, x: b.x*across + i%across, y: b.y*across + i/across})
			}
		}
	}
	room := make([]float64, len(stacks)*len(powderK))
	for i := range stacks {
		p := &stacks[i]
		p.excessK = floats.SubTo(room[i*len(powderK):][:len(powderK)], p.riseK, powderK)
		floats.Mul(p.excessK, p.cells)
		floats.Scale(1/float64(side*side), p.excessK)
	}
	return stacks
}

// groupBy sorts stacks into groups by their first key, and each group by the second.
func groupBy(stacks []placed, keys func(placed) (int, int)) [][]placed {
	sorted := slices.Clone(stacks)
	slices.SortFunc(sorted, func(a, b placed) int {
		a1, a2 := keys(a)
		b1, b2 := keys(b)
		return cmp.Or(cmp.Compare(a1, b1), cmp.Compare(a2, b2))
	})
	var groups [][]placed
	for len(sorted) > 0 {
		first := func(p placed) int { key, _ := keys(p); return key }
		group := within(sorted, first(sorted[0]), 0, first)
		groups, sorted = append(groups, group), sorted[len(group):]
	}
	return groups
}

// within returns those of the sorted stacks whose key is within reach of a value.
func within(sorted []placed, value, reach int, key func(placed) int) []placed {
	from := func(value int) int {
		i, _ := slices.BinarySearchFunc(sorted, value, func(p placed, value int) int { return cmp.Compare(key(p), value) })
		return i
	}
	return sorted[from(value-reach):from(value+reach+1)]
}
