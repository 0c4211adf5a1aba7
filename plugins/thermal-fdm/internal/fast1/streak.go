package fast1

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

const (
	// shortestStreak is in cells. The fine field has the tiles of a shorter one anyway.
	shortestStreak = 3 * tileSide
	// streakSigmas is where a streak's heat is cut off.
	streakSigmas = 4
)

// streak is fresh heat along a line in open metal. It is not stepped. The laser is
// far faster than conduction, so each cross-section spreads by itself:
//
//	rise = heat · column(depth, age) · Gaussian(distance to the side, σ² = 2α·age)
//
// with an error function at each end. Lengths are in cells.
type streak struct {
	table           *openTable
	from, direction core.Point
	cells           float64
	startS, cellS   float64
	heatKMM         float32
	// bornCells2 is its variance to the side, as the grid receives it.
	bornCells2 float32
	// kurtosis is the fourth cumulant that conduction on the grid adds, over the variance: cos⁴ + sin⁴.
	kurtosis float32
}

func (st *streak) at(cells float64) core.Point {
	return core.Point{X: st.from.X + cells*st.direction.X, Y: st.from.Y + cells*st.direction.Y}
}

// addStreak is scan for open metal.
func (p *pass) addStreak(start, end, heatKMM float64) {
	st := streak{
		table: &p.beam.open, from: p.at(start), direction: p.direction, cells: end - start,
		startS: p.startS + start*p.cellS, cellS: p.cellS, heatKMM: float32(heatKMM), bornCells2: float32(p.beam.open.beamCells2 + 1.0/12),
	}
	st.kurtosis = float32(1 - 2*p.direction.X*p.direction.X*p.direction.Y*p.direction.Y)
	// A line along an axis falls into the same cells all the way, which shifts and narrows it.
	if alongAxis(p.direction.X * st.cells) {
		st.from.X, st.bornCells2 = p.beam.landing(st.from.X)
	} else if alongAxis(p.direction.Y * st.cells) {
		st.from.Y, st.bornCells2 = p.beam.landing(st.from.Y)
	}
	p.streaks = append(p.streaks, st)
}

func alongAxis(driftCells float64) bool { return math.Abs(driftCells) < 0.01 }

// landing returns the mean and the variance of the cells that a beam heats along one axis.
func (t *beamTable) landing(cell float64) (mean float64, variance float32) {
	whole := math.Floor(cell)
	var sum, squares float32
	for i, share := range t.shares[int((cell-whole)*beamPlaces+0.5)][:t.cells] {
		offset := float32(i + 1 - t.cells/2)
		sum, squares = sum+share*offset, squares+share*offset*offset
	}
	return whole + float64(sum), squares - sum*sum
}

// addTo adds the streak's rise in the second layer to a row of samples.
func (st *streak) addTo(riseK []float32, samples row, nowS float64) {
	d := st.direction
	along, aside := st.place(samples.first)
	alongStep, asideStep := samples.apart.X*d.X+samples.apart.Y*d.Y, samples.apart.Y*d.X-samples.apart.X*d.Y
	oldestS := float32(nowS - st.startS)
	reach := streakSigmas * math.Sqrt(float64(st.bornCells2+st.table.cells2PerS*oldestS))
	first, end := between(0, len(riseK), along, alongStep, -reach, st.cells+reach)
	first, end = between(first, end, aside, asideStep, -reach, reach)

	// Bilinear sampling widens what it reads, by an amount that evens out unless the row is along an axis.
	cells2 := st.bornCells2 + 1.0/6
	if n := float64(len(riseK)); alongAxis(samples.apart.X*n) && alongAxis(d.X) {
		cells2 = st.bornCells2 + samplingCells2(samples.first.X)
	} else if alongAxis(samples.apart.Y*n) && alongAxis(d.Y) {
		cells2 = st.bornCells2 + samplingCells2(samples.first.Y)
	}
	for q := first; q < end; q++ {
		riseK[q] += st.rise(1, float32(along+float64(q)*alongStep), float32(aside+float64(q)*asideStep), oldestS, cells2)
	}
}

