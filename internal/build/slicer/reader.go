package slicer

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/mesh"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// meshReader slices a layer each time that it is asked for.
type meshReader struct {
	settings Settings
	parts    []placed
	files    []string
	layers   int
	warnings scanpath.Warnings
	// thin holds the files that are known to have walls too thin to scan.
	thin map[string]bool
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
	meshes := map[source]*mesh.Mesh{}
	r := &meshReader{settings: s, thin: map[string]bool{}}
	for _, part := range parts {
		from := source{part.Path, cmp.Or(part.Scale, s.Scale)}
		m, known := meshes[from]
		if !known {
			triangles, err := read(from.path)
			if err != nil {
				return nil, err
			}
			if m, err = mesh.New(triangles, from.scale, s.MaxGapMM); err != nil {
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
func (r *meshReader) Close() error       { return nil }

func (r *meshReader) Layer(number int) (*core.Layer, error) {
	if number < 1 || number > r.layers {
		return nil, fmt.Errorf("%s: there is no layer %d among its %d", r.files[0], number, r.layers)
	}
	s := r.settings
	layer := &core.Layer{Number: number, ThicknessMM: s.LayerMM, HeightMM: math.Round(float64(number)*s.LayerMM*1e9) / 1e9}
	var taken []footprint
	for i, p := range r.parts {
		if number > p.layers {
			continue
		}
		area, err := p.area(number, s)
		if err != nil {
			return nil, p.at(number, s, err)
		}
		own := footprint{i, area, polygon.Bounds(area...)}
		if err := r.checkApart(own, taken); err != nil {
			return nil, p.at(number, s, err)
		}
		taken = append(taken, own)
		if err := r.scan(layer, p, area); err != nil {
			return nil, p.at(number, s, err)
		}
	}
	return layer, nil
}

// footprint is the area of a part in a layer.
type footprint struct {
	part int
	area polygon.Region
	box  polygon.Box
}

// checkApart refuses parts that overlap, because the laser would melt that area twice.
func (r *meshReader) checkApart(own footprint, others []footprint) error {
	for _, other := range others {
		if !own.box.Meets(other.box) {
			continue
		}
		both, err := own.area.Intersect(other.area)
		if err == nil {
			both, err = both.Offset(-seamMM)
		}
		if err != nil {
			return err
		}
		if len(both) > 0 {
			x, y := both[0][0].MM()
			return fmt.Errorf("the part %q overlaps the part %q at (%.2f, %.2f); move them apart with position_mm under slicing.parts, or save them in one STL to join them",
				r.parts[own.part].tag, r.parts[other.part].tag, x, y)
		}
	}
	return nil
}

// scan adds a part's hatch to the layer, and then its contours from the inside out.
func (r *meshReader) scan(layer *core.Layer, p placed, area polygon.Region) error {
	s := r.settings
	o, err := newOutline(area)
	if err != nil {
		return err
	}
	offsetMM := s.HatchOffsetMM
	inset, err := o.inset(offsetMM)
	if err != nil {
		return err
	}
	hatch := &core.Style{Kind: core.Hatch, Tag: p.tag, Laser: "1", SpeedMMS: s.SpeedMMS, HatchMM: s.HatchMM}
	if layer.Marks, err = s.appendHatch(layer.Marks, inset, layer.Number, hatch); err != nil {
		return err
	}
	contour := &core.Style{Kind: core.Contour, Tag: p.tag, Laser: "1", SpeedMMS: s.ContourSpeedMMS}
	for i := s.Contours - 1; i >= 0; i-- {
		offsetMM = s.contourOffsetMM(i)
		if inset, err = o.inset(offsetMM); err != nil {
			return err
		}
		if layer.Marks, err = appendContours(layer.Marks, inset, s.ContourPowerW, contour); err != nil {
			return err
		}
	}
	if r.thin[p.path] || offsetMM == 0 {
		return nil
	}
	at, found, err := o.lost(inset, offsetMM)
	if found {
		r.thin[p.path] = true
		r.warnings.Add(p.path, "%s: walls and tips thinner than %.4g mm get no marks, as at (%.2f, %.2f) in %s; to scan them, lower slicing.hatch_offset_mm or run a contour closer to the outline",
			p.path, 2*offsetMM, at.X, at.Y, height(layer.Number, s))
	}
	return err
}
