package engine

import (
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

func TestOverhangsThatTheModelMisses(t *testing.T) {
	// Each layer is one line from x = -3 to its entry in endsMM, or empty for a zero.
	for name, c := range map[string]struct {
		endsMM     []float64
		overPowder float64
		barePlate  bool
		want       int
	}{
		"a wall":                 {endsMM: []float64{5, 5, 5}},
		"a step of under 1 mm":   {endsMM: []float64{4.9, 5.8}},
		"a ledge":                {endsMM: []float64{5, 5, 9, 9}, want: 3},
		"a ledge above a waist":  {endsMM: []float64{9, 2, 0, 9}, want: 4},
		"a model that sees it":   {endsMM: []float64{5, 9}, overPowder: 0.4},
		"tracks on a bare plate": {endsMM: []float64{1, 9}, barePlate: true},
	} {
		o := overhangs{barePlate: c.barePlate}
		for i, endMM := range c.endsMM {
			var rows []schedule.Row
			if endMM != 0 {
				rows = []schedule.Row{{From: core.Point{X: -3}, To: core.Point{X: endMM}, OverPowder: c.overPowder * float64(i)}}
			}
			o.add(o.footprintOf(i+1, rows))
		}
		if got := o.warnings(); (got != nil) != (c.want > 0) || o.firstLayer != c.want {
			t.Errorf("%s: got layer %d and %q, want layer %d", name, o.firstLayer, got, c.want)
		}
	}
}
