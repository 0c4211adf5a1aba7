package input

import (
	"fmt"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer"
)

// defaulted gives a power and a speed to the marks that have none.
type defaulted struct {
	scanpath.Reader
	path     string
	slicing  slicer.Settings
	material core.Material
	// zeroIsUnstated is set where the format cannot tell 0 W from no power.
	zeroIsUnstated bool
	// skipped is 1 where the first layer only marks the plate, so that it is not simulated and spread as a layer of powder.
	skipped  int
	warnings scanpath.Warnings
}

// quantity is power or speed, with the places that it may come from, the best first.
type quantity struct {
	name, unit, key           string
	contour, general, nominal float64
	check                     func(float64) error
	// caution makes a warning of what would be a note.
	caution string
}

func (r *defaulted) Concurrent() bool { return scanpath.IsConcurrent(r.Reader) }

func (r *defaulted) Warnings() []string { return slices.Concat(r.Reader.Warnings(), r.warnings.List()) }

func (r *defaulted) Notes() []string {
	return slices.Concat(scanpath.NotesOf(r.Reader), r.warnings.Notes())
}

func (r *defaulted) Layers() int { return r.Reader.Layers() - r.skipped }

func (r *defaulted) Layer(number int) (*core.Layer, error) {
	if err := scanpath.CheckLayerNumber(number, r.Layers()); err != nil {
		return nil, err
	}
	layer, err := r.Reader.Layer(number + r.skipped)
	if err != nil {
		return nil, err
	}
	layer.Number = number
	s := &r.slicing
	power := quantity{
		name: "power", unit: "W", key: "power_w", check: scanpath.CheckPower,
		contour: s.ContourPowerW, general: s.PowerW, nominal: r.material.NominalPowerW,
	}
	speed := quantity{
		name: "speed", unit: "mm/s", key: "speed_mm_s", check: scanpath.CheckSpeed,
		contour: s.ContourSpeedMMS, general: s.SpeedMMS, nominal: r.material.NominalSpeedMMS,
	}
	if r.zeroIsUnstated && slices.ContainsFunc(layer.Marks, func(m core.Mark) bool { return m.PowerW > 0 }) {
		power.caution = "; the format cannot tell 0 W from no power, so if these vectors are meant to stay dark, remove them before you build"
	}
	powers := map[core.Kind]float64{}
	for i := range layer.Marks {
		m := &layer.Marks[i]
		kind := m.Style.Kind
		if m.PowerW == 0 {
			if powers[kind] == 0 {
				powers[kind], err = r.choose(&power, kind, number, i)
			}
			m.PowerW = powers[kind]
		}
		if m.Style.SpeedMMS == 0 && err == nil {
			m.Style.SpeedMMS, err = r.choose(&speed, kind, number, i)
		}
		if err != nil {
			return nil, err
		}
	}
	return layer, nil
}

func (r *defaulted) choose(q *quantity, kind core.Kind, layer, mark int) (float64, error) {
	value, origin, remedy := q.nominal, "the nominal value of "+r.material.Name, "; give your machine's as slicing."+q.key
	switch {
	case kind == core.Contour && q.contour != 0:
		value, origin, remedy = q.contour, "from slicing.contour_"+q.key, ""
	case q.general != 0:
		value, origin, remedy = q.general, "from slicing."+q.key, ""
	case value == 0:
		return 0, fmt.Errorf("%s: layer %d, vector %d has no %s, and the material has no nominal one; set slicing.%s",
			r.path, layer, mark+1, q.name, q.key)
	}
	if err := q.check(value); err != nil {
		return 0, fmt.Errorf("slicing.%s: %w", q.key, err)
	}
	remedy += q.caution
	r.warnings.Say(remedy != "", layer, q.name+origin, "%s: vectors without a %s get %g %s, %s (first in layer %d, a %s)%s",
		r.path, q.name, value, q.unit, origin, layer, kind, remedy)
	return value, nil
}
