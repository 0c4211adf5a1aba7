package survey

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/raster"
	"github.com/meltplan/meltplan/internal/build/runs"
)

// This file and column.go decide what is metal, for every model. Each vector makes metal in its own layer. It also melts the
// unscanned layers between it and the metal or plate beneath it, in two cases:
//
//   - The place is scanned at such steps: its next scan, or the one before the metal beneath, is at least as far off.
//     That is a core or a support that is scanned in every second or third layer, or the part that begins on one.
//   - Its body touches nothing in the layer before, and the gap is small. It has nothing else to stand on.
//
// Any other gap is powder. So a roof over a thin slot is an overhang, as it is scanned in every layer on both sides of the gap.

const (
	// A place that is scanned at even steps may skip mostSkipped layers, in steps of up to deepestMM.
	// That is above the thickest layers in use, 0.15 to 0.2 mm.
	mostSkipped, deepestMM = 10, 0.3
	// A body melts through one unscanned layer, or through several if its vectors are then no thicker than looseMM: three usual layers.
	looseMM = 0.125
	// roundingMM is by how much a file's rounded heights may make equal steps differ.
	roundingMM = 0.0015

	// A vector is judged at points fineMM apart, and melts a gap that lies beneath leastPoints of them in a row.
	// Metal reaches one to two such cells from a vector, so a core under about 0.6 mm wide is not found.
	fineMM, leastPoints = 0.1, 2
	// Where that is under half of it, or under lonePoints, leastVectors in a row must agree.
	// Sparse lines and ragged tips meet older metal by chance.
	lonePoints, leastVectors = 5, 3
	// The vectors that a skin hides in this way, at the rim of a core, go with those up to rimVectors away in their hatch.
	rimVectors = 5

	// fillMMS is the speed of a core.Fill vector. It takes a thousandth of the time of a real one.
	fillMMS = 1e6
)

// skip says that marks first to end-1 of a layer melt a number of unscanned layers beneath it.
type skip struct{ first, end, layers int }

func (s *Survey) fillThickness(layer *core.Layer, skips []skip) {
	for _, k := range skips {
		for i := k.first; i < k.end; i++ {
			layer.Marks[i].ThicknessMM = s.stepMM(layer.Number-1-k.layers, layer.Number)
		}
	}
}

// Fill returns the vectors of later layers that melt a layer's powder too, with the kind core.Fill and no times.
func (s *Survey) Fill(number int) (fill []core.Mark, err error) {
	for above := number + 1; above <= min(number+mostSkipped, s.Build.LastLayer); above++ {
		reaching := slices.DeleteFunc(slices.Clone(s.skips[above]), func(k skip) bool { return above-k.layers > number })
		if len(reaching) == 0 {
			continue
		}
		layer, err := s.Layer(above)
		if err != nil {
			return nil, err
		}
		styles := map[*core.Style]*core.Style{}
		for _, k := range reaching {
			for i, m := range layer.Marks[k.first:k.end] {
				own := m.Style
				if styles[own] == nil {
					styles[own] = &core.Style{
						Kind: core.Fill, Tag: own.Tag, Laser: own.Laser, SpeedMMS: fillMMS,
						SpotUM: own.SpotUM, HatchMM: own.HatchMM, Wobble: own.Wobble,
					}
				}
				fill = append(fill, core.Mark{
					From: m.From, To: m.To, PowerW: m.PowerW, Style: styles[own],
					StartsPath: i == 0 || m.StartsPath, Joined: i > 0 && m.Joined,
				})
			}
		}
	}
	return fill, nil
}

// stepMM returns the height from one layer's top to that of a higher one.
func (s *Survey) stepMM(low, high int) float64 { return s.topsMM[high] - s.topsMM[low] }

// reaches reports whether a vector of one layer could melt down to a lower one.
func (s *Survey) reaches(high, low int) bool {
	if low < s.plate || high >= len(s.topsMM) {
		return false
	}
	return high-low == 1 || high-low <= mostSkipped+1 && s.stepMM(low, high) <= deepestMM+roundingMM
}

// firstLook notes a layer's overhang, and reports whether the layer may lie on unscanned ones, or have a body in mid-air.
// It goes by the coarse cover, and spares an ordinary layer from being read again.
func (s *Survey) firstLook(whole *tally, t *layerTally) (doubtful bool) {
	whole.recent = slices.DeleteFunc(whole.recent, func(below *layerTally) bool { return !s.reaches(t.number, below.number) })
	beneath := whole.recent
	whole.recent = append(whole.recent, t)
	if t.number <= s.plate+1 {
		return false
	}
	before := beneath[len(beneath)-1]
	// A narrow core hides in the cover of its skin, but has parameters of its own.
	doubtful = hasOtherBeams(t, before)
	fresh := t.cover.cells.Without(before.cover.near)
	if fresh.Count() == 0 {
		return doubtful
	}
	older := raster.New(cellMM)
	for _, below := range beneath {
		older.Add(below.cover.near)
	}
	if farOut := fresh.Without(older.Grown()).Spans(); len(farOut) > 0 {
		s.Overhangs[t.number] = core.Point{X: (float64(farOut[0].First) + 0.5) * cellMM, Y: (float64(farOut[0].Row) + 0.5) * cellMM}
	}
	overOlder := fresh.Without(older).Count() < fresh.Count()
	return doubtful || overOlder || s.reaches(t.number, s.plate) || len(t.cover.bodiesOff(before.cover.near)) > 0
}

