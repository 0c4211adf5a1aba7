package engine

import (
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

func TestOverhangsThatTheModelMisses(t *testing.T) {
	overhangs := map[int]core.Point{3: {X: 8.25, Y: 0.25}}
	piece := func(fromMM, toMM, overPowder float64) schedule.Row {
		return schedule.Row{From: core.Point{X: fromMM}, To: core.Point{X: toMM}, OverPowder: overPowder}
	}
	for name, c := range map[string]struct {
		layer  int
		rows   []schedule.Row
		missed bool
	}{
		"a layer with none":       {2, []schedule.Row{piece(0, 9, 0)}, false},
		"a model that sees it":    {3, []schedule.Row{piece(0, 5, 0), piece(5, 9, 1)}, false},
		"a blind model":           {3, []schedule.Row{piece(0, 9, 0)}, true},
		"one that sees elsewhere": {3, []schedule.Row{piece(0, 1, 1), piece(1, 9, 0)}, true},
	} {
		if got := findMissedOverhang(overhangs, c.layer, c.rows).warnings("green"); (got != nil) != c.missed {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
