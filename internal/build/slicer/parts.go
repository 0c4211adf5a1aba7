package slicer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/mesh"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// placed is a part on the plate. Copies share their solid.
type placed struct {
	path, tag, laser string
	solid            *solid
	corner           polygon.Point
	// liftMM is the height of its lowest point above the plate.
	liftMM float64
	// layers is the last that it reaches.
	layers int
	// givesWay is set for a support, which may reach into a part and is not scanned there.
	givesWay bool
}

// listParts puts the main file first, unless it is among the parts.
func listParts(path string, parts []Part) []Part {
	main, err := os.Stat(path)
	listed := slices.ContainsFunc(parts, func(part Part) bool {
		other, otherErr := os.Stat(part.Path)
		return err == nil && otherErr == nil && os.SameFile(main, other)
	})
	if listed {
		return parts
	}
	return append([]Part{{Path: path}}, parts...)
}

// place puts each copy of the file's solids on the plate.
func (f listed) place(layerMM float64) (parts []placed, err error) {
	for _, m := range f.solids {
		for _, c := range m.copies {
			p, err := f.placeCopy(m, c, layerMM)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", m.name, err)
			}
			parts = append(parts, p)
		}
	}
	return parts, nil
}

func (f listed) placeCopy(m *solid, c core.MeshCopy, layerMM float64) (placed, error) {
	p := placed{path: m.name, tag: cmp.Or(f.Tag, c.Tag), laser: cmp.Or(f.Laser, "1"), solid: m}
	low := f.moved(core.Point{X: m.CornerMM[0] + c.ShiftMM.X, Y: m.CornerMM[1] + c.ShiftMM.Y})
	high := core.Point{X: low.X + m.SizeMM[0], Y: low.Y + m.SizeMM[1]}
	if err := cmp.Or(scanpath.CheckPoint(low), scanpath.CheckPoint(high)); err != nil {
		return p, fmt.Errorf("at a corner of the part, %w, or give it a position_mm under slicing.parts", err)
	}
	p.corner, p.liftMM = polygon.At(low), m.CornerMM[2]-f.frame.lowMM[2]
	p.givesWay = m.use == core.SolidSupport || scanpath.SaysSupport(p.tag)
	topMM := p.liftMM + m.SizeMM[2]
	p.layers = int(min(math.Round(topMM/layerMM), math.MaxInt32))
	if polygon.Steps(planeMM(p.layers, layerMM)) >= polygon.Steps(topMM) {
		p.layers--
	}
	if p.layers < 1 && m.use != core.SheetSupport {
		return p, fmt.Errorf("the part is %.3g mm tall, which is not over half a layer; lower slicing.layer_mm, or %s",
			m.SizeMM[2], UnitAdvice(slices.Max(m.SizeMM[:])))
	}
	return p, scanpath.CheckLayers(p.layers)
}

// planeMM is the height at which a layer is cut: its middle.
func planeMM(layer int, layerMM float64) float64 { return (float64(layer) - 0.5) * layerMM }

// cutMM is the height of that plane above the solid's own lowest point.
func (p placed) cutMM(layer int, s Settings) float64 {
	return planeMM(layer, s.LayerMM) - p.liftMM
}

// firstLayer is at most one below the first that cuts it.
func (p placed) firstLayer(s Settings) int { return max(1, int(p.liftMM/s.LayerMM)) }

func (p placed) reaches(layer int, s Settings) bool {
	return layer <= p.layers && p.cutMM(layer, s) >= 0
}

func (p placed) isSheet() bool { return p.solid.use == core.SheetSupport }

// ground is its box as seen from above.
func (p placed) ground() polygon.Box { return groundOf(p.corner, p.solid.SizeMM) }

// pose is alike for the copies that have the same sections.
type pose struct {
	solid  *solid
	liftMM float64
}

func (p placed) pose() pose { return pose{p.solid, p.liftMM} }

// kind is that of its hatch.
func (p placed) kind() core.Kind {
	if p.solid.use == core.SolidPart {
		return core.Hatch
	}
	return core.Support
}

// section cuts the part for a layer, in the mesh's own coordinates.
func (p placed) section(layer int, s Settings) (mesh.Section, error) {
	section, err := p.solid.Section(p.cutMM(layer, s))
	if gap, is := errors.AsType[*mesh.GapError](err); is {
		x, y := gap.At.Plus(p.corner).MM()
		err = fmt.Errorf("%w at (%.3f, %.3f), too wide to mend; repair the mesh, "+
			"or raise slicing.max_gap_mm (%g) to close it with a straight line", err, x, y, s.MaxGapMM)
	}
	return section, err
}

// loops returns the outlines of a layer, in the mesh's own coordinates.
func (p placed) loops(layer int, s Settings) ([]polygon.Loop, error) {
	section, err := p.section(layer, s)
	for i, loop := range section.Loops {
		// The diagonals of a flat wall leave points that are no corners.
		const noiseSteps = 2
		section.Loops[i] = loop.Simplified(noiseSteps)
	}
	return section.Loops, err
}

// area returns what the part covers of a layer, in the mesh's own coordinates.
func (p placed) area(layer int, s Settings) (polygon.Region, error) {
	loops, err := p.loops(layer, s)
	if err != nil {
		return nil, err
	}
	return polygon.Fill(loops)
}

// footprint is its area on the plate. It is empty where the layer cannot be cut, which slicing that layer reports.
func (p placed) footprint(layer int, s Settings) footprint {
	area, _ := p.area(layer, s)
	return newFootprint(p.tag, area.Moved(p.corner))
}

// at puts the file and the height before an error.
func (p placed) at(layer int, s Settings, err error) error {
	return fmt.Errorf("%s: %s: %w", p.path, height(layer, s), withRemedy(err))
}

func height(layer int, s Settings) string {
	return fmt.Sprintf("layer %d, %.6g mm above the plate", layer, planeMM(layer, s.LayerMM))
}

func withRemedy(err error) error {
	if errors.Is(err, polygon.ErrTangled) {
		return fmt.Errorf("%w; join its overlapping shells into one solid, or repair it", err)
	}
	return err
}
