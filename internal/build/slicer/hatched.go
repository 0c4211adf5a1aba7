package slicer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// closedMM is how far a polyline may end from its start and still be an outline.
const closedMM = 0.002

type hatchedReader struct {
	scanpath.Reader
	settings Settings
	// unusable is the mistake in the settings, if there is one.
	unusable error
	warnings scanpath.Warnings
}

// Hatched fills the closed contours of a build that has only outlines. A closed
// support may be a thin wall, and is not filled. Each layer keeps its marks as they
// are, and the hatch follows them. The layer's Source is dropped where it no longer
// holds every mark.
func Hatched(outlines scanpath.Reader, s Settings, material core.Material) scanpath.Reader {
	s, err := s.complete(material)
	return &hatchedReader{Reader: outlines, settings: s, unusable: err}
}

func (r *hatchedReader) Warnings() []string {
	return slices.Concat(r.Reader.Warnings(), r.warnings.List())
}

func (r *hatchedReader) Layer(number int) (*core.Layer, error) {
	if r.unusable != nil {
		return nil, r.unusable
	}
	layer, err := r.Reader.Layer(number)
	if err != nil {
		return nil, err
	}
	own := len(layer.Marks)
	for _, g := range r.groupOutlines(layer) {
		if err := r.fill(layer, g); err != nil {
			return nil, fmt.Errorf("%s: layer %d: %w", strings.Join(r.Files(), ", "), number, withRemedy(err))
		}
	}
	if len(layer.Marks) > own && layer.Source.Format != "" {
		r.warnings.Add("source", "%s: layers that get a hatch are written from their lines alone, so even an export to the same format loses their metadata and any settings that are not simulated "+
			"(first layer %d); to keep those, hatch the build in the program that wrote it", strings.Join(r.Files(), ", "), number)
		layer.Source = core.Source{}
	}
	return layer, nil
}

// group is the outlines of one tag. Its style is that of the first.
type group struct {
	style *core.Style
	loops []polygon.Loop
}

func (r *hatchedReader) groupOutlines(layer *core.Layer) []group {
	var groups []group
	numbers := map[string]int{}
	for rest := layer.Marks; len(rest) > 0; {
		run := firstRun(rest)
		rest = rest[len(run):]
		style, start := run[0].Style, run[0].From
		if open := start.DistanceMM(run[len(run)-1].To) > closedMM; open || len(run) < 3 || style.Kind != core.Contour {
			if open && style.Kind == core.Contour {
				r.warnings.Add("open", "contours that do not end where they began are scanned but not filled, as at (%.2f, %.2f) in layer %d", start.X, start.Y, layer.Number)
			}
			continue
		}
		loop := make(polygon.Loop, len(run))
		for i, mark := range run {
			loop[i] = polygon.Point{X: polygon.Steps(mark.From.X), Y: polygon.Steps(mark.From.Y)}
		}
		number, known := numbers[style.Tag]
		if !known {
			number = len(groups)
			numbers[style.Tag] = number
			groups = append(groups, group{style: style})
		}
		groups[number].loops = append(groups[number].loops, slices.Compact(loop))
	}
	return groups
}

// firstRun returns the first mark and those that are joined to it.
func firstRun(marks []core.Mark) []core.Mark {
	end := 1
	for end < len(marks) && marks[end].Joined {
		end++
	}
	return marks[:end]
}

func (r *hatchedReader) fill(layer *core.Layer, g group) error {
	s := r.settings
	area, err := polygon.FillNested(g.loops)
	if err != nil {
		return err
	}
	o, err := newOutline(area)
	if err != nil {
		return err
	}
	inset, err := o.inset(s.HatchOffsetMM)
	if err != nil {
		return err
	}
	style := &core.Style{Kind: core.Hatch, Tag: g.style.Tag, Laser: cmp.Or(g.style.Laser, "1"), SpeedMMS: s.SpeedMMS, HatchMM: s.HatchMM}
	layer.Marks, err = s.appendHatch(layer.Marks, inset, layer.Number, style)
	return err
}
