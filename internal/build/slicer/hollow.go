package slicer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

const (
	// A face of this mean width needs a hatch. Thinner walls and struts are often meant to be melted by their contours.
	hollowWidthMM = 0.3
	// A face is hatched if it has as much length of vector as a hatch of this spacing would.
	sparsestHatchMM = 2
)

// MayFill reports whether a mark could be part of a hatch. Thin supports are polylines, or single vectors.
func MayFill(m *core.Mark) bool {
	if m.Style.Kind == core.Support {
		return !m.StartsPath && !m.Joined
	}
	return m.Style.Kind != core.Contour
}

// fillings are the middles of a layer's vectors that may fill a face, sorted by column and row.
type fillings []filling

type filling struct {
	at       polygon.Point
	lengthMM float64
}

// squareShift makes squares of 1.6 mm from grid steps.
const squareShift = 14

func (f *filling) column() int32 { return int32(f.at.X >> squareShift) }
func (f *filling) row() int32    { return int32(f.at.Y >> squareShift) }

func findFillings(marks []core.Mark) fillings {
	all := make(fillings, 0, len(marks))
	for i := range marks {
		if m := &marks[i]; MayFill(m) {
			all = append(all, filling{polygon.At(m.From.Toward(m.To, 0.5)), m.From.DistanceMM(m.To)})
		}
	}
	return sortedByKey(all, sortedByKey(nil, all, (*filling).row), (*filling).column)
}

// hatch reports whether a ring's face has enough of the vectors to be hatched.
func (all fillings) hatch(r *ring) bool {
	areaMM2, _ := r.face()
	box, lackingMM := polygon.Bounds(r.loop), areaMM2/sparsestHatchMM
	low, high := filling{at: box.Min}, filling{at: box.Max}
	for column := low.column(); column <= high.column(); column++ {
		i, _ := slices.BinarySearchFunc(all, column, func(f filling, column int32) int {
			return int(cmp.Or(f.column()-column, f.row()-low.row()))
		})
		for ; i < len(all) && all[i].column() == column && all[i].row() <= high.row(); i++ {
			p := all[i].at
			if !r.surrounds(p) || slices.ContainsFunc(r.children, func(child *ring) bool { return child.surrounds(p) }) {
				continue
			}
			lackingMM -= all[i].lengthMM
			if lackingMM <= 0 {
				return true
			}
		}
	}
	return false
}

func (r *ring) needsHatch() bool {
	_, widthMM := r.face()
	return !r.isHole && widthMM > hollowWidthMM
}

// check warns of the parts in a layer that are hollow, or that overlap.
func (r *hatchedReader) check(layer *core.Layer) {
	r.overlaps.findInHatches(layer.Number, layer.Marks)
	rings := slices.DeleteFunc(findRings(layer.Marks), func(g *ring) bool { return !r.closes(g) })
	if err := nest(rings, false); err != nil {
		r.note(layer, "tangled", "layer %d has too many outlines within one another to check for hollow parts", layer.Number)
		return
	}
	r.overlaps.findInOutlines(layer.Number, rings)
	var all fillings
	hollow := map[string]bool{}
	for _, g := range rings {
		if !g.needsHatch() || hollow[g.part] {
			continue
		}
		if all == nil {
			all = findFillings(layer.Marks)
		}
		hollow[g.part] = !all.hatch(g)
		if hollow[g.part] {
			r.hollows.add(layer.Number, [2]string{g.part}, g.start, false)
		}
	}
	for tag, isHollow := range hollow {
		if !isHollow {
			r.hollows.hatched.Store(tag, true)
		}
	}
}

// hollows are the sightings of a part that needs a hatch and has none.
type hollows struct {
	sightings
	// hatched has the tags of the parts that are not hollow in some layer.
	hatched sync.Map
}

// counts passes over a part that is hatched in every second or third layer, as many are.
func (h *hollows) counts(s *sighting) bool {
	_, hatched := h.hatched.Load(s.tags[0])
	return !hatched || s.lasts(3)
}

func (h *hollows) warnings(path string) []string {
	const mostNamed = 10
	var parts []string
	for _, s := range h.list(h.counts) {
		parts = append(parts, fmt.Sprintf("the part %q (first in layer %d, at x = %.2f, y = %.2f)", s.tags[0], s.lowest, s.at.X, s.at.Y))
	}
	if len(parts) == 0 {
		return nil
	}
	if len(parts) > mostNamed {
		parts = append(parts[:mostNamed], fmt.Sprintf("%d more parts", len(parts)-mostNamed))
	}
	return []string{fmt.Sprintf("%s: outlines with little or no hatch in them stay hollow, in %s; "+
		"if they are meant to be solid, hatch them in the program that wrote the build",
		path, strings.Join(parts, ", and "))}
}
