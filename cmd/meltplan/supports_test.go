package main_test

import (
	"math"
	"strings"
	"testing"
)

func TestSupportsDoNotOverheatThePartBesideThem(t *testing.T) {
	u := newUser(t)
	part := scanFile{blocks: []block{{x0: 4, x1: 5.5, y1: 3, topUM: 40, stepUM: 40, powerW: 285}}}.String()
	supports := "$$POWER/200\n$$SPEED/900\n$$HATCHES/2,5,2.7,0,2.7,3,3,3,3,0,3.3,0,3.3,3,3.6,3,3.6,0,3.9,0,3.9,3\n"
	u.write("job.cli", strings.NewReplacer("$$HEADEREND", "$$LABEL/2,support\n$$HEADEREND", "$$POWER/285", supports+"$$POWER/285").Replace(part))
	const args = "run job.cli -m IN718 --set machine.turnaround_ms=0.5 "
	u.meltplan(0, args+"-o auto")
	u.meltplan(0, args+"-o stated --set material.heat_factor=0.77") // near the part's own
	stated := u.rows("stated/schedule.csv")
	for i, row := range u.rows("auto/schedule.csv") {
		if math.Abs(row.PowerW-stated[i].PowerW) > 5 {
			t.Errorf("vector %d gets %g W, and %g W with one heat factor for all", row.Line, row.PowerW, stated[i].PowerW)
		}
	}
}
