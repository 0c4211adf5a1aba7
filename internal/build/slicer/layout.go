package slicer

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/format/threemf"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/mesh"
)

const (
	formatSTL = "STL"
	format3MF = "3MF"
)

// layout is a file's solids, which keep their places relative to one another.
type layout struct {
	path, format    string
	scale, maxGapMM float64
	solids          []*solid
	// box is around them all, where the file has it.
	box box
	// warnings are those of reading it.
	warnings []string
}

func (l *layout) readFile() error {
	head, err := scanpath.DiskFile(l.path).Head(4)
	if err != nil {
		return err
	}
	if !scanpath.IsZip(head) {
		triangles, err := stl.Read(l.path)
		if err != nil {
			return err
		}
		return l.takeSTL(triangles)
	}
	file, err := threemf.Open(l.path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it is only read
	return l.take3MF(file)
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

func (l *layout) takeSTL(triangles []stl.Triangle) error {
	l.format = formatSTL
	return l.add(&solid{name: l.path, use: core.SolidPart}, triangles, nil, []core.MeshCopy{{Tag: stem(l.path)}})
}

func (l *layout) take3MF(file *threemf.File) error {
	meshes, err := file.Assemblies()
	if err != nil {
		return err
	}
	l.format, l.warnings = format3MF, file.Warnings()
	if len(meshes) == 0 {
		const remedy = "its build has no solid and no support with any triangle; put the part on the plate, and export it again as a solid"
		return errors.New(strings.Join(append([]string{l.path + ": " + remedy}, l.warnings...), "\n  "))
	}
	if file.HasToolpath() {
		l.warnings = append(l.warnings, l.path+": its meshes are sliced, and its toolpath is passed over; "+
			"to schedule that, give the file alone as the input")
	}
	for _, m := range meshes {
		triangles := make([]stl.Triangle, len(m.Triangles))
		for i, t := range m.Triangles {
			triangles[i] = stl.Triangle{m.VerticesMM[t[0]], m.VerticesMM[t[1]], m.VerticesMM[t[2]]}
		}
		for i := 0; i < len(m.Copies) && len(meshes) == 1 && scanpath.IsUnnamed(m.Copies[i].Tag); i++ {
			m.Copies[i].Tag = stem(l.path)
		}
		name := l.path
		if len(meshes) > 1 {
			name = fmt.Sprintf("%s: %.80q", l.path, m.Copies[0].Tag)
		}
		if err := l.add(&solid{name: name, use: m.Use}, triangles, m.ObjectEnds, m.Copies); err != nil {
			return err
		}
	}
	return nil
}

// add gives a solid its mesh and its copies. objectEnds is nil for STL.
func (l *layout) add(m *solid, triangles []stl.Triangle, objectEnds []int, copies []core.MeshCopy) (err error) {
	if m.use == core.SheetSupport {
		m.Mesh, err = mesh.NewSheets(triangles, l.scale)
	} else {
		m.Mesh, err = mesh.New(triangles, objectEnds, l.scale, l.maxGapMM)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", m.name, err)
	}
	for _, c := range copies {
		c.ShiftMM = core.Point{X: float64(l.scale * c.ShiftMM.X), Y: float64(l.scale * c.ShiftMM.Y)} // never fused with the sums
		lowMM := [3]float64{m.CornerMM[0] + c.ShiftMM.X, m.CornerMM[1] + c.ShiftMM.Y, m.CornerMM[2]}
		if len(l.solids)+len(m.copies) == 0 {
			l.box.lowMM = lowMM
		}
		for axis := range lowMM {
			l.box.widen(axis, lowMM[axis], m.SizeMM[axis])
		}
		m.copies = append(m.copies, c)
	}
	l.solids = append(l.solids, m)
	return nil
}

type box struct{ lowMM, sizeMM [3]float64 }

// widen makes room along an axis for a stretch from lowMM.
func (b *box) widen(axis int, lowMM, sizeMM float64) {
	least := min(b.lowMM[axis], lowMM)
	b.lowMM[axis], b.sizeMM[axis] = least, max(b.lowMM[axis]-least+b.sizeMM[axis], lowMM-least+sizeMM)
}

func (l *layout) longestMM() float64 { return slices.Max(l.box.sizeMM[:]) }

func (l *layout) onlySupports() bool {
	return !slices.ContainsFunc(l.solids, func(m *solid) bool { return m.use == core.SolidPart })
}

func newLayout(path string, read func(*layout) error, scale float64, s Settings, warnings *scanpath.Warnings) (*layout, error) {
	l := &layout{path: path, scale: scale, maxGapMM: s.MaxGapMM}
	if err := read(l); err != nil {
		return nil, err
	}
	if err := scanpath.CheckLayers(int(min(l.box.sizeMM[2]/s.LayerMM, math.MaxInt32))); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, warning := range l.warnings {
		warnings.Add(warning, "%s", warning)
	}
	if l.format == format3MF && scale != 1 {
		warnings.Add("scale "+path, "%s states its unit, and is still scaled by %g; "+
			"for its own size, give it scale: 1 under slicing.parts, or remove slicing.scale", path, scale)
	}
	return l, nil
}
