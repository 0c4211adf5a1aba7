package threemf

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// factors are those of one element, by their letter from e: plain, at the start and at the end.
type factors struct {
	given  [4][3]bool
	values [4][3]float64
	hasAny bool
}

// sub is a point of a ramp, a share of the way along its line.
type sub struct {
	share float64
	factors
}

// lineValues are a profile's values along one line. A ramp has become its mean.
type lineValues struct {
	values   [quantities]float64
	modified [quantities]bool
}

func (f *factors) read(s *scanner) {
	for i := range s.Attributes {
		a := &s.Attributes[i]
		if a.Name[0] < 'e' || a.Name[0] > 'h' || a.Prefix != nil || len(a.Name) > 2 || len(a.Name) == 2 && a.Name[1] != '1' && a.Name[1] != '2' {
			continue
		}
		letter, place := a.Name[0]-'e', byte(0)
		if len(a.Name) == 2 {
			place = a.Name[1] - '0'
		}
		v := s.parse("a factor", a.Value)
		if v < 0 || v > 1 {
			s.Fail("the factor %s is %g, and must lie between 0 and 1; export the file again", a.Name, v)
		}
		f.given[letter][place], f.values[letter][place], f.hasAny = true, v, true
	}
}

// readValues reads the factors of a hatch or point, and its children.
func (d *decoder) readValues(s *scanner, g *segment) lineValues {
	var own factors
	own.read(s)
	d.readSubs(s)
	v := lineValues{values: g.profile.values}
	if !own.hasAny && !g.factors.hasAny && len(d.subs) == 0 {
		return v
	}
	for letter, m := range g.profile.modifiers {
		f := &own
		if f.given[letter] == [3]bool{} {
			f = &g.factors
		}
		switch given := f.given[letter]; {
		case given[1] != given[2] || given[0] && given[1] || !given[1] && d.hasSubs(letter):
			s.Fail("a vector has an incomplete ramp, or both a ramp and a plain factor %c; export the file again", 'e'+letter)
		case given == [3]bool{}:
		case m == nil:
			d.say(scanpath.AsWarning, "factor", "has factors %c for which the profile %.40q has no modifier; "+
				"they are passed over, so check the powers", 'e'+letter, g.profile.name)
		case m.of < 0:
			s.Fail("the profile %.40q varies %.40q from vector to vector, which meltplan can neither simulate nor keep; "+
				"export the file without that modifier", g.profile.name, m.attribute)
		default:
			v.values[m.of], v.modified[m.of] = d.mean(m, letter, f), true
		}
	}
	if v.modified[speedMMS] && !(v.values[speedMMS] > 0) || v.modified[powerW] && v.values[powerW] < 0 {
		s.Fail("a factor makes the speed zero or the power negative; export the file again")
	}
	return v
}

func (d *decoder) readSubs(s *scanner) {
	const maxSubs = 100_000
	d.subs = d.subs[:0]
	for in, before := s.Depth(), 0.0; s.Next(in) && s.isGeometry("sub"); {
		point := sub{share: s.number("t")}
		point.read(s)
		if point.share < before || point.share > 1 || len(d.subs) == maxSubs {
			s.Fail("the points of a ramp must rise from t = 0 to t = 1, and be at most %d; export the file again", maxSubs)
		}
		d.subs, before = append(d.subs, point), point.share
	}
}

func (d *decoder) hasSubs(letter int) bool {
	return slices.ContainsFunc(d.subs, func(point sub) bool { return point.given[letter][0] })
}

// mean returns the mean of a ramp over its length. For a speed it is the one that takes the same time.
func (d *decoder) mean(m *modifier, letter int, f *factors) float64 {
	value := func(factor float64) float64 { return m.low + factor*(m.high-m.low) }
	if f.given[letter][0] {
		return scanpath.Tidy(value(f.values[letter][0]))
	}
	sum, share, from, ramps := 0.0, 0.0, value(f.values[letter][1]), false
	step := func(toShare, to float64) {
		switch {
		case m.of != speedMMS:
			sum += (toShare - share) * (from + to) / 2
		case from == to:
			sum += (toShare - share) / from
		default: // ∫ dx / v, with v linear in x
			sum += (toShare - share) * math.Log(to/from) / (to - from)
		}
		share, from, ramps = toShare, to, ramps || to != from
	}
	for i := range d.subs {
		if point := &d.subs[i]; point.given[letter][0] {
			step(point.share, value(point.values[letter][0]))
		}
	}
	step(1, value(f.values[letter][2]))
	if !ramps {
		return scanpath.Tidy(from)
	}
	d.say(scanpath.AsWarning, m.attribute, "ramps %s along vectors, and each such vector is simulated and written at the mean of its ramp; "+
		"to keep the ramps, export the input with those vectors cut into steps", m.attribute)
	if m.of == speedMMS {
		sum = 1 / sum
	}
	return scanpath.Tidy(sum)
}
