package closedform

import (
	"math"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

const (
	// handoverTicks is the age from which heat is handed over. Its σ is then a tile, so the coarse field can hold its shape.
	// With 2, the error in open metal is up to twice as large.
	handoverTicks = 3
	// lagTicks makes up for the coarse field's backward Euler steps, which leave heat too near the surface:
	// heat is handed over with the profile in depth that it will have this much later. It was tried,
	// for the least mean error in open metal.
	lagTicks = 0.6
	// reachTiles is how far to each side it is spread.
	reachTiles = 3
	// apartCells is the distance between the points that stand for a line. At 1.5σ they overlap enough.
	apartCells = 1.5 * solid.Side

	// The tables have so many ages within a tick, and places within a tile.
	handoverAges   = 6
	handoverPlaces = 32
	// deepestTicks bounds how much older in depth a line's heat is taken to be.
	deepestTicks = 200
)

// oldestS returns the greatest age of heat that has not been handed over.
func (ls *Lines) oldestS() float64 { return (handoverTicks + 1) * ls.tickS }

// handover is one K·mm from a point, as the coarse field gets it, by age.
type handover struct {
	// riseK is that of one tile, if it had all the heat. It grows as deeper sources need it.
	riseK []slab.Values
	// shares has each tile's share along one axis, by the point's place within the middle one.
	shares [handoverAges][handoverPlaces][2*reachTiles + 1]float32
}

func (ls *Lines) handoverRiseK(r *response, age int) *slab.Values {
	const stepsPerTick = 40
	h := &r.handover
	for len(h.riseK) <= age {
		heating, _ := ls.scheme.Heating(r.source)
		for k := range heating {
			heating[k] /= solid.Lanes
		}
		ticks := handoverTicks + (float64(len(h.riseK))+0.5)/handoverAges
		spreadMM2 := ls.setup.Material.DiffusivityMM2S() * (ticks + lagTicks) * ls.tickS
		h.riseK = append(h.riseK, ls.scheme.Bulk.Conduct(heating, float32(spreadMM2), min(int(ticks*stepsPerTick), 200)))
	}
	return &h.riseK[age]
}

func (ls *Lines) tabulateHandover(r *response) {
	for i := range r.handover.shares {
		shares, ageS := &r.handover.shares[i], (handoverTicks+(float64(i)+0.5)/handoverAges)*ls.tickS
		sigmaTiles := math.Sqrt(float64(r.beamVariance)+2*ageS/ls.setup.CellTimeS()) / solid.Side
		for place := range shares {
			var below [2*reachTiles + 2]float64
			for j := range below {
				below[j] = math.Erf((float64(j-reachTiles) - (float64(place)+0.5)/handoverPlaces) / (math.Sqrt2 * sigmaTiles))
			}
			for j := range shares[place] {
				shares[place][j] = float32((below[j+1] - below[j]) / (below[len(below)-1] - below[0]))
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
				age, p := method.Clamp(overdue*handoverAges, 0, handoverAges-0.5), l.at(along)
				shares := &l.response.handover.shares[int(age)]
				riseK := ls.handoverRiseK(l.response, int(age+handoverAges*min(l.deeperS/ls.tickS, deepestTicks)))
				x, y := uint((p.X+0.5)*(handoverPlaces/solid.Side)), uint((p.Y+0.5)*(handoverPlaces/solid.Side))
				to.AddProduct(int(x/handoverPlaces)-reachTiles, int(y/handoverPlaces)-reachTiles,
					shares[x%handoverPlaces][:], shares[y%handoverPlaces][:], riseK, l.heatKMM*float32(cells/points))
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
