package inspect

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
	"github.com/meltplan/meltplan/internal/build/survey"
)

const (
	// deepestMM is the depth below which the shape no longer matters to a layer's own heat.
	deepestMM = 6
	// Islands that meet within joinedMM of the top share their heat. Others keep it to themselves.
	joinedMM = 0.5
	// Turning the hatch moves a wall by up to about jitterMM from one layer to the next.
	jitterMM = 0.09
)

// slab is the metal down to a depth, from the slab before.
type slab struct {
	bottomMM float64
	islands  []*island
}

func (s slab) region() (all polygon.Region) {
	for _, island := range s.islands {
		all = append(all, island.loops...)
	}
	return all
}

func (s slab) holds(p core.Point) bool {
	return slices.ContainsFunc(s.islands, func(i *island) bool { return i.holds(p) })
}

// body is metal that shares its heat, with the vectors on it. With no slabs, it is the plate.
type body struct {
	slabs   []slab
	vectors []*vector
}

// thicknessMM returns how far down from the top there is metal at a place, or within jitterMM of it.
// It is zero beside the body, and infinity above the plate.
func (b *body) thicknessMM(p core.Point) float64 {
	around := []core.Point{p}
	for _, d := range [...]core.Point{{X: 1}, {X: -1}, {Y: 1}, {Y: -1}} {
		around = append(around, core.Point{X: p.X + jitterMM*d.X, Y: p.Y + jitterMM*d.Y})
	}
	topMM := 0.0
	for _, s := range b.slabs {
		if !slices.ContainsFunc(around, s.holds) {
			return topMM
		}
		topMM = s.bottomMM
	}
	return math.Inf(1)
}

// metal leaves out the finer detail of deep slabs, which costs a resolver time, and which heat from the top does not feel.
func (b *body) metal() (slabs []core.Slab) {
	const poolMM, detailShare = 0.15, 0.2
	topMM := 0.0
	for _, s := range b.slabs {
		out, region := core.Slab{BottomMM: s.bottomMM}, s.region()
		if topMM > poolMM {
			region = coarsened(region, min(detailShare*topMM, jitterMM))
		}
		topMM = s.bottomMM
		for _, loop := range region {
			outline := make([]core.Point, len(loop))
			for i, p := range loop {
				outline[i].X, outline[i].Y = p.MM()
			}
			out.Outlines = append(out.Outlines, outline)
		}
		slabs = append(slabs, out)
	}
	return slabs
}

// stack gives the metal beneath the layers of a build, which must be asked for in rising order.
type stack struct {
	survey *survey.Survey
	// The survey has the layers down to a depth, and from a first one. The shape there goes on down to the plate.
	knownMM    float64
	firstKnown int
	plans      map[int]plan
}

// plan is the metal of one layer.
type plan struct {
	topMM, bottomMM float64
	islands         []*island
}

func newPlan(layer *core.Layer, fill []core.Mark) (plan, error) {
	region, err := regionOf(slices.Concat(layer.Marks, fill))
	p := plan{topMM: layer.HeightMM, bottomMM: layer.HeightMM - layer.ThicknessMM}
	if err == nil {
		p.islands, err = islandsOf(region)
	}
	if err != nil {
		return p, fmt.Errorf("the shape of layer %d is unknown: %w", layer.Number, err)
	}
	return p, nil
}

func (s *stack) plan(number int) (plan, error) {
	if p, known := s.plans[number]; known {
		return p, nil
	}
	layer, err := s.survey.Layer(number)
	if err != nil {
		return plan{}, err
	}
	fill, err := s.survey.Fill(number)
	if err != nil {
		return plan{}, err
	}
	s.plans[number], err = newPlan(layer, fill)
	return s.plans[number], err
}

// slabsFrom returns the metal from a layer down. It looks at every layer near the top, and at ever fewer further down.
func (s *stack) slabsFrom(layer *core.Layer) ([]slab, error) {
	upper, err := newPlan(layer, nil) // what later layers will melt is still powder
	if err != nil {
		return nil, err
	}
	slabs := []slab{{islands: upper.islands}}
	for number := layer.Number; number > 1; {
		const stride = 0.25
		number = max(number-max(int(stride*float64(layer.Number-number)), 1), 1)
		if number < s.firstKnown || float64(layer.Number-number)*layer.ThicknessMM > s.knownMM {
			maps.DeleteFunc(s.plans, func(kept int, _ plan) bool { return kept < number })
			upper.bottomMM = 0
			break
		}
		lower, err := s.plan(number)
		if err != nil {
			return nil, err
		}
		slabs[len(slabs)-1].bottomMM = layer.HeightMM - (upper.bottomMM+lower.topMM)/2
		slabs, upper = append(slabs, slab{islands: lower.islands}), lower
	}
	slabs[len(slabs)-1].bottomMM = layer.HeightMM - upper.bottomMM
	return slabs, nil
}

