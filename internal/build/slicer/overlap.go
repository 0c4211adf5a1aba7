package slicer

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"sync"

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

// overlaps notes in which layers two parts overlap, in whatever order they are read.
type overlaps struct {
	mutex  sync.Mutex
	byPair map[[2]string]*overlap
}

type overlap struct {
	tags   [2]string
	layers big.Int
	// lowest is the first of the layers, and at a place there.
	lowest int
	at     core.Point
	// sure is set by an overlap that no second pass explains, however few layers have it.
	sure bool
}

func (o *overlaps) add(layer int, tags [2]string, at core.Point, sure bool) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	slices.Sort(tags[:])
	if o.byPair == nil {
		o.byPair = map[[2]string]*overlap{}
	}
	pair := o.byPair[tags]
	if pair == nil {
		pair = &overlap{tags: tags, lowest: math.MaxInt}
		o.byPair[tags] = pair
	}
	pair.layers.SetBit(&pair.layers, layer, 1)
	pair.sure = pair.sure || sure
	if layer < pair.lowest {
		pair.lowest, pair.at = layer, at
	}
}

// warnings names the lowest pair, of a build of so many layers.
func (o *overlaps) warnings(path string, layers int) []string {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	var pairs []*overlap
	for _, pair := range o.byPair {
		if pair.sure || hasRun(&pair.layers, min(lastingLayers, layers)) {
			pairs = append(pairs, pair)
		}
	}
	if len(pairs) == 0 {
		return nil
	}
	first := slices.MinFunc(pairs, func(a, b *overlap) int { return cmp.Or(a.lowest-b.lowest, slices.Compare(a.tags[:], b.tags[:])) })
	more := ""
	if len(pairs) > 1 {
		more = fmt.Sprintf(" (%d pairs of parts in all)", len(pairs))
	}
	return []string{fmt.Sprintf("%s: the part %q overlaps the part %q at (%.2f, %.2f) in layer %d%s, so that area is melted twice; "+
		"move them apart, or join them, in the program that wrote the build",
		path, first.tags[0], first.tags[1], first.at.X, first.at.Y, first.lowest, more)}
}

// hasRun reports whether so many bits in a row are set.
func hasRun(layers *big.Int, length int) bool {
	inARow := 0
	for layer := 0; layer < layers.BitLen() && inARow < length; layer++ {
		inARow = (inARow + 1) * int(layers.Bit(layer))
	}
	return inARow == length
}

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
			o.add(layer, [2]string{a.tag, b.tag}, at, true)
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
		count, at, wide := a.shared(b, side)
		const nearlyAll = 0.9
		within := float64(count) >= nearlyAll*float64(min(a.cells, b.cells))
		identical := float64(count) >= nearlyAll*float64(max(a.cells, b.cells))
		if (wide || identical) && (!within || a.isLike(b)) {
			o.add(layer, [2]string{a.tag, b.tag}, at, !within && a.isLike(b))
		}
	})
}
