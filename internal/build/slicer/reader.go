package slicer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/mesh"
)

// meshReader slices a layer each time that it is asked for.
type meshReader struct {
	settings Settings
	parts    []placed
	files    []string
	layers   int
	warnings scanpath.Warnings
	// group is that of all marks.
	group int
	// lastMarks is the count of the layer sliced last, from which the next is given its memory at one go.
	lastMarks atomic.Int64
}

// OpenMesh slices the STL at path, and the parts that the settings list. If that
// file is one of them, it is placed only as listed. Each part is set down on the plate.
func OpenMesh(path string, s Settings, material core.Material) (scanpath.Reader, error) {
	return openParts(listParts(path, s.Parts), s, material, stl.Read)
}

func openParts(parts []Part, s Settings, material core.Material, read func(path string) ([]stl.Triangle, error)) (scanpath.Reader, error) {
	s, err := s.complete(material)
	if err != nil {
		return nil, err
	}
	type source struct {
		path  string
		scale float64
	}
	meshes := map[source]*solid{}
	r := &meshReader{settings: s}
	for _, part := range parts {
		from := source{part.Path, cmp.Or(part.Scale, s.Scale)}
		m, known := meshes[from]
		if !known {
			triangles, err := read(from.path)
			if err != nil {
				return nil, err
			}
			m = new(solid)
			if m.Mesh, err = mesh.New(triangles, from.scale, s.MaxGapMM); err != nil {
				return nil, fmt.Errorf("%s: %w", from.path, err)
			}
			meshes[from] = m
		}
		p, err := place(part, m, s.LayerMM)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", from.path, err)
		}
		if !known {
			if err := p.inspect(s, &r.warnings); err != nil {
				return nil, err
			}
		}
		// The run itself warns of a whole build that is small.
		if longestMM := slices.Max(m.SizeMM[:]); len(parts) > 1 && longestMM < SmallPartMM && s.Scale == 1 && part.Scale == 0 {
			r.warnings.Add("small "+p.path, "%s: the part is only %.2g mm across; %s; if its size is right, give it scale: 1 under slicing.parts", p.path, longestMM, UnitAdvice(longestMM))
		}
		if len(r.parts) > 0 && p.laser != r.parts[0].laser {
			r.group = scanpath.SlicedGroup
		}
		if !slices.Contains(r.files, from.path) {
			r.files = append(r.files, from.path)
		}
		r.parts, r.layers = append(r.parts, p), max(r.layers, p.layers)
	}
	return r, nil
}

func (r *meshReader) Format() string     { return "STL" }
func (r *meshReader) Layers() int        { return r.layers }
func (r *meshReader) Files() []string    { return slices.Clone(r.files) }
func (r *meshReader) Warnings() []string { return r.warnings.List() }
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
		if number > p.layers {
			continue
		}
		var err error
		if shapes[p.solid] == nil {
			if shapes[p.solid], err = p.shape(number, s); err != nil {
				return nil, p.at(number, s, err)
			}
			r.checkWalls(number, p, shapes[p.solid])
		}
		own := newFootprint(p.tag, shapes[p.solid].area.Moved(p.corner))
		if err = own.checkApart(taken, seamMM, "move them apart with position_mm under slicing.parts, or save them in one STL to join them"); err == nil {
			err = r.scan(layer, p, shapes[p.solid])
		}
		if err != nil {
			return nil, p.at(number, s, err)
		}
		taken = append(taken, own)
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

// scan adds a part's hatch to the layer, and then its contours.
func (r *meshReader) scan(layer *core.Layer, p placed, shape *shape) (err error) {
	s := r.settings
	hatch := &core.Style{Kind: core.Hatch, Tag: p.tag, Laser: p.laser, SpeedMMS: s.SpeedMMS, HatchMM: s.HatchMM}
	if layer.Marks, err = s.appendHatch(layer.Marks, shape.hatched.Moved(p.corner), layer.Number, hatch); err != nil {
		return err
	}
	contour := &core.Style{Kind: core.Contour, Tag: p.tag, Laser: p.laser, SpeedMMS: s.ContourSpeedMMS}
	layer.Marks, err = appendContours(layer.Marks, shape.contours, p.corner, s.ContourPowerW, contour)
	return err
}

// checkWalls warns of walls that are too thin to scan. That costs more than slicing, so it is not repeated for a like layer.
func (r *meshReader) checkWalls(layer int, p placed, shape *shape) {
	s, matter := r.settings, "thin "+p.path
	if r.warnings.Told(layer, matter) || layer > 1 && p.solid.Upright(planeMM(layer-1, s.LayerMM), planeMM(layer, s.LayerMM)) {
		return
	}
	// A tangle that only this check meets is no reason to refuse the layer.
	if lost, _ := shape.lost(shape.outermost, s.outermostOffsetMM()); len(lost) > 0 {
		x, y := lost[0][0].Plus(p.corner).MM()
		r.warnings.AddIn(layer, matter, "%s: walls and tips thinner than %.4g mm get no vectors, as at (%.2f, %.2f) in %s; to scan them, lower slicing.hatch_offset_mm or run a contour closer to the outline",
			p.path, 2*s.outermostOffsetMM(), x, y, height(layer, s))
	}
}
