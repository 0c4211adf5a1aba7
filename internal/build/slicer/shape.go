package slicer

import (
	"slices"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/mesh"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

const (
	// seamMM is half the widest slit that counts as closed. Rounding leaves such
	// slits between shells that touch, and an offset would widen them to real gaps.
	seamMM = 0.002
	// contourSteps is how far a contour may stray to save a point: 1 µm.
	contourSteps = polygon.PerMM / 1000
	// lostMM2 is the least unscanned area that is worth a warning: a pin 0.14 mm thick.
	lostMM2 = 0.015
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
	section       []polygon.Loop
	area, hatched polygon.Region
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
	made, err := fillShape(section, s)
	if err == nil {
		made.section = section
		p.solid.last.Store(made)
	}
	return made, err
}

// giveWay takes from a solid support what others cover already.
func (p placed) giveWay(whole *shape, own footprint, taken []footprint, s Settings) (*shape, error) {
	rest, near, err := own.without(taken)
	if err != nil || !near {
		return whole, err
	}
	return fillShape(rest.Moved(polygon.Point{X: -p.corner.X, Y: -p.corner.Y}), s)
}

func fillShape(loops []polygon.Loop, s Settings) (*shape, error) {
	area, err := polygon.Fill(loops)
	if err != nil {
		return nil, err
	}
	return newShape(area, s, s.Contours)
}

func newShape(area polygon.Region, s Settings, contours int) (*shape, error) {
	sealed, err := area.Offset(seamMM)
	if err != nil {
		return nil, err
	}
	made := &shape{area: area}
	made.hatched, err = sealed.Offset(-s.HatchOffsetMM - seamMM)
	made.outermost = made.hatched
	for i := contours - 1; i >= 0 && err == nil; i-- {
		made.outermost, err = sealed.Offset(-s.contourOffsetMM(i) - seamMM)
		for _, loop := range made.outermost {
			made.contours = append(made.contours, loop.Simplified(contourSteps))
		}
	}
	return made, err
}

// lost returns the places that are too thin to have any vector, where the outermost lie so far inside the outline.
// A tangle that only this check meets is no reason to refuse the layer, and loses nothing.
func (sh *shape) lost(mm float64) []polygon.Loop {
	if mm == 0 {
		return nil
	}
	// The inset's arcs would cost more to grow back than all the slicing does.
	rough := slices.Clone(sh.outermost)
	for i, loop := range rough {
		if simple := loop.Simplified(mm / 3 * polygon.PerMM); simple.AreaMM2()/loop.AreaMM2() > 0.5 {
			rough[i] = simple
		}
	}
	// Three offsets reach the tip of any corner of 40° or more.
	reached, err := rough.Offset(3*mm + 2*seamMM)
	if err != nil {
		return nil
	}
	rest, _ := sh.area.Minus(reached)
	return slices.DeleteFunc(rest, func(loop polygon.Loop) bool { return loop.AreaMM2() <= lostMM2 })
}

// appendContours adds each loop as a closed polyline, shifted by the given steps.
func appendContours(marks []core.Mark, loops []polygon.Loop, by polygon.Point, powerW float64, style *core.Style) ([]core.Mark, error) {
	for _, loop := range loops {
		joined := false
		for a, b := range loop.Edges {
			if from, to := roundedPoint(a.Plus(by).MM()), roundedPoint(b.Plus(by).MM()); from != to {
				marks = append(marks, core.Mark{From: from, To: to, PowerW: powerW, Style: style, StartsPath: !joined, Joined: joined})
				joined = true
			}
		}
	}
	return marks, scanpath.CheckMarks(len(marks))
}
