package slicer

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

const (
	// overlapSlackMM allows for parts that touch, and whose contours were each moved outward.
	overlapSlackMM = 0.1
	// Two hatches must share a square of wideCells a side, which takes an overlap of over 0.5 mm: a core reaches
	// 0.1 to 0.3 mm into its skin. The fields of two lasers may overlap by a millimetre or two.
	wideCells, wideCellsOfTwoLasers = 4, 10
	// An up-skin is scanned again in up to five layers.
	lastingLayers = 6
	// A layer with more hatch (5 km) or more parts than this is not checked.
	mostSteps, mostHatches = 40_000_000, 2000
)

// saysSecondPass finds the names under which programs scan an area again on purpose.
var saysSecondPass = regexp.MustCompile(`(?i)re-?(melt|scan|expos)|pre-?(heat|sinter)|polish|(up|down|top)[ _-]?(skin|facing)`)

// overlaps are the sightings of two parts in one place. A sure one is explained by no second pass, however few layers have it.
type overlaps struct{ sightings }

// warnings names the lowest pair, of a build of so many layers.
func (o *overlaps) warnings(path string, layers int) []string {
	pairs := o.list(func(pair *sighting) bool { return pair.sure || pair.lasts(min(lastingLayers, layers)) })
	if len(pairs) == 0 {
		return nil
	}
	first, more := slices.MinFunc(pairs, func(a, b sighting) int { return a.lowest - b.lowest }), ""
	if len(pairs) > 1 {
		more = fmt.Sprintf(" (%d pairs of parts in all)", len(pairs))
	}
	return []string{fmt.Sprintf("%s: the part %q overlaps the part %q at (%.2f, %.2f) in layer %d%s, so that area is melted twice; "+
		"move them apart, or join them, in the program that wrote the build",
		path, first.tags[0], first.tags[1], first.at.X, first.at.Y, first.lowest, more)}
}

func pairOf(a, b string) [2]string { return [2]string{min(a, b), max(a, b)} }

// eachMeeting visits the pairs whose boxes meet. It sorts the list.
func eachMeeting[T any](list []T, box func(T) polygon.Box, visit func(a, b T)) {
	slices.SortStableFunc(list, func(a, b T) int { return cmp.Compare(box(a).Min.X, box(b).Min.X) })
	for i, a := range list {
		for _, b := range list[i+1:] {
			if box(b).Min.X > box(a).Max.X {
				break
			}
			if box(a).Meets(box(b)) {
				visit(a, b)
			}
		}
	}
}

func mayOverlap(tag string) bool { return scanpath.SaysSupport(tag) || saysSecondPass.MatchString(tag) }

// findInOutlines looks for parts whose outermost outlines cross. One that is all within the
// other is left to [overlaps.findInHatches]: a core, too, is outlined under a tag of its own.
func (o *overlaps) findInOutlines(layer int, rings []*ring) {
	if !slices.ContainsFunc(rings, func(r *ring) bool { return r.part != rings[0].part }) {
		return
	}
	var outermost []footprint
	for _, r := range rings {
		if r.parent == nil {
			loop := slices.Clone(r.loop)
			if r.areaMM2 < 0 {
				slices.Reverse(loop)
			}
			outermost = append(outermost, newFootprint(r.part, polygon.Region{loop}))
		}
	}
	found := false
	eachMeeting(outermost, func(f footprint) polygon.Box { return f.box }, func(a, b footprint) {
		if found || a.tag == b.tag || mayOverlap(a.tag) || mayOverlap(b.tag) {
			return
		}
		// Outlines too tangled to compare are still scanned as the file has them.
		at, meet, _ := a.overlap(b, overlapSlackMM)
		if meet && a.standsOutOf(b) && b.standsOutOf(a) {
			found = true
			o.add(layer, pairOf(a.tag, b.tag), at, true)
		}
	})
}

func (f footprint) standsOutOf(other footprint) bool {
	rest, err := f.area.Minus(other.area)
	if err == nil {
		rest, err = rest.Offset(-overlapSlackMM)
	}
	return err == nil && len(rest) > 0
}

// findInHatches looks for tags that hatch the same area. A second pass under the same tag is remelting, and so is
// one that lies within the first and has another power or speed.
func (o *overlaps) findInHatches(layer int, marks []core.Mark) {
	all := slices.DeleteFunc(findHatchings(marks), func(h *hatching) bool { return mayOverlap(h.tag) })
	if len(all) < 2 || len(all) > mostHatches {
		return
	}
	steps := 0.0
	for _, h := range all {
		h.measure()
		steps += 2 * h.lengthMM / cellMM
	}
	if steps > mostSteps {
		return
	}
	box := func(h *hatching) polygon.Box {
		return polygon.Box{Min: polygon.At(h.box.Min), Max: polygon.At(h.box.Max)}
	}
	eachMeeting(all, box, func(a, b *hatching) {
		side := int32(wideCells)
		if a.laser != b.laser {
			side = wideCellsOfTwoLasers
		}
		const nearlyAll = 0.9
		both := a.cells().Without(a.cells().Without(b.cells()))
		count, ofA, ofB := float64(both.Count()), float64(a.cells().Count()), float64(b.cells().Count())
		within, identical := count >= nearlyAll*min(ofA, ofB), count >= nearlyAll*max(ofA, ofB)
		at, wide := leastSquare(both, side)
		if identical && !wide {
			at, _ = leastSquare(both, 1)
		}
		if (wide || identical) && (!within || a.isLike(b)) {
			o.add(layer, pairOf(a.tag, b.tag), at, !within && a.isLike(b))
		}
	})
}
