package fine

import (
	"math"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// margin is how much the field holds around the laser's path. The cost is nearly in proportion to its width.
type margin struct {
	// It has the tiles whose middles are within reachTiles of the path. Those beyond coreTiles pass their heat on at every tick.
	reachTiles, coreTiles float64
	// depthWeight is how many times its depth counts toward the distance of a tile that has no metal at the top,
	// such as the plate's. Heat must go down and come back before such a tile matters to Tb.
	depthWeight float64
	// cellTimes is how long it keeps them, in Δx²/α. By then their heat is nearly a tile wide.
	cellTimes float64
}

// precision is how closely the field follows the reference.
type precision struct {
	margin
	// Forward Euler is off by about Δt/(4·age), so heat that is read while it is young needs steps like the reference's.
	// A step may be as long as the age at the reading over stepsPerAge, plus graceSteps of the reference's.
	stepsPerAge, graceSteps float64
	// A part of a step in depth may be longer than the reference's step by that age over partsPerAge.
	partsPerAge float64
}

// These were chosen by trying values against the reference, on the random parts, the pin, the tee, a striped block and the bridge.
var (
	// confined is for heat that has little room to spread. It stays hot, so handing it over early would err more.
	confined = margin{reachTiles: 3.3, coreTiles: 2.6, depthWeight: 3, cellTimes: 24}

	forWeak = precision{
		margin:      margin{reachTiles: 1.8, coreTiles: 1.3, depthWeight: 3, cellTimes: 3},
		stepsPerAge: 8, graceSteps: 1, partsPerAge: 40,
	}
	forStrong = precision{
		margin:      margin{reachTiles: 2.1, coreTiles: 1.55, depthWeight: 3, cellTimes: 4},
		stepsPerAge: 10, graceSteps: 1, partsPerAge: 40,
	}
	// The reading at the surface meets heat that is older, and was laid down wider.
	atSurface = precision{
		margin:      margin{reachTiles: 1.6, coreTiles: 1.2, depthWeight: 3, cellTimes: 3},
		stepsPerAge: 5, graceSteps: 1, partsPerAge: 15,
	}
	// Such heat takes Tb near melting, where the control loop magnifies an error of a kelvin or two from vector to vector.
	forStrongest = precision{
		margin:      margin{reachTiles: 2.4, coreTiles: 1.8, depthWeight: 1.5, cellTimes: 10},
		stepsPerAge: 14, graceSteps: 0, partsPerAge: 100,
	}
)

// precisionFor takes the strength of a laser: the rise that it would give a bar of metal one cell square, over the
// rise to melting. Errors grow with it, so weak heat can do with less. The paper's IN718 process has a strength
// of 6 with a heat factor of 4, and of 1.5 with a factor of 1.
//
// The errors lie at a vector's ends, where the laser turns, and Tb is a mean over its length. So the
// strongest heat needs its own precision only on vectors of up to shortCells, which was tried.
func precisionFor(strength, vectorCells float64) precision {
	const weak, strong, strongest, shortCells = 2, 3.5, 4.5, 50
	if strength <= strong {
		return forWeak.toward(forStrong, (strength-weak)/(strong-weak))
	}
	shortness := min(shortCells/vectorCells, 1)
	return forStrong.toward(forStrongest, min((strength-strong)/(strongest-strong), 1)*shortness*shortness)
}

// aheadTiles returns by how much the margin is widened around a piece that takes so many Δx²/α. The next reading looks
// about as far ahead, and meanwhile no heat is handed over: it spreads by √(2αt). That matters in aluminium.
func aheadTiles(cellTimes float64) float64 {
	return method.Clamp(2.6*math.Sqrt(2*cellTimes)/solid.Side-0.9, 0, 1.25)
}

// cellTimesPerAheadTile keeps such heat longer too, as the coarse field can only guess how young heat goes on.
const cellTimesPerAheadTile = 1.4

// toward goes a share of the way to another precision, but not beyond either.
func (p precision) toward(other precision, share float64) precision {
	move := func(value *float64, to float64) { *value += method.Clamp(share, 0, 1) * (to - *value) }
	move(&p.reachTiles, other.reachTiles)
	move(&p.coreTiles, other.coreTiles)
	move(&p.depthWeight, other.depthWeight)
	move(&p.cellTimes, other.cellTimes)
	move(&p.stepsPerAge, other.stepsPerAge)
	move(&p.graceSteps, other.graceSteps)
	move(&p.partsPerAge, other.partsPerAge)
	return p
}