// bodiesOf shares vectors out among the bodies that some slabs make, and leaves out those that have none.
func bodiesOf(slabs []slab, vectors []*vector) []*body {
	tops := slabs[0].islands
	under := overlapsOf(slabs)
	joined := joinedTops(slabs, under)
	// A vector that smoothing has left beside every island counts as on a plate, and is not judged.
	bodies := make([]*body, len(tops)+1)
	at := 0
	for _, v := range vectors {
		middle := v.From.Toward(v.To, 0.5)
		if at < 0 || at >= len(tops) || !tops[at].holds(middle) {
			at = slices.IndexFunc(tops, func(top *island) bool { return top.holds(middle) })
		}
		own := len(tops)
		if at >= 0 {
			own = int(joined.Find(int32(at)))
		}
		if bodies[own] == nil {
			bodies[own] = &body{}
		}
		bodies[own].vectors = append(bodies[own].vectors, v)
	}
	islands := make([][]*island, len(tops))
	for i, top := range tops {
		islands[joined.Find(int32(i))] = append(islands[joined.Find(int32(i))], top)
	}
	for i, b := range bodies[:len(tops)] {
		if b != nil {
			b.descend(islands[i], slabs, under)
		}
	}
	return slices.DeleteFunc(bodies, func(b *body) bool { return b == nil })
}

// overlaps gives the islands of the next slab on which an island of a slab lies.
type overlaps func(slab int, upper *island) []*island

func overlapsOf(slabs []slab) overlaps {
	known := map[*island][]*island{}
	return func(slab int, upper *island) []*island {
		if _, ok := known[upper]; !ok && slab+1 < len(slabs) {
			known[upper] = slices.DeleteFunc(slices.Clone(slabs[slab+1].islands), func(lower *island) bool { return !upper.overlaps(lower) })
			known[upper] = slices.Clone(known[upper]) // not the room of the whole slab
		}
		return known[upper]
	}
}

// below returns the islands of the next slab on which any of some lie.
func (under overlaps) below(slab int, islands []*island) (lower []*island) {
	for _, upper := range islands {
		for _, island := range under(slab, upper) {
			if !slices.Contains(lower, island) {
				lower = append(lower, island)
			}
		}
	}
	return lower
}

// joinedTops joins the islands of the top slab that reach the same island, or the plate, near enough to the top.
func joinedTops(slabs []slab, under overlaps) polygon.Sets {
	joined, reachedBy := polygon.NewSets(len(slabs[0].islands)), map[*island]int32{}
	for i, top := range slabs[0].islands {
		reached := []*island{top}
		for k := 0; k < len(slabs) && slabs[k].bottomMM < joinedMM && len(reached) > 0; k++ {
			reached = under.below(k, reached)
			if k == len(slabs)-1 {
				reached = []*island{nil} // the plate
			}
			for _, island := range reached {
				if other, ok := reachedBy[island]; ok {
					joined.Join(int32(i), other)
				}
				reachedBy[island] = int32(i)
			}
		}
	}
	return joined
}

// descend gives the body the metal on which its top islands stand. Slabs of the same shape become one.
func (b *body) descend(islands []*island, slabs []slab, under overlaps) {
	for k, whole := range slabs {
		own := slab{whole.bottomMM, islands}
		last := len(b.slabs) - 1
		if last >= 0 && covers(b.slabs[last], own) && covers(own, b.slabs[last]) {
			b.slabs[last].bottomMM = own.bottomMM
		} else if last < 0 || own.bottomMM > b.slabs[last].bottomMM {
			b.slabs = append(b.slabs, own)
		}
		islands = under.below(k, islands)
	}
}

// covers reports whether one slab has all the metal of another, but for slivers.
func covers(one, other slab) bool {
	rest, err := other.region().Minus(one.region())
	if err == nil {
		rest, err = rest.Offset(-jitterMM / 2)
	}
	return err == nil && len(rest) == 0
}
