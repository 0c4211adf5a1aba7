package slicer

import (
	"fmt"
	"slices"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// inspect refuses a mesh that cannot be mended, before any layer is used, and
// says what was mended in one that can.
func (p placed) inspect(s Settings, warnings *scanpath.Warnings) error {
	warn := func(when bool, format string, args ...any) {
		if when {
			warnings.Add(p.path+format, "%s: %s", p.path, fmt.Sprintf(format, args...))
		}
	}
	note := func(when bool, format string, args ...any) {
		if when {
			warnings.Note(p.path+format, "%s: %s", p.path, fmt.Sprintf(format, args...))
		}
	}
	if size := p.solid.SizeMM; max(size[0], size[1]) <= 2*s.outermostOffsetMM() {
		return fmt.Errorf("%s: the part measures %.3g × %.3g × %.3g mm, which is too narrow to get any vector; %s",
			p.path, size[0], size[1], size[2], UnitAdvice(slices.Max(size[:])))
	}
	repairs := p.solid.Repairs
	note(repairs.Welded > 0, "mended cracks by joining vertices less than 5 µm apart (%d)", repairs.Welded)
	note(repairs.Flipped > 0, "mended flipped triangles (%d)", repairs.Flipped)
	warn(repairs.InsideOut > 0, "shells that were inside out (%d) are built as metal; "+
		"if one is meant as a hole, subtract it from the part and export again", repairs.InsideOut)
	warn(repairs.Notches > 0, "shells that face inward (%d) are cut out of the part, as 3MF prescribes; "+
		"flip their normals if they should be metal", repairs.Notches)
	warn(repairs.Buried > 0, "shells that lie wholly within another and face the same way (%d) are not cavities; "+
		"flip their normals if they should be", repairs.Buried)

	var gap, hole, sheets worst
	for layer := p.firstLayer(s); layer <= p.layers && repairs.OpenEdges > 0; layer++ {
		section, err := p.section(layer, s)
		if err != nil {
			return p.at(layer, s, err)
		}
		gap.note(section.GapMM, layer)
		hole.note(section.HoleMM, layer)
		sheets.note(float64(section.Sheets), layer)
	}
	note(gap.value > 0, "the mesh is not watertight: mended gaps up to %.3g mm wide, the widest in %s", gap.value, height(gap.layer, s))
	warn(hole.value > 0, "the mesh is not watertight: mended flat holes up to %.3g mm wide, the widest in %s; "+
		"check that the part is closed there", hole.value, height(hole.layer, s))
	warn(sheets.value > 0, "surfaces without thickness are not scanned, as in %s; "+
		"if they are supports, export them as 3MF objects of the type support", height(sheets.layer, s))
	note(repairs.OpenEdges > 0 && gap.value+hole.value+sheets.value == 0,
		"the mesh is not watertight: it has open edges (%d), but every layer's outline closes", repairs.OpenEdges)
	// A heap of crossing shells is at its worst in the middle, and the way up to there is slow.
	middle := (int(p.liftMM/s.LayerMM) + p.layers + 1) / 2
	if _, err := p.area(middle, s); err != nil {
		return p.at(middle, s, err)
	}
	return p.checkFooting(s, warn)
}

// SmallPartMM is the size below which a mesh was probably not drawn in millimetres.
const SmallPartMM = 3

// UnitAdvice says which slicing.scale would give a mesh a likely size, if its longest side now seems too short.
func UnitAdvice(longestMM float64) string {
	const leastInches, mostMetres = 0.1, 0.6
	switch {
	case longestMM < leastInches:
		return "if the mesh is in metres, set slicing.scale to 1000"
	case longestMM < mostMetres:
		return "if the mesh is in metres, set slicing.scale to 1000, or for inches to 25.4"
	}
	return "if the mesh is in inches, set slicing.scale to 25.4"
}

// checkFooting looks for the first layer that holds any of the part.
func (p placed) checkFooting(s Settings, warn func(bool, string, ...any)) error {
	for layer := p.firstLayer(s); layer <= p.layers; layer++ {
		area, err := p.area(layer, s)
		if err != nil {
			return p.at(layer, s, err)
		}
		if len(area) > 0 {
			warn(layer > 1 && p.liftMM == 0, "the part does not touch the plate: it begins in %s; look for stray triangles below it",
				height(layer, s))
			return nil
		}
	}
	return fmt.Errorf("%s: the mesh encloses nothing at any height from 0 to %.6g mm; export the part as a solid, not as surfaces",
		p.path, p.solid.SizeMM[2])
}

// worst keeps the greatest value, and the first layer that had it.
type worst struct {
	value float64
	layer int
}

func (w *worst) note(value float64, layer int) {
	if value > w.value {
		*w = worst{value, layer}
	}
}
