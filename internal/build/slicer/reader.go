package slicer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/threemf"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// meshReader slices a layer each time that it is asked for.
type meshReader struct {
	settings Settings
	// parts has the supports last, since they give way to the others.
	parts    []placed
	files    []string
	formats  []string
	layers   int
	warnings scanpath.Warnings
	// group is that of all marks.
	group int
	// lastMarks is the count of the layer sliced last, from which the next is given its memory at one go.
	lastMarks atomic.Int64
}

// OpenMesh slices the STL or 3MF file at path, and the parts that the settings list. If that
// file is one of them, it is placed only as listed. Each file is set down on the plate.
func OpenMesh(path string, s Settings, material core.Material) (scanpath.Reader, error) {
	return openParts(listParts(path, s.Parts), s, material, readMeshFile)
}

// Open3MF is [OpenMesh] for a file that is open already. The reader does not need it to stay open.
func Open3MF(path string, file *threemf.File, s Settings, material core.Material) (scanpath.Reader, error) {
	return openParts(listParts(path, s.Parts), s, material, func(other string) (*meshFile, error) {
		if other == path {
			return from3MF(path, file)
		}
		return readMeshFile(other)
	})
}

func openParts(parts []Part, s Settings, material core.Material, read func(path string) (*meshFile, error)) (scanpath.Reader, error) {
	s, err := s.complete(material)
	if err != nil {
		return nil, err
	}
	type source struct {
		path  string
		scale float64
	}
	layouts := map[source]*layout{}
	r := &meshReader{settings: s}
	for _, part := range parts {
		from := source{part.Path, cmp.Or(part.Scale, s.Scale)}
		l, known := layouts[from]
		if !known {
			file, err := read(from.path)
			if err != nil {
				return nil, err
			}
			if l, err = newLayout(from.path, file, from.scale, s, &r.warnings); err != nil {
				return nil, err
			}
			layouts[from] = l
		}
		if err := r.add(part, l); err != nil {
			return nil, err
		}
		// The run itself warns of a whole build that is small.
		if longestMM := l.longestMM(); len(parts) > 1 && longestMM < SmallPartMM && s.Scale == 1 && part.Scale == 0 && l.format == formatSTL {
			r.warnings.Add("small "+part.Path, "%s: the part is only %.2g mm across; %s; if its size is right, give it scale: 1 under slicing.parts", part.Path, longestMM, UnitAdvice(longestMM))
		}
	}
	order := []core.MeshUse{core.SolidPart, core.SolidSupport, core.SheetSupport}
	slices.SortStableFunc(r.parts, func(a, b placed) int { return slices.Index(order, a.solid.use) - slices.Index(order, b.solid.use) })
	return r, nil
}

// add places a file's solids, and inspects each when it first meets it.
func (r *meshReader) add(part Part, l *layout) error {
	for _, m := range l.solids {
		for _, c := range m.copies {
			p, err := place(part, l, m, c, r.settings.LayerMM)
			if err != nil {
				return fmt.Errorf("%s: %w", p.path, err)
			}
			if !m.inspected && m.use != core.SheetSupport {
				if err := p.inspect(r.settings, &r.warnings); err != nil {
					return err
				}
			}
			if m.inspected = true; len(r.parts) > 0 && p.laser != r.parts[0].laser {
				r.group = scanpath.SlicedGroup
			}
			r.parts, r.layers = append(r.parts, p), max(r.layers, p.layers)
		}
	}
	if !slices.Contains(r.files, part.Path) {
		r.files = append(r.files, part.Path)
	}
	if !slices.Contains(r.formats, l.format) {
		r.formats = append(r.formats, l.format)
	}
	return nil
}

// Meshes returns the solids as they were mended and placed.
func (r *meshReader) Meshes() (meshes []core.Mesh, err error) {
	first := map[*solid]struct {
		index  int
		corner polygon.Point
	}{}
	for _, p := range r.parts {
		at, known := first[p.solid]
		if !known {
			at.index, at.corner = len(meshes), p.corner
			x, y := p.corner.MM()
			m := core.Mesh{Use: p.solid.use}
			m.VerticesMM, m.Triangles = p.solid.Surface([3]float64{x, y, p.solid.liftMM})
			first[p.solid], meshes = at, append(meshes, m)
		}
		x, y := polygon.Point{X: p.corner.X - at.corner.X, Y: p.corner.Y - at.corner.Y}.MM()
		meshes[at.index].Copies = append(meshes[at.index].Copies, core.MeshCopy{Tag: p.tag, ShiftMM: core.Point{X: x, Y: y}})
	}
	return meshes, nil
}

