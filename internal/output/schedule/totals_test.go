package schedule

import (
	"reflect"
	"testing"

	"github.com/meltplan/meltplan/core"
)

func TestMergedTotalsAreThoseOfAllRows(t *testing.T) {
	rows := []Row{{PowerW: 300, Molten: true}}
	for i, limit := range []Limit{AtMin, AtMax, AtPowder, Damped, AtFusion} {
		rows = append(rows, Row{PowerW: float64(200 - 8*i), TargetAreaMM2: 1, Limited: limit, OverPowder: float64(i % 2)})
	}
	rows = append(rows, Row{PowerW: 64, AddedPauseMS: 2})
	for i := range rows {
		rows[i].Piece, rows[i].To, rows[i].SpeedMMS, rows[i].NominalPowerW = 1, core.Point{X: float64(i + 1)}, 1024, 256
	}
	var want Totals
	want.Add(rows, 1610)
	for field, value := range reflect.ValueOf(want).Fields() {
		if value.IsZero() {
			t.Errorf("the rows leave %s at zero", field.Name)
		}
	}
	for cut := range len(rows) + 1 {
		var got, first, second Totals
		first.Add(rows[:cut], 1610)
		second.Add(rows[cut:], 1610)
		got.Merge(&first)
		if got.Merge(&second); got != want {
			t.Errorf("cut at %d: got %+v, want %+v", cut, got, want)
		}
	}
}
