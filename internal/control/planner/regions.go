package planner

import (
	"cmp"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// sliverMM is the least that a region's edge cuts off a mark.
const sliverMM = 0.01

// stretch is part of a mark, between two shares of its length, with the settings in force there.
type stretch struct {
	start, end float64
	enabled    bool
	target     pipeline.Auto
	scale      float64
	low, high  pipeline.Power
}

// regionsIn returns the indices of the regions that reach a layer.
func (p *Planner) regionsIn(layer int) []int {
	var indices []int
	for i, r := range p.control.Regions {
		if r.Layers.Contains(layer) {
			indices = append(indices, i)
		}
	}
	return indices
}

// CheckRegions returns a run's warnings of regions that meet no mark, without planning.
// It reads only those layers that a region still to be met reaches.
func CheckRegions(c *pipeline.Control, first, last int, read func(layer int) (*core.Layer, error)) ([]string, error) {
	p := New(c, nil, nil)
	for number := first; number <= last && c.Enabled; number++ {
		regions := p.regionsIn(number)
		if !slices.ContainsFunc(regions, func(i int) bool { return !p.regionMet[i] }) {
			continue
		}
		layer, err := read(number)
		if err != nil {
			return nil, err
		}
		for i := range layer.Marks {
			if mark := &layer.Marks[i]; p.applies(mark) {
				p.stretches(mark, regions)
			}
		}
	}
	return p.unmetRegions(), nil
}

func (p *Planner) unmetRegions() (warnings []string) {
	for i, met := range p.regionMet {
		if !met && p.control.Enabled {
			warnings = append(warnings, p.control.RegionName(i)+" has no mark that control.apply_to covers in the scheduled layers; "+
				"check its box, layers and tag against those that meltplan validate shows")
		}
	}
	return warnings
}

// stretches divides a mark at the edges of regions, and notes those that it meets.
func (p *Planner) stretches(mark *core.Mark, regions []int) []stretch {
	type crossing struct {
		region       int
		enter, leave float64
	}
	var crossings []crossing
	var cuts []float64
	for _, i := range regions {
		r := &p.control.Regions[i]
		if enter, leave := clip(mark, r.BoxMM); enter < leave && (r.Tag == "" || strings.EqualFold(r.Tag, mark.Style.Tag)) {
			crossings, cuts = append(crossings, crossing{i, enter, leave}), append(cuts, enter, leave)
		}
	}
	slices.Sort(cuts)
	c, sliver := p.control, sliverMM/mark.LengthMM()
	var stretches []stretch
	start := 0.0
	for _, end := range append(cuts, 1) {
		if end == start || end < 1 && (end-start < sliver || 1-end < sliver) {
			continue
		}
		s := stretch{start: start, end: end, enabled: true, target: c.TargetAreaMM2, scale: 1, low: c.MinPowerW, high: c.MaxPowerW}
		for _, crossed := range crossings {
			if middle := (start + end) / 2; middle >= crossed.enter && middle <= crossed.leave {
				s.apply(&c.Regions[crossed.region])
				p.regionMet[crossed.region] = true
			}
		}
		stretches, start = append(stretches, s), end
	}
	return stretches
}

func (s *stretch) apply(r *pipeline.Region) {
	s.enabled, s.target, s.scale = *cmp.Or(r.Enabled, &s.enabled), *cmp.Or(r.TargetAreaMM2, &s.target), *cmp.Or(r.TargetScale, &s.scale)
	s.low, s.high = *cmp.Or(r.MinPowerW, &s.low), *cmp.Or(r.MaxPowerW, &s.high)
}

// clip returns the shares of a mark's length at which it enters and leaves a box,
// which may be nil for everywhere. If it misses the box, it leaves no later than it enters.
func clip(mark *core.Mark, box []float64) (enter, leave float64) {
	enter, leave = 0, 1
	if box == nil {
		return enter, leave
	}
	for axis, ends := range [2][2]float64{{mark.From.X, mark.To.X}, {mark.From.Y, mark.To.Y}} {
		from, run, low, high := ends[0], ends[1]-ends[0], box[axis], box[axis+2]
		if run != 0 {
			a, b := (low-from)/run, (high-from)/run
			enter, leave = max(enter, min(a, b)), min(leave, max(a, b))
		} else if from < low || from > high {
			return 0, 0
		}
	}
	return enter, leave
}
