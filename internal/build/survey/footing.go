package survey

import (
	"fmt"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
)

const (
	// A layer is held by metal whose top lies this far below its own, or by the layer before last.
	// Supports and cores are often scanned only in every second or third layer.
	heldMM = 0.125
	// mostPlaces bounds the list in the warning.
	mostPlaces = 3
)

// footing looks for bodies that begin in mid-air. It goes by the vectors, so it serves every format.
type footing struct {
	// recent are the last layers with marks that could still hold one.
	recent      []*layerTally
	plateMM     float64
	firstMarked int
	floating    int
	lowest      []floatingBody
}

type floatingBody struct {
	layer    int
	heightMM float64
	middle   core.Point
}

func (f *footing) add(t *layerTally) {
	if t.number == 1 {
		f.plateMM = t.heightMM - t.thicknessMM
	}
	if len(t.cover.spans) == 0 {
		return
	}
	holds := func(number int, topMM float64) bool { return t.number-number <= 2 || t.heightMM-topMM <= heldMM }
	f.recent = slices.DeleteFunc(f.recent, func(below *layerTally) bool { return !holds(below.number, below.heightMM) })
	if f.firstMarked == 0 {
		f.firstMarked = t.number
	}
	if !holds(0, f.plateMM) || t.number == f.firstMarked && t.number > 1 {
		f.check(t)
	}
	f.recent = append(f.recent, t)
}

func (f *footing) check(t *layerTally) {
	c := t.cover
	held := make([]bool, len(c.spans))
	for _, below := range slices.Backward(f.recent) {
		for i, s := range c.spans {
			body := c.bodies.Find(int32(i))
			held[body] = held[body] || below.cover.touches(s)
		}
	}
	for body := range int32(len(c.spans)) {
		if held[body] || c.bodies.Find(body) != body {
			continue
		}
		if f.floating++; len(f.lowest) < mostPlaces {
			f.lowest = append(f.lowest, floatingBody{t.number, t.heightMM, c.middleOf(body)})
		}
	}
}

// middleOf returns the middle of the box around a body, which is named by its first span.
func (c cover) middleOf(body int32) core.Point {
	low, high := c.spans[body], c.spans[body]
	for i, s := range c.spans {
		if c.bodies.Find(int32(i)) == body {
			low.first, high.last, high.row = min(low.first, s.first), max(high.last, s.last), s.row
		}
	}
	return core.Point{X: float64(low.first+high.last+1) * cellMM / 2, Y: float64(low.row+high.row+1) * cellMM / 2}
}

func (f *footing) lowestLayer() int {
	if f.floating == 0 {
		return 0
	}
	return f.lowest[0].layer
}

func (f *footing) warnings() []string {
	if f.floating == 0 {
		return nil
	}
	var places []string
	for _, b := range f.lowest {
		places = append(places, fmt.Sprintf("layer %d (z = %.6g mm) around (%.1f, %.1f)", b.layer, b.heightMM, b.middle.X, b.middle.Y))
	}
	what, where := "a body begins in mid-air, with only powder beneath it", strings.Join(places, ", and ")
	if f.floating > 1 {
		what = fmt.Sprintf("%d bodies begin in mid-air, with only powder beneath them", f.floating)
	}
	if f.floating > len(places) {
		where += ", among others"
	}
	if f.firstMarked > 1 {
		what = fmt.Sprintf("the build's first vectors are in layer %d, so %s", f.firstMarked, what)
	}
	return []string{fmt.Sprintf("%s: in %s; nothing holds or cools such a body, so add supports, or check that none are missing, as when they are in another file", what, where)}
}
