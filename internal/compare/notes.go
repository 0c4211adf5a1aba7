package compare

import (
	"fmt"
	"slices"
)

func (c *comparison) note(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
}

func (c *comparison) noteMismatches(reference, v *Variant, d *Difference) {
	ranges := fmt.Sprintf("%s has layers %d to %d, and %s %d to %d", v.Name, v.FirstLayer, v.LastLayer, reference.Name, reference.FirstLayer, reference.LastLayer)
	switch {
	case d.LastLayer == 0:
		c.note("%s, so they have no layer to compare", ranges)
	case v.FirstLayer != reference.FirstLayer:
		c.note("%s; the differences are of layers %d to %d, and include the colder start of the one that begins higher", ranges, d.FirstLayer, d.LastLayer)
	case v.LastLayer != reference.LastLayer:
		c.note("%s; the differences are of layers %d to %d", ranges, d.FirstLayer, d.LastLayer)
	}
	if d.mismatch == "" {
		return
	}
	given := "no line is in both, so only their means and spreads can be compared"
	if d.Overall.LengthMM > 0 {
		given = "the differences are of the lines that are in both, " + percent(d.MatchedShare) + " of the length"
	}
	c.note("%s is not of the same geometry as %s: %s; %s", v.Name, reference.Name, d.mismatch, given)
}

// noteSideEffects tells of differences in Tb that would pass for the effect of what was varied.
func (c *comparison) noteSideEffects(reference, v *Variant, d *Difference) {
	const muchShare = 0.1
	if d.recutMM > muchShare*d.Overall.LengthMM {
		c.note("%s and %s cut %s of the length differently; a piece has one Tb, its mean, so the RMS and worst differences include the variation along a line",
			v.Name, reference.Name, percent(d.recutMM/d.Overall.LengthMM))
	}
	if !slices.Equal(reference.scaledSets(), v.scaledSets()) {
		c.note("the automatic targets of %s and %s scale the heat differently, which is part of their difference; give control.target_area_mm2 or a calibration to compare them unscaled",
			v.Name, reference.Name)
	}
}
