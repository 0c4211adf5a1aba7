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

// meshFile is a file as it was read.
type meshFile struct {
	format   string
	bodies   []body
	warnings []string
}

type body struct {
	use       core.MeshUse
	triangles []stl.Triangle
	copies    []core.MeshCopy
	// objectEnds is nil for STL.
	objectEnds []int
}

func readMeshFile(path string) (*meshFile, error) {
	head, err := scanpath.DiskFile(path).Head(4)
	if err != nil {
		return nil, err
	}
	if !scanpath.IsZip(head) {
		triangles, err := stl.Read(path)
		return fromSTL(path, triangles), err
	}
	file, err := threemf.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it is only read
	return from3MF(path, file)
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

func fromSTL(path string, triangles []stl.Triangle) *meshFile {
	whole := body{use: core.SolidPart, triangles: triangles, copies: []core.MeshCopy{{Tag: stem(path)}}}
	return &meshFile{format: formatSTL, bodies: []body{whole}}
}

func from3MF(path string, file *threemf.File) (*meshFile, error) {
	meshes, err := file.Assemblies()
	if err != nil {
		return nil, err
	}
	f := &meshFile{format: format3MF, warnings: file.Warnings()}
	if len(meshes) == 0 {
		const remedy = "its build has no solid and no support with any triangle; put the part on the plate, and export it again as a solid"
		return nil, errors.New(strings.Join(append([]string{path + ": " + remedy}, f.warnings...), "\n  "))
	}
	if file.HasToolpath() {
		f.warnings = append(f.warnings, path+": its meshes are sliced, and its toolpath is passed over; "+
			"to schedule that, give the file alone as the input")
	}
	for _, m := range meshes {
		b := body{m.Use, make([]stl.Triangle, len(m.Triangles)), m.Copies, m.ObjectEnds}
		for i, t := range m.Triangles {
			b.triangles[i] = stl.Triangle{m.VerticesMM[t[0]], m.VerticesMM[t[1]], m.VerticesMM[t[2]]}
		}
		for i := 0; i < len(b.copies) && len(meshes) == 1 && scanpath.IsUnnamed(b.copies[i].Tag); i++ {
			b.copies[i].Tag = stem(path)
		}
		f.bodies = append(f.bodies, b)
	}
	return f, nil
}

// layout is a file's solids, which keep their places relative to one another.
type layout struct {
	format string
	solids []*solid
	// box is around them all, where the file has it.
	box box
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

func newLayout(path string, file *meshFile, scale float64, s Settings, warnings *scanpath.Warnings) (l *layout, err error) {
	for _, warning := range file.warnings {
		warnings.Add(warning, "%s", warning)
	}
	l = &layout{format: file.format}
	for _, b := range file.bodies {
		m := &solid{name: path, use: b.use}
		if len(file.bodies) > 1 {
			m.name = fmt.Sprintf("%s: %.80q", path, b.copies[0].Tag)
		}
		if b.use == core.SheetSupport {
			m.Mesh, err = mesh.NewSheets(b.triangles, scale)
		} else {
			m.Mesh, err = mesh.New(b.triangles, b.objectEnds, scale, s.MaxGapMM)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", m.name, err)
		}
		for _, c := range b.copies {
			m.copies = append(m.copies, core.MeshCopy{Tag: c.Tag, ShiftMM: core.Point{X: scale * c.ShiftMM.X, Y: scale * c.ShiftMM.Y}})
		}
		l.solids = append(l.solids, m)
	}
	l.measure()
	if err := scanpath.CheckLayers(int(min(l.box.sizeMM[2]/s.LayerMM, math.MaxInt32))); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if file.format == format3MF && scale != 1 {
		warnings.Add("scale "+path, "%s states its unit, and is still scaled by %g; "+
			"for its own size, give it scale: 1 under slicing.parts, or remove slicing.scale", path, scale)
	}
	return l, nil
}

func (l *layout) measure() {
	for i, m := range l.solids {
		for j, c := range m.copies {
			lowMM := [3]float64{m.CornerMM[0] + c.ShiftMM.X, m.CornerMM[1] + c.ShiftMM.Y, m.CornerMM[2]}
			if i+j == 0 {
				l.box.lowMM = lowMM
			}
			for axis := range lowMM {
				l.box.widen(axis, lowMM[axis], m.SizeMM[axis])
			}
		}
	}
}
