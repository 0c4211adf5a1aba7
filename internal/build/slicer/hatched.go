package slicer

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// Outlines says what is to be done with a scan path's contours.
type Outlines struct {
	// OnlyCheck is set for a build whose author has hatched it. What has no hatch there may be meant to have none.
	OnlyCheck bool
	// MarkedClosed is set for a format that calls a polyline a contour only if it is closed.
	MarkedClosed bool
}

type hatchedReader struct {
	scanpath.Reader
	Outlines
	path     string
	settings Settings
	// unusable is the mistake in the settings, if there is one.
	unusable error
	warnings scanpath.Warnings
	hollows  hollows
	overlaps overlaps
	// checked holds the numbers of the layers that need no second check.
	checked sync.Map
	// isChosen is set if the user has given the hatch its power and speed.
	isChosen bool
}

// Hatched fills the outlines of a scan path, or else warns of parts that are hollow or overlap. A closed
// support may be a thin wall, and is not filled. Each layer keeps its marks as they are, and the hatch
// follows them. The layer's Source is dropped where it no longer holds every mark.
func Hatched(build scanpath.Reader, s Settings, material core.Material, outlines Outlines) scanpath.Reader {
	r := &hatchedReader{Reader: build, Outlines: outlines, isChosen: s.PowerW != 0 && s.SpeedMMS != 0}
	r.settings, r.unusable = s.complete(material)
	if files := build.Files(); len(files) == 1 {
		r.path = files[0]
	} else if len(files) > 1 {
		r.path = filepath.Dir(files[0])
	}
	return r
}

func (r *hatchedReader) Concurrent() bool { return scanpath.IsConcurrent(r.Reader) }

func (r *hatchedReader) Warnings() []string {
	return slices.Concat(r.Reader.Warnings(), r.warnings.List(), r.overlaps.warnings(r.path, r.Layers()), r.hollows.warnings(r.path))
}

func (r *hatchedReader) Notes() []string {
	return slices.Concat(scanpath.NotesOf(r.Reader), r.warnings.Notes())
}

func (r *hatchedReader) warn(layer *core.Layer, matter, format string, args ...any) {
	r.warnings.AddIn(layer.Number, matter, "%s: "+format, append([]any{r.path}, args...)...)
}

func (r *hatchedReader) note(layer *core.Layer, matter, format string, args ...any) {
	r.warnings.NoteIn(layer.Number, matter, "%s: "+format, append([]any{r.path}, args...)...)
}

func (r *hatchedReader) Layer(number int) (*core.Layer, error) {
	if !r.OnlyCheck && r.unusable != nil {
		return nil, r.unusable
	}
	layer, err := r.Reader.Layer(number)
	if err != nil {
		return nil, err
	}
	if r.OnlyCheck {
		if _, checked := r.checked.Load(number); !checked {
			r.check(layer)
			r.checked.Store(number, true)
		}
		return layer, nil
	}
	rings, err := r.outlines(layer)
	if err == nil {
		err = r.fill(layer, rings)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: layer %d: %w", r.path, number, withRemedy(err))
	}
	return layer, nil
}

// closes reports whether a ring has no gap, or one that may be closed as in a mesh.
func (r *hatchedReader) closes(g *ring) bool {
	return len(g.loop) >= 3 && (g.gapMM <= closedMM || g.gapMM <= r.settings.MaxGapMM && g.gapMM < g.lengthMM/2 && g.areaMM2 != 0)
}

// outlines returns the rings that bound a layer's parts. It refuses a gap that would turn a hole into metal.
func (r *hatchedReader) outlines(layer *core.Layer) ([]*ring, error) {
	var rings []*ring
	doubtful := map[*ring]bool{}
	for _, g := range findRings(layer.Marks) {
		// Some programs do not repeat a polygon's first point.
		lacksAnEdge := r.MarkedClosed && g.areaMM2 != 0 && g.gapMM <= 1.5*g.longestEdgeMM
		switch {
		case r.closes(g) || lacksAnEdge && g.gapMM > closedMM:
			rings = append(rings, g)
			if g.gapMM > closedMM {
				r.note(layer, "gap", "an outline in layer %d ends %.3g mm from its start at (%.2f, %.2f); "+
					"such gaps are closed with a straight line to find what is solid, and that line is not scanned",
					layer.Number, g.gapMM, g.start.X, g.start.Y)
			}
		case g.gapMM > closedMM:
			r.warn(layer, "open", "a contour in layer %d ends %.3g mm from its start at (%.2f, %.2f), so it is scanned but not filled; "+
				"if it is an outline, close it, or raise slicing.max_gap_mm",
				layer.Number, g.gapMM, g.start.X, g.start.Y)
			if g.needsHatch() && g.gapMM < g.lengthMM/2 {
				rings, doubtful[g] = append(rings, g), true
			}
		}
	}
	if err := nest(rings, true); err != nil {
		return nil, err
	}
	for _, g := range rings {
		if doubtful[g] && (g.isHole || len(g.children) > 0) {
			return nil, fmt.Errorf("the contour that starts at (%.2f, %.2f) has a gap of %.3g mm, too wide to mend, "+
				"and without it a hole would be hatched; close it, or raise slicing.max_gap_mm (%g) to close it with a straight line",
				g.start.X, g.start.Y, g.gapMM, r.settings.MaxGapMM)
		}
	}
	return slices.DeleteFunc(rings, func(g *ring) bool { return doubtful[g] }), nil
}

