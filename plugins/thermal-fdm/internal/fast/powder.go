package fast

import (
	"math"
	"sync"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

const (
	powderEntries = 1024
	// Beyond this Fourier number the powder is within a millionth of the cell's rise.
	powderMaxFourier = 25
)

// powderTable holds method.ThroughPowder over the root of the Fourier number.
var powderTable = sync.OnceValue(func() *[powderEntries + 2]float32 {
	table := new([powderEntries + 2]float32)
	for i := range table {
		table[i] = float32(method.ThroughPowder(math.Pow(float64(i)/powderEntries, 2) * powderMaxFourier))
	}
	return table
})

func throughPowder(fourier float64) float32 {
	table, at := powderTable(), math.Sqrt(method.Clamp(fourier/powderMaxFourier, 0, 1))*powderEntries
	i := int(at)
	return table[i] + float32(at-float64(i))*(table[i+1]-table[i])
}
