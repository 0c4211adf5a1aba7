package input

import (
	"slices"

	"github.com/meltplan/meltplan/core"
)

// isModulated looks for hatch vectors of one part and speed that lie side by side, and step through several powers.
// Skins and core account for three, and the coupons of a trial of powers lie apart.
func isModulated(marks []core.Mark) bool {
	const (
		leastPowers = 4
		besideMM    = 0.3
	)
	var powersW []float64
	for i := 1; i < len(marks) && len(powersW) < leastPowers; i++ {
		a, b := &marks[i-1], &marks[i]
		switch {
		case b.Style.Kind != core.Hatch:
		case a.Style.Kind != core.Hatch || a.Style.Tag != b.Style.Tag || a.Style.SpeedMMS != b.Style.SpeedMMS:
			powersW = powersW[:0]
		case a.PowerW != b.PowerW && min(a.To.DistanceMM(b.From), a.From.DistanceMM(b.From)) <= besideMM:
			for _, powerW := range [...]float64{a.PowerW, b.PowerW} {
				if !slices.Contains(powersW, powerW) {
					powersW = append(powersW, powerW)
				}
			}
		}
	}
	return len(powersW) >= leastPowers
}
