package fast1

import (
	"math"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// powderTable holds method.ThroughPowder over the root of the Fourier number.
type powderTable []float32

const (
	powderEntries = 1024
	// Beyond this Fourier number the powder is within a millionth of the cell's rise.
	powderMaxFourier = 25
)

func newPowderTable() powderTable {
	table := make(powderTable, powderEntries+2)
	for i := range table {
		table[i] = float32(method.ThroughPowder(math.Pow(float64(i)/powderEntries, 2) * powderMaxFourier))
	}
	return table
}

func (t powderTable) through(fourier float64) float32 {
	at := math.Sqrt(min(1, fourier/powderMaxFourier)) * powderEntries
	i := int(at)
	return t[i] + float32(at-float64(i))*(t[i+1]-t[i])
}
