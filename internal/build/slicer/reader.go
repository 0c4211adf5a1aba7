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
	// parts is in the order of scanning, with the supports last.
	parts    []placed
	files    []string
	formats  []string
	layers   int
	warnings scanpath.Warnings
	// group is that of all marks.
	group int
	// lastMarks is the count of the layer sliced last, from which the next is given its memory at one go.
	lastMarks atomic.Int64
	// checked says by layer whether its warnings have been looked for.
	checked []atomic.Bool
}

// OpenMesh slices the STL or 3MF file at path, and the parts that the settings list. If that
// file is one of them, it is placed only as listed. See [arrange] for their heights.
func OpenMesh(path string, s Settings, material core.Material) (scanpath.Reader, error) {
	return openParts(listParts(path, s.Parts), s, material, (*layout).readFile)
}

// Open3MF is [OpenMesh] for a file that is open already. The reader does not need it to stay open.
func Open3MF(path string, file *threemf.File, s Settings, material core.Material) (scanpath.Reader, error) {
	return openParts(listParts(path, s.Parts), s, material, func(l *layout) error {
		if l.path == path {
			return l.take3MF(file)
		}
		return l.readFile()
	})
}

func openParts(parts []Part, s Settings, material core.Material, read func(*layout) error) (scanpath.Reader, error) {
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
	files := make([]listed, len(parts))
	for i, part := range parts {
		from := source{part.Path, cmp.Or(part.Scale, s.Scale)}
		l, known := layouts[from]
		if !known {
			if l, err = newLayout(from.path, read, from.scale, s, &r.warnings); err != nil {
				return nil, err
			}
			layouts[from] = l
		}
		files[i] = listed{Part: part, layout: l, frame: l.box}
		// The run itself warns of a whole build that is small.
		unitIsAssumed := s.Scale == 1 && part.Scale == 0 && l.format == formatSTL
		if len(parts) > 1 && l.longestMM() < SmallPartMM && unitIsAssumed {
			r.warnings.Add("small "+part.Path, "%s: the part is only %.2g mm across; %s; "+
				"if its size is right, give it scale: 1 under slicing.parts", part.Path, l.longestMM(), UnitAdvice(l.longestMM()))
		}
	}
	arrange(files, s, &r.warnings)
	for _, file := range files {
		if err := r.add(file); err != nil {
			return nil, err
		}
	}
	order := []core.MeshUse{core.SolidPart, core.SolidSupport, core.SheetSupport}
	slices.SortStableFunc(r.parts, func(a, b placed) int { return slices.Index(order, a.solid.use) - slices.Index(order, b.solid.use) })
	r.checked = make([]atomic.Bool, r.layers+1)
	return r, nil
}

// add places a file's solids, and inspects each when it first meets it.
func (r *meshReader) add(file listed) error {
	parts, err := file.place(r.settings.LayerMM)
	if err != nil {
		return err
	}
	for _, p := range parts {
		if !p.solid.inspected && !p.isSheet() {
			if err := p.inspect(r.settings, &r.warnings); err != nil {
				return err
			}
			p.solid.inspected, p.solid.undersides = true, p.solid.Undersides()
		}
		if len(r.parts) > 0 && p.laser != r.parts[0].laser {
			r.group = scanpath.SlicedGroup
		}
		r.parts, r.layers = append(r.parts, p), max(r.layers, p.layers)
	}
	if !slices.Contains(r.files, file.Path) {
		r.files = append(r.files, file.Path)
	}
	if !slices.Contains(r.formats, file.format) {
		r.formats = append(r.formats, file.format)
	}
	return nil
}

// Meshes returns the solids as they were mended and placed.
func (r *meshReader) Meshes() (meshes []core.Mesh, err error) {
	first := map[pose]struct {
		index  int
		corner polygon.Point
	}{}
	for _, p := range r.parts {
		at, known := first[p.pose()]
		if !known {
			at.index, at.corner = len(meshes), p.corner
			x, y := p.corner.MM()
			m := core.Mesh{Use: p.solid.use}
			m.VerticesMM, m.Triangles = p.solid.Surface([3]float64{x, y, p.liftMM})
			first[p.pose()], meshes = at, append(meshes, m)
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
	shapes, err := r.shapes(number)
	if err != nil {
		return nil, err
	}
	for i, p := range r.parts {
		if shapes[i] != nil {
			err = r.scan(layer, p, shapes[i])
		} else if p.reaches(number, s) {
			err = r.scanSheets(layer, p)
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

// shapes returns what is to be scanned of each solid that reaches a layer, and nil for the other parts.
func (r *meshReader) shapes(layer int) (_ []*shape, err error) {
	const apart = "move them apart, in their file or with position_mm under slicing.parts, or join them into one mesh; " +
		`if one is a support, give it a tag with the word "support"`
	s, checked := r.settings, r.checked[layer].Load()
	shapes, shared := make([]*shape, len(r.parts)), map[pose]*shape{}
	var taken []footprint
	for _, givesWay := range [...]bool{false, true} {
		for i, p := range r.parts {
			if p.givesWay != givesWay || p.isSheet() || !p.reaches(layer, s) {
				continue
			}
			whole := shared[p.pose()]
			if whole == nil {
				if whole, err = p.shape(layer, s); err != nil {
					return nil, p.at(layer, s, err)
				}
				shared[p.pose()] = whole
				if !checked {
					r.checkWalls(layer, p, whole)
				}
			}
			own := newFootprint(p.tag, whole.area.Moved(p.corner))
			if givesWay {
				shapes[i], err = p.giveWay(whole, own, taken, s)
			} else {
				shapes[i], err = whole, own.checkApart(taken, seamMM, apart)
			}
			if err != nil {
				return nil, p.at(layer, s, err)
			}
			taken = append(taken, own)
		}
	}
	if !checked {
		r.checkGaps(layer)
		r.checked[layer].Store(true)
	}
	return shapes, nil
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

// scanSheets adds one vector along each stretch of a thin support, with the contours' power and speed.
func (r *meshReader) scanSheets(layer *core.Layer, p placed) error {
	s := r.settings
	style := &core.Style{Kind: core.Support, Tag: p.tag, Laser: p.laser, SpeedMMS: s.ContourSpeedMMS}
	// A sheet that was saved with both its faces gives each stretch twice.
	scanned, first := map[[2]core.Point]bool{}, len(layer.Marks)
	for _, path := range p.solid.Paths(p.cutMM(layer.Number, s)) {
		path = polygon.SimplifiedPath(path, contourSteps)
		for i := 1; i < len(path); i++ {
			from, to := roundedPoint(path[i-1].Plus(p.corner).MM()), roundedPoint(path[i].Plus(p.corner).MM())
			if from == to || scanned[[2]core.Point{from, to}] {
				continue
			}
			scanned[[2]core.Point{from, to}], scanned[[2]core.Point{to, from}] = true, true
			joined := len(layer.Marks) > first && layer.Marks[len(layer.Marks)-1].To == from
			mark := core.Mark{From: from, To: to, PowerW: s.ContourPowerW, Style: style, StartsPath: !joined, Joined: joined}
			layer.Marks = append(layer.Marks, mark)
		}
	}
	return scanpath.CheckMarks(len(layer.Marks))
}
