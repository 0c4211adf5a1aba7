package slicer

import (
	"slices"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/slicer/mesh"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// solid is a mesh, shared by all its copies on the plate.
type solid struct {
	*mesh.Mesh
	// name is its file's, and its object's if the file has several.
	name   string
	use    core.MeshUse
	copies []core.MeshCopy
	// undersides holds the heights of its flat faces that look down.
	undersides []mesh.Underside
	inspected  bool
	// last saves the work on a layer whose section is that of the one before, as between upright walls.
	last atomic.Pointer[shape]
}

// shape is what is scanned of one section of a mesh, in the mesh's own coordinates. It is never changed.
type shape struct {
	section []polygon.Loop
	outline
	hatched polygon.Region
	// contours go from the inside out.
	contours []polygon.Loop
	// outermost is the inset that the outermost vectors lie in or on.
	outermost polygon.Region
}

func (p placed) shape(layer int, s Settings) (*shape, error) {
	section, err := p.loops(layer, s)
	if err != nil {
		return nil, err
	}
	if last := p.solid.last.Load(); last != nil && slices.EqualFunc(last.section, section, slices.Equal) {
		return last, nil
	}
	made, err := newShape(section, s)
	if err == nil {
		p.solid.last.Store(made)
	}
	return made, err
}

func newShape(section []polygon.Loop, s Settings) (*shape, error) {
	area, err := polygon.Fill(section)
	if err != nil {
		return nil, err
	}
	o, err := newOutline(area)
	if err != nil {
		return nil, err
	}
	outermost, err := o.inset(s.HatchOffsetMM)
	if err != nil {
		return nil, err
	}
	made := &shape{section: section, outline: o, hatched: outermost}
	for i := s.Contours - 1; i >= 0; i-- {
		if outermost, err = o.inset(s.contourOffsetMM(i)); err != nil {
			return nil, err
		}
		for _, loop := range outermost {
			made.contours = append(made.contours, loop.Simplified(contourSteps))
		}
	}
	made.outermost = outermost
	return made, nil
}
