package compare

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/meltplan/meltplan/internal/output/record"
)

func (c *comparison) note(format string, args ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, args...))
}

func (c *comparison) noteMismatches(reference, v *Variant, d *Difference) {
	ranges := fmt.Sprintf("%s has layers %d to %d, and %s %d to %d", v.Name, v.FirstLayer, v.LastLayer, reference.Name,
		reference.FirstLayer, reference.LastLayer)
	switch {
	case d.LastLayer == 0:
		c.note("%s, so they have no layer to compare", ranges)
	case v.FirstLayer != reference.FirstLayer:
		c.note("%s; the differences are of layers %d to %d, and the one that begins higher has at most an estimate of the heat below, "+
			"which adds to them", ranges, d.FirstLayer, d.LastLayer)
	case v.LastLayer != reference.LastLayer:
		c.note("%s; the differences are of layers %d to %d", ranges, d.FirstLayer, d.LastLayer)
	}
	switch {
	case d.mismatch == "":
	case !d.otherVectors:
		c.note("%s scans the same vectors as %s in another order or direction (%s); each is compared with the one in the same place, "+
			"so the differences include the effect of the order",
			v.Name, reference.Name, d.mismatch)
	case d.Overall.LengthMM > 0:
		c.note("%s is not of the same geometry as %s: %s; the differences are of the vectors that are in both, %s of the length",
			v.Name, reference.Name, d.mismatch, percent(d.MatchedShare))
	default:
		c.note("%s is not of the same geometry as %s: %s; no vector is in both, so only their means and spreads can be compared",
			v.Name, reference.Name, d.mismatch)
	}
}

// noteSideEffects tells of differences that would pass for the effect of what was varied.
func (c *comparison) noteSideEffects(reference, v *Variant, d *Difference) {
	const muchShare = 0.1
	if d.recutMM > muchShare*d.Overall.LengthMM {
		c.note("%s and %s cut %s of the length into different pieces; a piece has one Tb, its mean, "+
			"so the RMS and worst differences include the variation along a vector",
			v.Name, reference.Name, percent(d.recutMM/d.Overall.LengthMM))
	}
	if !slices.Equal(reference.scaledSets(), v.scaledSets()) {
		c.noteHeatScales(reference, v)
	}
	if !maps.Equal(reference.waitsS, v.waitsS) {
		c.note("%s waits %.0f s between layers in all, and %s %.0f s; the differences include that cooling, "+
			"and each schedule is replayed with its own waits",
			v.Name, v.WaitS, reference.Name, reference.WaitS)
	}
	if v.Totals.AddedPauseS != reference.Totals.AddedPauseS {
		c.note("%s adds %.3g s of pauses before vectors, and %s %.3g s; the differences include that cooling, "+
			"and each schedule is replayed with its own pauses",
			v.Name, v.Totals.AddedPauseS, reference.Name, reference.Totals.AddedPauseS)
	}
	if reference.unreadable != nil || v.unreadable != nil {
		return
	}
	a, b := reference.pipeline, v.pipeline
	if a.Version != b.Version {
		c.note("%s is of pipeline version %d and %s of version %d, which have different defaults for the models and for control; "+
			"the run.json of each lists every value",
			v.Name, b.Version, reference.Name, a.Version)
	}
	if a.Control.Reading != b.Control.Reading {
		c.note("%s reads Tb at the %s and %s at the %s, so their temperatures mean different things; compare their powers",
			v.Name, b.Control.Reading, reference.Name, a.Control.Reading)
	}
	if a.Control.Hold != b.Control.Hold {
		c.note("control.hold differs between the variants %q and %q; Even, ε and CV judge the pool's area, "+
			"and so favour a schedule that holds the area", v.Name, reference.Name)
	}
}

// noteHeatScales says why two thermal models were not given the same heat for a watt.
func (c *comparison) noteHeatScales(reference, v *Variant) {
	factorOf := func(v *Variant) string {
		if i := slices.IndexFunc(v.record.Sets, func(set record.Set) bool { return set.HeatFactor > 0 }); i >= 0 {
			return fmt.Sprintf("%.3g, automatic", v.record.Sets[i].HeatFactor)
		}
		return ""
	}
	if own, other := factorOf(v), factorOf(reference); own != "" || other != "" {
		c.note("the heat factors of %s (%s) and %s (%s) were found separately, which is part of their difference in Tb; "+
			"set material.heat_factor to a number to give both the same",
			v.Name, cmp.Or(own, "fixed"), reference.Name, cmp.Or(other, "fixed"))
	} else {
		c.note("the automatic targets of %s and %s scale the heat differently, which is part of their difference; "+
			"give control.target_area_mm2 or a calibration to compare them unscaled", v.Name, reference.Name)
	}
}
