package input

import (
	"testing"

	"github.com/meltplan/meltplan/core"
)

func TestAScheduleShowsInItsPowers(t *testing.T) {
	for name, c := range map[string]struct {
		powersW   []float64
		apartMM   float64
		modulated bool
	}{
		"a schedule":     {[]float64{370, 352, 345, 345, 341}, 0.1, true},
		"one power":      {[]float64{370, 370, 370, 370, 370}, 0.1, false},
		"skins and core": {[]float64{150, 370, 300, 370, 150}, 0.1, false},
		"single tracks":  {[]float64{100, 150, 200, 250, 300}, 0.5, false},
	} {
		style := &core.Style{Kind: core.Hatch, SpeedMMS: 900}
		var marks []core.Mark
		for i, powerW := range c.powersW {
			y := c.apartMM * float64(i)
			marks = append(marks, core.Mark{From: core.Point{Y: y}, To: core.Point{X: 5, Y: y}, PowerW: powerW, Style: style})
		}
		if isModulated(marks) != c.modulated {
			t.Errorf("%s: want %t", name, c.modulated)
		}
	}
}
