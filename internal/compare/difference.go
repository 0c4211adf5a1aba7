package compare

import (
	"context"
	"fmt"
	"math"
	"slices"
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
	schedules, err := openTogether(reference.dir, v.dir)
	if err != nil {
		return d, err
	}
	defer schedules.close()
	plateK := reference.plateK()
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
				d.recutMM += a.lengthMM()
			}
			along(a, b, func(s *stretch) {
				layer.add(s)
				if overall.add(s); s.overPowder {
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
	if slices.EqualFunc(reference, lines, line.coincides) {
		for i, a := range reference {
			d.otherSpeed = d.otherSpeed || math.Abs(lines[i][0].SpeedMMS-a[0].SpeedMMS) > 1e-3*a[0].SpeedMMS
			each(a, lines[i])
		}
		return
	}
	// Vectors may have moved in the order, or run the other way, as when islands are scanned one by one.
	waiting := map[[4]float64][]line{}
	for _, l := range lines {
		waiting[l.ends()] = append(waiting[l.ends()], l)
	}
	var lacking line
	for _, a := range reference {
		found := waiting[a.ends()]
		if len(found) == 0 {
			if lacking == nil {
				lacking = a
			}
			continue
		}
		waiting[a.ends()] = found[1:]
		if a.coincides(found[0]) {
			each(a, found[0])
		} else {
			each(a, found[0].reversed())
		}
	}
	switch {
	case d.otherVectors:
	case len(lines) != len(reference):
		d.otherVectors, d.mismatch = true, fmt.Sprintf("layer %d has %d vectors, against %d", layer, len(lines), len(reference))
	case lacking != nil:
		d.otherVectors, d.mismatch = true, fmt.Sprintf("it lacks the reference's layer %d, vector %d", layer, lacking[0].Line)
	case d.mismatch == "":
		d.mismatch = fmt.Sprintf("first in layer %d", layer)
	}
}

// stretch is a part of a vector on which neither schedule has a cut.
type stretch struct {
	lengthMM   float64
	at         Place
	overPowder bool
	// Each has the reference's value, and then the variant's.
	subsurfaceK, powerW, depthUM [2]float64
}

// along walks two cuttings of one vector.
func along(a, b line, each func(*stretch)) {
	lengthMM, startMM := a.lengthMM(), 0.0
	var s stretch
	for i, j := 0, 0; i < len(a) && j < len(b); {
		endA, endB := a.endMM(i), b.endMM(j)
		if endMM := min(endA, endB); endMM > startMM {
			middle := a.from().Toward(a.to(), (startMM+endMM)/2/max(lengthMM, endMM))
			s = stretch{
				lengthMM: endMM - startMM, at: Place{Layer: a[i].Layer, Line: a[i].Line, XMM: middle.X, YMM: middle.Y},
				overPowder:  a[i].MostlyOverPowder() || b[j].MostlyOverPowder(),
				subsurfaceK: [2]float64{a[i].SubsurfaceK, b[j].SubsurfaceK}, powerW: [2]float64{a[i].PowerW, b[j].PowerW},
				depthUM: [2]float64{a[i].DepthUM, b[j].DepthUM},
			}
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
	g.subsurface.add(s, s.subsurfaceK)
	g.power.add(s, s.powerW)
	if min(s.depthUM[0], s.depthUM[1]) > 0 {
		g.depth.add(s, s.depthUM)
	}
}

func (g *gapSums) gaps(plateK float64) Gaps {
	return Gaps{LengthMM: g.power.difference.weight, SubsurfaceK: g.subsurface.gap(plateK), PowerW: g.power.gap(0), DepthUM: g.depth.gap(0)}
}

type gapSum struct {
	difference, reference moments
	worst                 Place
}

func (g *gapSum) add(s *stretch, values [2]float64) {
	difference := values[1] - values[0]
	if g.difference.weight == 0 || math.Abs(difference) > math.Abs(g.worst.Difference) {
		g.worst = s.at
		g.worst.Difference, g.worst.Reference, g.worst.OverPowder = difference, values[0], s.overPowder
	}
	g.difference.add(difference, s.lengthMM)
	g.reference.add(values[0], s.lengthMM)
}

// gap takes the level from which the reference's values are counted.
func (g *gapSum) gap(zero float64) *Gap {
	if g.difference.weight == 0 {
		return nil
	}
	gap := &Gap{Mean: g.difference.mean, RMS: math.Hypot(g.difference.mean, math.Sqrt(g.difference.variance())), Worst: g.worst}
	const resolution = 0.01 // of a schedule's temperatures
	if scale := g.reference.mean - zero; scale > resolution {
		gap.RelativeRMS = new(gap.RMS / scale)
	}
	return gap
}