// hasOtherBeams reports whether a layer has a power and speed that another lacks.
func hasOtherBeams(t, other *layerTally) bool {
	known := make(map[[2]float64]bool, len(other.sets))
	for key := range other.sets {
		known[[2]float64{key.PowerW, key.SpeedMMS}] = true
	}
	for key := range t.sets {
		if !known[[2]float64{key.PowerW, key.SpeedMMS}] {
			return true
		}
	}
	return false
}

// findSkips takes the second look.
func (s *Survey) findSkips(ctx context.Context, whole *tally, threads int) error {
	shapes := &shapes{Survey: s, known: map[int]func() *shape{}}
	var floating, raised places
	err := s.eachLayer(ctx, whole.doubtful, threads, shapes.secondLook, func(t *layerTally) error {
		whole.addSets(t)
		if t.number <= s.Build.LastLayer {
			if len(t.skips) > 0 {
				s.skips[t.number] = t.skips
			}
			if slices.ContainsFunc(t.skips, func(k skip) bool { return t.number-1-k.layers == s.plate }) {
				delete(s.Overhangs, t.number)
			}
			floating.merge(t.floating)
			raised.merge(t.raised)
		}
		return cmp.Or(t.err, shapes.forget(t.number-2*(mostSkipped+1)))
	})
	s.warnOfMidAir(floating, raised)
	if len(s.skips) > 0 {
		s.notes = append(s.notes, fmt.Sprintf("%d layers, from layer %d on, have vectors that also melt unscanned layers beneath them; "+
			"that powder counts as metal, and as part of their layer thickness",
			len(s.skips), slices.Min(slices.Collect(maps.Keys(s.skips)))))
	}
	return err
}

// secondLook finds a layer's skips, its bodies in mid-air, and its sets.
func (all *shapes) secondLook(layer *core.Layer) *layerTally {
	all.fillStyles(layer, asMeasured)
	all.fillTimes(layer)
	t := &layerTally{number: layer.Number}
	at, c := &column{shapes: all, number: layer.Number}, coverOf(layer.Marks)
	loose := at.looseBodies(c)
	skipped := withRims(layer.Marks, at.skippedByEach(layer.Marks))
	held := map[int32]bool{}
	for i := 0; i < len(layer.Marks) && len(loose) > 0; i++ {
		body := c.bodyAt(layer.Marks[i].From)
		if skipped[i] = max(skipped[i], loose[body]); skipped[i] > 0 {
			held[body] = true
		}
	}
	ending := sync.OnceValue(func() []int32 { return at.endingBodies(c) })
	for _, body := range slices.Sorted(maps.Keys(loose)) {
		if !held[body] {
			t.floating.add(layer, c, body)
		} else if t.number-1-loose[body] == all.plate && !slices.Contains(ending(), body) {
			t.raised.add(layer, c, body)
		}
	}
	for first, run := range runs.Of(skipped, equal) {
		if run[0] > 0 {
			t.skips = append(t.skips, skip{first, first + len(run), run[0]})
		}
	}
	all.fillThickness(layer, t.skips)
	t.sets = setsOf(layer, skipped, all.schedules(layer.Number))
	return t
}

// withRims lets a mark that skips no layer follow its neighbours in the hatch.
func withRims(marks []core.Mark, skipped []int) []int {
	out := slices.Clone(skipped)
	for i, layers := range skipped {
		for _, step := range [2]int{-1, 1} {
			for j := i + step; layers > 0 && j >= max(i-rimVectors, 0) && j <= min(i+rimVectors, len(marks)-1); j += step {
				if later := max(j, j-step); skipped[j] > 0 || !goesOn(&marks[later-1], &marks[later]) {
					break
				}
				out[j] = layers
			}
		}
	}
	return out
}

// goesOn reports whether a mark carries on the hatch of the one before it. A file may split one hatch into many paths.
func goesOn(before, m *core.Mark) bool {
	if sameProcess(before, m) && !m.StartsPath {
		return true
	}
	a, b := before.Style, m.Style
	if before.PowerW != m.PowerW || a.SpeedMMS != b.SpeedMMS || a.Kind != b.Kind {
		return false
	}
	besideMM := 1.5 * max(a.HatchMM, b.HatchMM)
	acrossMM, parallel := gapMM(before, m)
	middlesMM := before.From.Toward(before.To, 0.5).DistanceMM(m.From.Toward(m.To, 0.5))
	return parallel && acrossMM <= besideMM && middlesMM <= (before.LengthMM()+m.LengthMM())/2+besideMM
}