func (r *meshReader) StatesUnit() bool   { return !slices.Contains(r.formats, formatSTL) }
func (r *meshReader) Format() string     { return strings.Join(r.formats, " and ") }
func (r *meshReader) Layers() int        { return r.layers }
func (r *meshReader) Files() []string    { return slices.Clone(r.files) }
func (r *meshReader) Warnings() []string { return r.warnings.List() }
func (r *meshReader) Notes() []string    { return r.warnings.Notes() }
func (r *meshReader) Concurrent() bool   { return true }
func (r *meshReader) Close() error       { return nil }

func (r *meshReader) Layer(number int) (*core.Layer, error) {
	if number < 1 || number > r.layers {
		return nil, fmt.Errorf("%s: there is no layer %d among its %d", r.files[0], number, r.layers)
	}
	s := r.settings
	layer := &core.Layer{Number: number, ThicknessMM: s.LayerMM, HeightMM: math.Round(float64(number)*s.LayerMM*1e9) / 1e9}
	expected := int(r.lastMarks.Load())
	layer.Marks = slices.Grow(layer.Marks, expected+expected/16)
	shapes := map[*solid]*shape{}
	var taken []footprint
	for _, p := range r.parts {
		var err error
		switch {
		case number > p.layers || p.cutMM(number, s) < 0:
		case p.solid.use == core.SheetSupport:
			err = r.scanSheets(layer, p)
		default:
			taken, err = r.scanSolid(layer, p, shapes, taken)
		}
		if err != nil {
			return nil, p.at(number, s, err)
		}
	}
	r.lastMarks.Store(int64(len(layer.Marks)))
	for i := 0; i < len(layer.Marks) && r.group != 0; i++ {
		layer.Marks[i].Group = r.group
	}
	if len(layer.Marks) == 0 {
		layer.Marks = nil
	}
	return layer, nil
}

// scanSolid adds a solid's marks to the layer, and its area to those that are taken. Copies share their shapes.
func (r *meshReader) scanSolid(layer *core.Layer, p placed, shapes map[*solid]*shape, taken []footprint) (_ []footprint, err error) {
	if shapes[p.solid] == nil {
		if shapes[p.solid], err = p.shape(layer.Number, r.settings); err != nil {
			return nil, err
		}
		r.checkWalls(layer.Number, p, shapes[p.solid])
	}
	shape := shapes[p.solid]
	own := newFootprint(p.tag, shape.area.Moved(p.corner))
	if p.solid.use == core.SolidSupport {
		shape, err = p.giveWay(shape, own, taken, r.settings)
	} else {
		err = own.checkApart(taken, seamMM, "move them apart, in their file or with position_mm under slicing.parts; or join them, in one STL or as components of one 3MF object")
	}
	if err == nil {
		err = r.scan(layer, p, shape)
	}
	return append(taken, own), err
}

// scan adds a part's hatch to the layer, and then its contours.
func (r *meshReader) scan(layer *core.Layer, p placed, shape *shape) (err error) {
	s := r.settings
	hatch := &core.Style{Kind: p.kind(), Tag: p.tag, Laser: p.laser, SpeedMMS: s.SpeedMMS, HatchMM: s.HatchMM}
	if layer.Marks, err = s.appendHatch(layer.Marks, shape.hatched.Moved(p.corner), layer.Number, hatch); err != nil {
		return err
	}
	contour := &core.Style{Kind: core.Contour, Tag: p.tag, Laser: p.laser, SpeedMMS: s.ContourSpeedMMS}
	if p.kind() == core.Support {
		contour.Kind = core.Support
	}
	layer.Marks, err = appendContours(layer.Marks, shape.contours, p.corner, s.ContourPowerW, contour)
	return err
}

// checkWalls warns of walls that are too thin to scan. That costs more than slicing, so it is not repeated for a like layer.
func (r *meshReader) checkWalls(layer int, p placed, shape *shape) {
	s, matter := r.settings, "thin "+p.path
	if r.warnings.Told(layer, matter) || layer > 1 && p.solid.Upright(p.cutMM(layer-1, s), p.cutMM(layer, s)) {
		return
	}
	// A tangle that only this check meets is no reason to refuse the layer.
	if lost, _ := shape.lost(shape.outermost, s.outermostOffsetMM()); len(lost) > 0 {
		x, y := lost[0][0].Plus(p.corner).MM()
		r.warnings.AddIn(layer, matter, "%s: walls and tips thinner than %.4g mm get no vectors, as at (%.2f, %.2f) in %s; to scan them, lower slicing.hatch_offset_mm or run a contour closer to the outline",
			p.path, 2*s.outermostOffsetMM(), x, y, height(layer, s))
	}
}
