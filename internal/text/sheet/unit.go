package sheet

import (
	"math"
	"slices"
	"strings"
)

// dimension is a set of units, the first two of which are the usual ones.
type dimension struct {
	units []unit
	// low and high bound, widely, what powder bed fusion gives, in our own unit.
	low, high float64
}

// unit converts a value to our own unit as value·times/over + offset. Dividing
// keeps 16400 µm² exactly 0.0164 mm².
type unit struct {
	symbol              string
	times, over, offset float64
	// spellings are joined tokens, so "mms" stands for mm/s and mm_s.
	spellings []string
}

var (
	powers = &dimension{low: 6, high: 5000, units: []unit{
		{"W", 1, 1, 0, words("w watt watts")},
		{"kW", 1000, 1, 0, words("kw kilowatt kilowatts")},
	}}
	speeds = &dimension{low: 16, high: 15000, units: []unit{
		{"mm/s", 1, 1, 0, words("mms mms1 mmps mmpers mmsec mmpersec")},
		{"m/s", 1000, 1, 0, words("ms ms1 mps mpers msec mpersec")},
		{"cm/s", 10, 1, 0, words("cms cms1")},
		{"mm/min", 1, 60, 0, words("mmmin mmmin1 mmpermin")},
		{"m/min", 1000, 60, 0, words("mmin mmin1 mpermin")},
	}}
	sizes = &dimension{low: 6, high: 5000, units: []unit{
		{"µm", 1, 1, 0, words("um micron microns micrometer micrometers micrometre micrometres")},
		{"mm", 1000, 1, 0, words("mm millimeter millimeters millimetre millimetres")},
		{"cm", 1e4, 1, 0, words("cm")},
		{"m", 1e6, 1, 0, words("m")},
	}}
	areas = &dimension{low: 1e-4, high: 10, units: []unit{
		{"mm²", 1, 1, 0, words("mm2 sqmm")},
		{"µm²", 1, 1e6, 0, words("um2 squm")},
		{"m²", 1e6, 1, 0, words("m2")},
	}}
	temperatures = &dimension{low: 250, high: 4000, units: []unit{
		{"°C", 1, 1, 273.15, words("c degc celsius degreesc oc")},
		{"K", 1, 1, 0, words("k degk kelvin")},
		{"°F", 5, 9, 459.67 * 5 / 9, words("degf fahrenheit")},
	}}
)

// unitOf returns the unit that the tokens spell, or nil.
func unitOf(tokens []string) *unit {
	spelling := strings.Join(tokens, "")
	for _, d := range []*dimension{powers, speeds, sizes, areas, temperatures} {
		for i := range d.units {
			if slices.Contains(d.units[i].spellings, spelling) {
				return &d.units[i]
			}
		}
	}
	return nil
}

func (u *unit) convert(x float64) float64 {
	if u == nil {
		return x
	}
	return x*u.times/u.over + u.offset
}

var toASCII = strings.NewReplacer("µ", "u", "²", "2", "°F", "degF", "°", "")

// typed is the symbol as any keyboard can type it.
func (u *unit) typed() string { return toASCII.Replace(u.symbol) }

// has is false for the nil dimension of plain numbers.
func (d *dimension) has(u *unit) bool {
	return d != nil && slices.ContainsFunc(d.units, func(own unit) bool { return own.symbol == u.symbol })
}

func (d *dimension) String() string {
	var symbols []string
	for _, u := range d.units {
		symbols = append(symbols, u.typed())
	}
	return strings.Join(symbols, ", ")
}

// holds reports whether a process could give a value in a unit.
func (d *dimension) holds(u *unit, x float64) bool {
	x = math.Abs(u.convert(x))
	return x >= d.low && x <= d.high
}

// isUnlikely is false for a blank, and for a zero, which means "none" in any unit.
func (d *dimension) isUnlikely(u *unit, x float64) bool {
	return !math.IsNaN(x) && u.convert(x) != 0 && !d.holds(u, x)
}

// likely returns the usual units in which all the values are possible.
func (d *dimension) likely(values []float64) []*unit {
	var units []*unit
	for i := range 2 {
		if !slices.ContainsFunc(values, func(x float64) bool { return d.isUnlikely(&d.units[i], x) }) {
			units = append(units, &d.units[i])
		}
	}
	return units
}
