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
	layers           int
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

// place puts one copy of a file's solid on the plate. A position moves the whole file.
func place(part Part, l *layout, m *solid, c core.MeshCopy, layerMM float64) (placed, error) {
	p := placed{path: m.name, tag: cmp.Or(part.Tag, c.Tag), laser: cmp.Or(part.Laser, "1"), solid: m}
	low := core.Point{X: m.CornerMM[0] + c.ShiftMM.X, Y: m.CornerMM[1] + c.ShiftMM.Y}
	if len(part.PositionMM) == 2 {
		low = core.Point{X: part.PositionMM[0] - l.sizeMM[0]/2 + (low.X - l.lowMM[0]), Y: part.PositionMM[1] - l.sizeMM[1]/2 + (low.Y - l.lowMM[1])}
	}
	if err := cmp.Or(scanpath.CheckPoint(low), scanpath.CheckPoint(core.Point{X: low.X + m.SizeMM[0], Y: low.Y + m.SizeMM[1]})); err != nil {
		return p, fmt.Errorf("at a corner of the part, %w, or give it a position_mm under slicing.parts", err)
	}
	p.corner = polygon.Point{X: polygon.Steps(low.X), Y: polygon.Steps(low.Y)}
	topMM := m.liftMM + m.SizeMM[2]
	p.layers = int(math.Round(topMM / layerMM))
	if polygon.Steps(planeMM(p.layers, layerMM)) >= polygon.Steps(topMM) {
		p.layers--
	}
	if p.layers < 1 && m.use != core.SheetSupport {
		return p, fmt.Errorf("the part is %.3g mm tall, which is not over half a layer; lower slicing.layer_mm, or %s", m.SizeMM[2], UnitAdvice(slices.Max(m.SizeMM[:])))
	}
	return p, scanpath.CheckLayers(p.layers)
}

// planeMM is the height at which a layer is cut: its middle.
func planeMM(layer int, layerMM float64) float64 { return (float64(layer) - 0.5) * layerMM }

// cutMM is the height of that plane above the solid's own lowest point.
func (p placed) cutMM(layer int, s Settings) float64 {
	return planeMM(layer, s.LayerMM) - p.solid.liftMM
}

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
		err = fmt.Errorf("%w at (%.3f, %.3f), too wide to mend; repair the mesh, or raise slicing.max_gap_mm (%g) to close it with a straight line", err, x, y, s.MaxGapMM)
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
