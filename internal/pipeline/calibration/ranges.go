package calibration

import "fmt"

// Range is a closed interval. The zero Range is empty, or not known.
type Range struct {
	Min float64 `json:"min" yaml:"min"`
	Max float64 `json:"max" yaml:"max"`
}

// Include widens the range to hold x, which is above zero.
func (r *Range) Include(x float64) {
	if *r == (Range{}) {
		r.Min = x
	}
	r.Min, r.Max = min(r.Min, x), max(r.Max, x)
}

// String gives "100 to 420", or one number where the ends are the same.
func (r Range) String() string {
	if r.Min == r.Max {
		return fmt.Sprintf("%.5g", r.Min)
	}
	return fmt.Sprintf("%.5g to %.5g", r.Min, r.Max)
}

// Ranges are the conditions that a fit saw, or that a run uses.
type Ranges struct {
	PowerW      Range `json:"power_w,omitzero" yaml:"power_w,omitempty,flow"`
	SpeedMMS    Range `json:"speed_mm_s,omitzero" yaml:"speed_mm_s,omitempty,flow"`
	SpotUM      Range `json:"spot_um,omitzero" yaml:"spot_um,omitempty,flow"`
	SubsurfaceK Range `json:"subsurface_k,omitzero" yaml:"subsurface_k,omitempty,flow"`
}

const (
	farShare = 0.25
	// No plate heater reaches the temperatures inside a part, so some
	// extrapolation in Tb belongs to the method.
	farK = 300
)

// Outside returns one warning for each quantity in which a run goes far outside
// the ranges that the melt pool model was fitted on. Far is more than 25% below
// the lowest or above the highest power, speed or spot, or more than 300 K beyond
// either end of the subsurface temperatures. A zero Range on either side is not
// compared. The file may be nil.
func (f *File) Outside(used Ranges) []string {
	if f == nil || f.MeltPool == nil {
		return nil
	}
	fitted := f.MeltPool.Ranges
	if f.MeltPool.Beam != "" {
		// Such a model computes its response to temperature, and cold tracks are the usual way to fit it.
		fitted.SubsurfaceK = Range{}
	}
	var warnings []string
	for _, q := range []struct {
		name, unit    string
		used, fitted  Range
		share, margin float64
	}{
		{"power", "W", used.PowerW, fitted.PowerW, farShare, 0},
		{"speed", "mm/s", used.SpeedMMS, fitted.SpeedMMS, farShare, 0},
		{"spot size", "µm", used.SpotUM, fitted.SpotUM, farShare, 0},
		{"subsurface temperature", "K", used.SubsurfaceK, fitted.SubsurfaceK, 0, farK},
	} {
		if q.used == (Range{}) || q.fitted == (Range{}) {
			continue
		}
		if q.used.Min < q.fitted.Min*(1-q.share)-q.margin || q.used.Max > q.fitted.Max*(1+q.share)+q.margin {
			warnings = append(warnings, fmt.Sprintf(
				"this run's %s of %s %s goes far outside the %s %s that the melt pool model was fitted on; "+
					"its areas there are extrapolated, so add tracks nearer to it if you can",
				q.name, q.used, q.unit, q.fitted, q.unit))
		}
	}
	return warnings
}