func samplingCells2(cell float64) float32 {
	share := cell - math.Floor(cell)
	return float32(share * (1 - share))
}

// place returns how far a point is along the streak, and to its side.
func (st *streak) place(p core.Point) (along, aside float64) {
	x, y := p.X-st.from.X, p.Y-st.from.Y
	return x*st.direction.X + y*st.direction.Y, y*st.direction.X - x*st.direction.Y
}

// between narrows the indices from first to end to those at which start + q·step lies from low to high.
func between(first, end int, start, step, low, high float64) (int, int) {
	if math.Abs(step) < 1e-9 {
		if start < low || start > high {
			return 0, 0
		}
		return first, end
	}
	a, b := (low-start)/step, (high-start)/step
	return max(first, int(math.Ceil(min(a, b)))), min(end, int(math.Floor(max(a, b)))+1)
}

// rise returns the rise at a depth. cells2 is the variance that does not come from conduction.
func (st *streak) rise(depth int, along, aside, oldestS, cells2 float32) float32 {
	t, cells := st.table, float32(st.cells)
	nearest := along
	if nearest < 0 {
		nearest = 0
	} else if nearest > cells {
		nearest = cells
	}
	ageS := oldestS - nearest*float32(st.cellS)
	age := ageS * t.agesPerS
	if age > openAges {
		age = openAges
	}
	column := &t.riseK[depth]
	i := int(age)
	riseK := st.heatKMM * (column[i] + (age-float32(i))*(column[i+1]-column[i]))

	spreadCells2 := ageS * t.cells2PerS
	perSigma2 := 1 / (cells2 + spreadCells2)
	perSigma, x2 := float32(math.Sqrt(float64(perSigma2))), aside*aside*perSigma2
	// Heat on a grid is not quite Gaussian. These are the Edgeworth terms of its fourth cumulant.
	k := st.kurtosis / 24 * spreadCells2 * perSigma2 * perSigma2
	hermite4, hermite8 := x2*(x2-6)+3, x2*(x2*(x2*(x2-28)+210)-420)+105
	riseK *= perSigma * normal.density(x2) * (1 + k*(hermite4+k/2*hermite8))
	if before, after := along*perSigma, (cells-along)*perSigma; before < streakSigmas || after < streakSigmas {
		riseK *= normal.below(before) + normal.below(after) - 1
	}
	return riseK
}

// normalTable holds the standard normal distribution, out to streakSigmas.
type normalTable struct {
	densities, cumulative [normalEntries + 1]float32
}

const normalEntries = 256

var normal = func() (t normalTable) {
	for i := range t.densities {
		share := float64(i) / normalEntries
		t.densities[i] = float32(math.Exp(-share*streakSigmas*streakSigmas/2) / math.Sqrt(2*math.Pi))
		t.cumulative[i] = float32(math.Erfc((1-2*share)*streakSigmas/math.Sqrt2) / 2)
	}
	return t
}()

// density takes the square of its argument.
func (t *normalTable) density(x2 float32) float32 {
	if x2 >= streakSigmas*streakSigmas {
		return 0
	}
	return lookUp(&t.densities, x2*(normalEntries/(streakSigmas*streakSigmas)))
}

func (t *normalTable) below(x float32) float32 {
	switch at := (x + streakSigmas) * (normalEntries / (2 * streakSigmas)); {
	case at <= 0:
		return 0
	case at >= normalEntries:
		return 1
	default:
		return lookUp(&t.cumulative, at)
	}
}

func lookUp(table *[normalEntries + 1]float32, at float32) float32 {
	i := int(at) & (normalEntries - 1)
	return table[i] + (at-float32(i))*(table[i+1]-table[i])
}
