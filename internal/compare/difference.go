package compare

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// differ returns v less the reference. It holds one layer of each at a time.
func differ(ctx context.Context, reference, v *Variant) (Difference, error) {
	d := Difference{Variant: v.Name, Layers: []LayerDifference{}}
	first, last := commonLayers(reference, v)
	if first > last {
		return d, nil
	}
	d.FirstLayer, d.LastLayer = first, last
	if a, b := reference.record.Build.ThicknessMM, v.record.Build.ThicknessMM; math.Abs(a-b) > 0.01*a {
		d.otherVectors, d.mismatch = true, fmt.Sprintf("its layers are %g mm thick, against %g", b, a)
	}
	schedules := openTogether(reference.dir, v.dir)
	defer schedules.close()
	plateK := 0.0
	if reference.unreadable == nil {
		plateK = reference.pipeline.Machine.PlateTemperatureK
	}
	var overall, overPowder gapSums
	bothMM := 0.0
	for number := first; number <= last && ctx.Err() == nil; number++ {
		both, err := schedules.layer(number)
		if err != nil {
			return d, err
		}
		if len(both[0])+len(both[1]) == 0 {
			continue
		}
		dropMergedDepths(both[0], reference.record.MeltingPointK)
		dropMergedDepths(both[1], v.record.MeltingPointK)
		var layer gapSums
		d.match(number, both[0], both[1], func(a, b line) {
			if len(a) != len(b) {
				d.recutMM += a.LengthMM()
			}
			along(a, b, func(s *stretch) {
				layer.add(s)
				overall.add(s)
				if s.overPowder() {
					overPowder.add(s)
				}
			})
		})
		a, b := new(meanSums).add(both[0]), new(meanSums).add(both[1])
		bothMM += a.power.weight + b.power.weight
		d.Layers = append(d.Layers, LayerDifference{Layer: number, Reference: a.means(), Variant: b.means(), Gaps: layer.gaps(plateK)})
	}
	d.SameGeometry, d.Overall, d.OverPowder = d.mismatch == "", overall.gaps(plateK), overPowder.gaps(plateK)
	if !d.otherVectors {
		d.MatchedShare = 1
	} else if bothMM > 0 {
		d.MatchedShare = min(1, 2*d.Overall.LengthMM/bothMM)
	}
	return d, ctx.Err()
}

// dropMergedDepths keeps the depth of a merged pool, which has no bound, from passing for a difference.
func dropMergedDepths(lines []line, meltingK float64) {
	for _, l := range lines {
		for i := range l {
			if l[i].PoolsMerge(meltingK) {
				l[i].DepthUM = 0
			}
		}
	}
}

func commonLayers(variants ...*Variant) (first, last int) {
	first, last = 1, math.MaxInt
	for _, v := range variants {
		first, last = max(first, v.FirstLayer), min(last, v.LastLayer)
	}
	return first, last
}

// match calls each for the pairs of vectors that have the same ends, and notes any mismatch.
func (d *Difference) match(layer int, reference, lines []line, each func(a, b line)) {
	if slices.EqualFunc(reference, lines, coincide) {
		for i, a := range reference {
			d.otherSpeed = d.otherSpeed || math.Abs(lines[i][0].SpeedMMS-a[0].SpeedMMS) > 1e-3*a[0].SpeedMMS
			each(a, lines[i])
		}
		return
	}
	// Vectors may have moved in the order, or run the other way, as when islands are scanned one by one.
	waiting := map[[4]float64][]line{}
	for _, l := range lines {
		waiting[endsOf(l)] = append(waiting[endsOf(l)], l)
	}
	lacking := 0 // the first of the reference's vectors that has no counterpart
	for _, a := range reference {
		found := waiting[endsOf(a)]
		if len(found) == 0 {
			lacking = cmp.Or(lacking, a[0].Line)
			continue
		}
		waiting[endsOf(a)] = found[1:]
		if coincide(a, found[0]) {
			each(a, found[0])
		} else {
			each(a, reversed(found[0]))
		}
	}
	switch {
	case d.otherVectors:
	case len(lines) != len(reference):
		d.otherVectors, d.mismatch = true, fmt.Sprintf("layer %d has %d vectors, against %d", layer, len(lines), len(reference))
	case lacking > 0:
		d.otherVectors, d.mismatch = true, fmt.Sprintf("it lacks the reference's layer %d, vector %d", layer, lacking)
	case d.mismatch == "":
		d.mismatch = fmt.Sprintf("first in layer %d", layer)
	}
}

// stretch is a part of a vector on which neither schedule has a cut.
type stretch struct {
	reference, variant *schedule.Row
	lengthMM           float64
	middle             core.Point
}

func (s *stretch) overPowder() bool {
	return s.reference.MostlyOverPowder() || s.variant.MostlyOverPowder()
}

// along walks two cuttings of one vector.
func along(a, b line, each func(*stretch)) {
	lengthMM, startMM := a.LengthMM(), 0.0
	var s stretch
	for i, j := 0, 0; i < len(a) && j < len(b); {
		endA, endB := a.EndMM(i), b.EndMM(j)
		if endMM := min(endA, endB); endMM > startMM {
			middle := a.From().Toward(a.To(), (startMM+endMM)/2/max(lengthMM, endMM))
			s = stretch{&a[i], &b[j], endMM - startMM, middle}
			each(&s)
			startMM = endMM
		}
		// Cuts that only rounding tells apart are one, and leave no sliver to pass for the worst place.
		if endA <= endB+sameMM {
			i++
		}
		if endB <= endA+sameMM {
			j++
		}
	}
}

// gapSums gathers Gaps.
type gapSums struct{ subsurface, power, depth gapSum }

func (g *gapSums) add(s *stretch) {
	a, b := s.reference, s.variant
	g.subsurface.add(s, a.SubsurfaceK, b.SubsurfaceK)
	g.power.add(s, a.PowerW, b.PowerW)
	if min(a.DepthUM, b.DepthUM) > 0 {
		g.depth.add(s, a.DepthUM, b.DepthUM)
	}
}

func (g *gapSums) gaps(plateK float64) Gaps {
	return Gaps{LengthMM: g.power.difference.weight, SubsurfaceK: g.subsurface.gap(plateK), PowerW: g.power.gap(0), DepthUM: g.depth.gap(0)}
}

type gapSum struct {
	difference, reference moments
	worst                 Place
}

func (g *gapSum) add(s *stretch, reference, value float64) {
	difference := value - reference
	if g.difference.weight == 0 || math.Abs(difference) > math.Abs(g.worst.Difference) {
		g.worst = Place{
			Difference: difference, Reference: reference, OverPowder: s.overPowder(),
			Layer: s.reference.Layer, Line: s.reference.Line, XMM: s.middle.X, YMM: s.middle.Y,
		}
	}
	g.difference.add(difference, s.lengthMM)
	g.reference.add(reference, s.lengthMM)
}

// gap takes the level from which the reference's values are counted.
func (g *gapSum) gap(zero float64) *Gap {
	if g.difference.weight == 0 {
		return nil
	}
	gap := &Gap{Mean: g.difference.mean, RMS: math.Hypot(g.difference.mean, g.difference.deviation()), Worst: g.worst}
	const resolution = 0.01 // of a schedule's temperatures
	if scale := g.reference.mean - zero; scale > resolution {
		gap.RelativeRMS = new(gap.RMS / scale)
	}
	return gap
}
