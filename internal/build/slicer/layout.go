package slicer

import (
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
	return &meshFile{format: formatSTL, bodies: []body{{core.SolidPart, triangles, []core.MeshCopy{{Tag: stem(path)}}}}}
}

func from3MF(path string, file *threemf.File) (*meshFile, error) {
	meshes, err := file.Meshes()
	if err != nil {
		return nil, err
	}
	f := &meshFile{format: format3MF, warnings: file.Warnings()}
	if len(meshes) == 0 {
		return nil, fmt.Errorf("%s: its build has no solid and no support with any triangle; put the part on the plate, and export it again as a solid", path)
	}
	if file.HasToolpath() {
		f.warnings = append(f.warnings, path+": its meshes are sliced, and its toolpath is passed over; to schedule that, give the file alone as the input")
	}
	for _, m := range meshes {
		b := body{m.Use, make([]stl.Triangle, len(m.Triangles)), m.Copies}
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
	// lowMM and sizeMM are of the box around them all, where the file has it.
	lowMM, sizeMM [3]float64
}

func (l *layout) longestMM() float64 { return slices.Max(l.sizeMM[:]) }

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
			m.Mesh, err = mesh.New(b.triangles, scale, s.MaxGapMM)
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
	if err := scanpath.CheckLayers(int(min(l.sizeMM[2]/s.LayerMM, math.MaxInt32))); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if file.format == format3MF && scale != 1 {
		warnings.Add("scale "+path, "%s states its unit, and is still scaled by %g; for its own size, give it scale: 1 under slicing.parts, or remove slicing.scale", path, scale)
	}
	if file.format == format3MF && math.Abs(l.lowMM[2]) > s.LayerMM/2 {
		warnings.Add("height "+path, "%s: its lowest point is at z = %.6g mm, and all of it is moved so that this stands on the plate; if supports or other parts belong below it, save them in the same file", path, l.lowMM[2])
	}
	return l, nil
}

// measure finds the box, and each solid's height above its floor.
func (l *layout) measure() {
	l.lowMM = [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}
	corners := func(visit func(m *solid, axis int, cornerMM float64)) {
		for _, m := range l.solids {
			for _, c := range m.copies {
				for axis, shiftMM := range [...]float64{c.ShiftMM.X, c.ShiftMM.Y, 0} {
					visit(m, axis, m.CornerMM[axis]+shiftMM)
				}
			}
		}
	}
	corners(func(_ *solid, axis int, cornerMM float64) { l.lowMM[axis] = min(l.lowMM[axis], cornerMM) })
	corners(func(m *solid, axis int, cornerMM float64) {
		l.sizeMM[axis], m.liftMM = max(l.sizeMM[axis], cornerMM-l.lowMM[axis]+m.SizeMM[axis]), m.CornerMM[2]-l.lowMM[2]
	})
}
