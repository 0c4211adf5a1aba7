package planner

import (
	"cmp"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// sliverMM is the shortest piece that a region's edge may cut off a mark.
const sliverMM = 0.01

// settings are those of control that a region may change.
type settings struct {
	enabled bool
	hold    pooltable.Size
	// targets has a zero for each that is automatic.
	targets        core.Pool
	scale          float64
	low, high      pipeline.Power
	guard          bool
	maxFusionRatio float64
	maxPauseMS     float64
}

func settingsOf(c *pipeline.Control) settings {
	return settings{
		enabled: true, hold: pooltable.Size(c.Hold), scale: 1, low: c.MinPowerW, high: c.MaxPowerW,
		guard: c.FusionGuard, maxFusionRatio: c.MaxFusionRatio, maxPauseMS: c.MaxPauseMS,
		targets: core.Pool{AreaMM2: c.TargetAreaMM2.Value, DepthUM: c.TargetDepthUM.Value, WidthUM: c.TargetWidthUM.Value},
	}
}

func (s *settings) apply(r *pipeline.Region) {
	s.hold = cmp.Or(pooltable.Size(r.Hold), s.hold)
	override(&s.enabled, r.Enabled)
	override(&s.scale, r.TargetScale)
	override(&s.low, r.MinPowerW)
	override(&s.high, r.MaxPowerW)
	override(&s.guard, r.FusionGuard)
	override(&s.maxFusionRatio, r.MaxFusionRatio)
	override(&s.maxPauseMS, r.MaxPauseMS)
	overrideTarget(&s.targets.AreaMM2, r.TargetAreaMM2)
	overrideTarget(&s.targets.DepthUM, r.TargetDepthUM)
	overrideTarget(&s.targets.WidthUM, r.TargetWidthUM)
}

func override[T bool | float64 | pipeline.Power](setting, given *T) {
	if given != nil {
		*setting = *given
	}
}

func overrideTarget(target *float64, given *pipeline.Auto) {
	if given != nil {
		*target = given.Value
	}
}

// stretch is part of a mark, between two shares of its length, with the settings in force there.
type stretch struct {
	start, end float64
	settings
}

// crossing is the part of a mark that lies in a region.
type crossing struct {
	region       int
	enter, leave float64
}

// divider divides the marks of one layer at the edges of regions, reusing its buffers.
type divider struct {
	regions []pipeline.Region
	// reaching has the indices of the regions that reach the layer.
	reaching []int
	// met is set for each region that a mark has met.
	met     []bool
	outside settings

	crossings []crossing
	cuts      []float64
	stretches []stretch
}

func newDivider(c *pipeline.Control, layer int, met []bool) divider {
	d := divider{regions: c.Regions, met: met, outside: settingsOf(c)}
	for i := range c.Regions {
		if c.Regions[i].Layers.Contains(layer) {
			d.reaching = append(d.reaching, i)
		}
	}
	return d
}

// CheckRegions returns a run's warnings of regions that meet no mark, without planning.
// It reads only those layers that a region still to be met reaches.
func CheckRegions(c *pipeline.Control, first, last int, read func(layer int) (*core.Layer, error)) ([]string, error) {
	t := newTally(c)
	for number := first; number <= last && c.Enabled; number++ {
		d := newDivider(c, number, t.regionMet)
		if !slices.ContainsFunc(d.reaching, func(i int) bool { return !d.met[i] }) {
			continue
		}
		layer, err := read(number)
		if err != nil {
			return nil, err
		}
		for i := range layer.Marks {
			if mark := &layer.Marks[i]; applies(c, mark) && mark.From != mark.To {
				d.divide(mark)
			}
		}
	}
	return t.unmetRegions(c), nil
}

// divide returns a mark's stretches, which are valid until the next call.
func (d *divider) divide(mark *core.Mark) []stretch {
	d.crossings, d.cuts, d.stretches = d.crossings[:0], d.cuts[:0], d.stretches[:0]
	for _, i := range d.reaching {
		r := &d.regions[i]
		if enter, leave := clip(mark, r.BoxMM); enter < leave && (r.Tag == "" || strings.EqualFold(r.Tag, mark.Style.Tag)) {
			d.crossings, d.cuts = append(d.crossings, crossing{i, enter, leave}), append(d.cuts, enter, leave)
		}
	}
	sliver := 0.0
	if len(d.cuts) > 0 {
		slices.Sort(d.cuts)
		sliver = sliverMM / mark.LengthMM()
	}
	d.cuts = append(d.cuts, 1)
	start := 0.0
	for _, end := range d.cuts {
		if end == start || end < 1 && (end-start < sliver || 1-end < sliver) {
			continue
		}
		s := stretch{start, end, d.outside}
		for _, c := range d.crossings {
			if middle := (start + end) / 2; middle >= c.enter && middle <= c.leave {
				s.apply(&d.regions[c.region])
				d.met[c.region] = true
			}
		}
		d.stretches, start = append(d.stretches, s), end
	}
	return d.stretches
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