// part is the outlines of one tag in a layer, with their holes.
type part struct {
	tag       string
	loops     []polygon.Loop
	mmByLaser map[string]float64
}

func (r *hatchedReader) groupByPart(layer *core.Layer, rings []*ring) (parts []*part) {
	byTag := map[string]*part{}
	for _, g := range rings {
		p := byTag[g.part]
		if p == nil {
			p = &part{tag: g.part, mmByLaser: map[string]float64{}}
			parts, byTag[g.part] = append(parts, p), p
		}
		p.loops = append(p.loops, g.loop)
		p.mmByLaser[cmp.Or(g.style.Laser, "1")] += g.lengthMM
		if g.isHole && g.mayBeBuried() {
			r.warn(layer, "buried", "the outline of %q at (%.2f, %.2f) in layer %d lies within that of %q, "+
				"and is taken as a hole in it, though both run the same way round; if it is meant to be solid, remove it",
				g.style.Tag, g.start.X, g.start.Y, layer.Number, g.part)
		}
	}
	return parts
}

// laser is the one that scans most of the part's outlines.
func (p *part) laser() string {
	lasers := slices.Sorted(maps.Keys(p.mmByLaser))
	return slices.MaxFunc(lasers, func(a, b string) int { return cmp.Compare(p.mmByLaser[a], p.mmByLaser[b]) })
}

func (r *hatchedReader) fill(layer *core.Layer, rings []*ring) error {
	s, own, parts := r.settings, len(layer.Marks), r.groupByPart(layer, rings)
	areas, err := areasOf(parts)
	if err != nil {
		return err
	}
	for i, p := range parts {
		shape, err := newShape(areas[i].area, s, 0)
		if err != nil {
			return err
		}
		style := &core.Style{Kind: core.Hatch, Tag: p.tag, Laser: p.laser(), SpeedMMS: s.SpeedMMS, HatchMM: s.HatchMM}
		if layer.Marks, err = s.appendHatch(layer.Marks, shape.hatched, layer.Number, style); err != nil {
			return err
		}
		tell, remedy := r.note, ""
		if !r.isChosen {
			tell, remedy = r.warn, "; give your machine's as slicing.power_w and slicing.speed_mm_s"
		}
		tell(layer, "filled", "it holds outlines but no hatch, so the outlines are filled with vectors %g mm apart, at %g W and %g mm/s%s",
			s.HatchMM, s.PowerW, s.SpeedMMS, remedy)
	}
	if len(layer.Marks) > own && layer.Source.Format != "" {
		r.note(layer, "source", "layers that get a hatch are written from their vectors alone, so even an export to the same format "+
			"loses their metadata and any settings that are not simulated (first layer %d)", layer.Number)
		layer.Source = core.Source{}
	}
	return nil
}

// areasOf refuses parts that overlap. A support is meant to reach into its part, and gives way to it.
func areasOf(parts []*part) ([]footprint, error) {
	// Files round their coordinates to as much as 10 µm.
	const roundingMM = 0.02
	areas := make([]footprint, len(parts))
	var taken []footprint
	for _, supports := range []bool{false, true} {
		for i, p := range parts {
			if scanpath.SaysSupport(p.tag) != supports {
				continue
			}
			area, err := polygon.FillNested(p.loops)
			areas[i] = newFootprint(p.tag, area)
			if err == nil && supports {
				areas[i].area, _, err = areas[i].without(taken)
			} else if err == nil {
				err = areas[i].checkApart(taken, roundingMM,
					"move them apart in the program that wrote the build, or export them as one part to join them")
			}
			if err != nil {
				return nil, err
			}
			taken = append(taken, areas[i])
		}
	}
	return areas, nil
}
