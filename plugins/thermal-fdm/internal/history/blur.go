package history

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meltplan/meltplan/internal/parallel"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// blurSigmas is where the blur is cut off.
const blurSigmas = 3.5

// placed is a stack with its place among the stacks.
type placed struct {
	stack *stack
	x, y  int
	// excessK is its share of solid times its rise above the powder's, by level.
	excessK []float64
}

// blur spreads each level with a Gaussian. All that is not solid has half the
// level's mean rise, so only the solid's excess over that spreads. It goes along x
// and then along y, all levels at once, and visits no powder between parts.
func (p *Part) blur(blurMM float64) {
	side := p.stackTiles * solid.Side
	// Averaging over a stack, to read it and to write it, has blurred by 1/12 twice.
	sigma := math.Sqrt(max(0, math.Pow(blurMM/p.setup.CellMM/float64(side), 2)-1.0/6))
	taps := method.GaussianTaps(sigma, blurSigmas, (p.grid.BlocksWide+p.grid.BlocksHigh)*solid.BlockSide/side)
	reach := len(taps) / 2
	powderK := p.meansK()
	floats.Scale(0.5, powderK)

	stacks := p.placeStacks(side, powderK)
	rows := groupBy(stacks, func(at placed) (int, int) { return at.y, at.x })
	columns := groupBy(stacks, func(at placed) (int, int) { return at.x, at.y })
	parallel.Split(len(columns), p.setup.Threads, func(from, to int) {
		alongX := make([]float64, len(powderK))
		for _, targets := range columns[from:to] {
			x := targets[0].x
			for _, target := range targets {
				copy(target.stack.riseK, powderK)
			}
			for _, row := range rows {
				near := within(targets, row[0].y, reach, func(at placed) int { return at.y })
				sources := within(row, x, reach, func(at placed) int { return at.x })
				if len(near) == 0 || len(sources) == 0 {
					continue
				}
				clear(alongX)
				for _, source := range sources {
					floats.AddScaled(alongX, taps[reach+source.x-x], source.excessK)
				}
				for _, target := range near {
					floats.AddScaled(target.stack.riseK, taps[reach+target.y-row[0].y], alongX)
				}
			}
		}
	})
}

// placeStacks lists the stacks that have metal in them.
func (p *Part) placeStacks(side int, powderK []float64) []placed {
	var stacks []placed
	across := solid.BlockSide / side
	for _, b := range p.blocks {
		tileX, tileY := p.grid.FirstTile(b.number)
		for i := range b.stacks {
			if st := &b.stacks[i]; slices.Max(st.cells) > 0 {
				stacks = append(stacks, placed{stack: st, x: tileX/p.stackTiles + i%across, y: tileY/p.stackTiles + i/across})
			}
		}
	}
	room := make([]float64, len(stacks)*len(powderK))
	for i := range stacks {
		at := &stacks[i]
		at.excessK = floats.SubTo(room[i*len(powderK):][:len(powderK)], at.stack.riseK, powderK)
		floats.Mul(at.excessK, at.stack.cells)
		floats.Scale(1/float64(side*side), at.excessK)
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
		first := func(at placed) int { key, _ := keys(at); return key }
		group := within(sorted, first(sorted[0]), 0, first)
		groups, sorted = append(groups, group), sorted[len(group):]
	}
	return groups
}

// within returns those of the sorted stacks whose key is within reach of a value.
func within(sorted []placed, value, reach int, key func(placed) int) []placed {
	from := func(value int) int {
		i, _ := slices.BinarySearchFunc(sorted, value, func(at placed, value int) int { return cmp.Compare(key(at), value) })
		return i
	}
	return sorted[from(value-reach):from(value+reach+1)]
}
