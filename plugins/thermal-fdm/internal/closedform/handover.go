package closedform

import (
	"math"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

const (
	// handoverTicks is the age from which heat is handed over. Its σ is then a tile, so the coarse field can hold its shape.
	handoverTicks = 3
	// lagTicks makes up for the coarse field's backward Euler steps, which leave heat too near the surface:
	// heat is handed over with the profile in depth that it will have this much later.
	lagTicks = 0.5
	// reachTiles is how far to each side it is spread.
	reachTiles = 3
	// apartCells is the distance between the points that stand for a line. At 1.5σ they overlap enough.
	apartCells = 1.5 * solid.Side

	// The tables have so many ages within a tick, and places within a tile.
	handoverAges   = 6
	handoverPlaces = 32
)

// oldestS returns the greatest age of heat that has not been handed over.
func (ls *Lines) oldestS() float64 { return (handoverTicks + 1) * ls.tickS }

// handover is one K·mm from a point, as the coarse field gets it, by age.
type handover [handoverAges]struct {
	// riseK is that of one tile, if it had all the heat.
	riseK slab.Values
	// shares has each tile's share along one axis, by the point's place within the middle one.
	shares [handoverPlaces][2*reachTiles + 1]float32
}

func (ls *Lines) tabulateHandover(r *response) {
	const stepsPerTick = 40
	heating, _ := ls.scheme.Heating(r.beam)
	for k := range heating {
		heating[k] /= solid.Lanes
	}
	for i := range r.handover {
		entry, ticks := &r.handover[i], handoverTicks+(float64(i)+0.5)/handoverAges
		ageS := ticks * ls.tickS
		entry.riseK = ls.scheme.Bulk.Conduct(heating, float32(ls.setup.Material.DiffusivityMM2S()*(ageS+lagTicks*ls.tickS)), int(ticks*stepsPerTick))
		sigmaTiles := math.Sqrt(float64(r.beamVariance)+2*ageS/ls.setup.CellTimeS()) / solid.Side
		for place := range entry.shares {
			var below [2*reachTiles + 2]float64
			for j := range below {
				below[j] = math.Erf((float64(j-reachTiles) - (float64(place)+0.5)/handoverPlaces) / (math.Sqrt2 * sigmaTiles))
			}
			for j := range entry.shares[place] {
				entry.shares[place][j] = float32((below[j+1] - below[j]) / (below[len(below)-1] - below[0]))
			}
		}
	}
}

// Receiver takes the heat that is handed over.
type Receiver interface {
	// AddProduct raises a rectangle of tiles by scale·alongX[x]·alongY[y]·riseK[slab].
	AddProduct(firstX, firstY int, alongX, alongY []float32, riseK *slab.Values, scale float32)
}

// HandOver gives away the heat that is old enough at a time.
func (ls *Lines) HandOver(timeS float64, to Receiver) {
	untilS, left := timeS-handoverTicks*ls.tickS, 0
	for i := range ls.lines {
		l := &ls.lines[i]
		if cells := method.Clamp((untilS-l.startS)/l.cellS, 0, l.cells); cells > 0 {
			points := math.Ceil(cells / apartCells)
			for point := 0.5; point < points; point++ {
				along := cells * point / points
				overdue := (untilS - l.startS - along*l.cellS) / ls.tickS
				entry, p := &l.response.handover[int(method.Clamp(overdue*handoverAges, 0, handoverAges-1))], l.at(along)
				x, y := uint((p.X+0.5)*(handoverPlaces/solid.Side)), uint((p.Y+0.5)*(handoverPlaces/solid.Side))
				to.AddProduct(int(x/handoverPlaces)-reachTiles, int(y/handoverPlaces)-reachTiles,
					entry.shares[x%handoverPlaces][:], entry.shares[y%handoverPlaces][:], &entry.riseK, l.heatKMM*float32(cells/points))
			}
			l.from, l.cells, l.startS = l.at(cells), l.cells-cells, l.startS+cells*l.cellS
		}
		if l.cells > 0 {
			ls.lines[left] = *l
			left++
		}
	}
	ls.lines = ls.lines[:left]
}
