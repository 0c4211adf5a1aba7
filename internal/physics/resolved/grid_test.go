package resolved

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
)

// grid solves the heat equation in cubic cells, within metal of any shape. It shares only the beam with the resolver.
type grid struct {
	alloy  keyhole.Alloy
	cellMM float64
	// cells has the centre of each cell of metal, and beside its six neighbours. At powder, a cell is its own neighbour.
	cells  [][3]float64
	beside [][6]int32
	// columns has the cells beneath each place, from the top down.
	columns      map[[2]int][]int32
	riseK, nextK []float32
}

// newGrid fills a box, down to a depth, with the cells whose centres are metal.
func newGrid(alloy keyhole.Alloy, cellMM float64, box core.Box, depthMM float64, isMetal func(p core.Point, z float64) bool) *grid {
	g, index := &grid{alloy: alloy, cellMM: cellMM, columns: map[[2]int][]int32{}}, map[[3]int]int32{}
	var places [][3]int
	for i := g.cellOf(box.Min.X); i <= g.cellOf(box.Max.X); i++ {
		for j := g.cellOf(box.Min.Y); j <= g.cellOf(box.Max.Y); j++ {
			for k := range g.cellOf(depthMM) {
				x, y, z := (float64(i)+0.5)*cellMM, (float64(j)+0.5)*cellMM, (float64(k)+0.5)*cellMM
				if isMetal(core.Point{X: x, Y: y}, z) {
					index[[3]int{i, j, k}] = int32(len(g.cells))
					if column := g.columns[[2]int{i, j}]; len(column) == k {
						g.columns[[2]int{i, j}] = append(column, int32(len(g.cells)))
					}
					g.cells, places = append(g.cells, [3]float64{x, y, z}), append(places, [3]int{i, j, k})
				}
			}
		}
	}
	g.beside, g.riseK, g.nextK = make([][6]int32, len(places)), make([]float32, len(places)), make([]float32, len(places))
	for c, place := range places {
		for side := range 6 {
			other := place
			other[side/2] += 2*(side%2) - 1
			if g.beside[c][side] = int32(c); index[other] > 0 || other == places[0] {
				g.beside[c][side] = index[other]
			}
		}
	}
	return g
}

func (g *grid) cellOf(mm float64) int { return int(math.Floor(mm/g.cellMM + 1e-9)) }

// heat lays down energy as the beam's Gaussian, all of it in the metal.
func (g *grid) heat(at core.Point, energyJ, sigmaMM, depthMM float64) {
	var cells []int32
	var weights []float64
	sum := 0.0
	for i := g.cellOf(at.X - 4*sigmaMM); i <= g.cellOf(at.X+4*sigmaMM); i++ {
		for j := g.cellOf(at.Y - 4*sigmaMM); j <= g.cellOf(at.Y+4*sigmaMM); j++ {
			for _, c := range g.columns[[2]int{i, j}] {
				x, y, z := (g.cells[c][0]-at.X)/sigmaMM, (g.cells[c][1]-at.Y)/sigmaMM, g.cells[c][2]/depthMM
				if z < 5 {
					weight := math.Exp(-(x*x + y*y + z*z) / 2)
					cells, weights, sum = append(cells, c), append(weights, weight), sum+weight
				}
			}
		}
	}
	for n, c := range cells {
		g.riseK[c] += float32(energyJ * weights[n] / sum / (g.alloy.CapacityJM3K / 1e9 * g.cellMM * g.cellMM * g.cellMM))
	}
}

func (g *grid) conduct(stepS float64) {
	rate, k := float32(g.alloy.DiffusivityMM2S()*stepS/(g.cellMM*g.cellMM)), g.riseK
	for c := range g.beside {
		b := &g.beside[c]
		g.nextK[c] = k[c] + rate*(k[b[0]]+k[b[1]]+k[b[2]]+k[b[3]]+k[b[4]]+k[b[5]]-6*k[c])
	}
	g.riseK, g.nextK = g.nextK, g.riseK
}

// meanSizes scans tracks of one piece from room temperature. It returns the last one's mean molten area, seen
// from above, and the mean over the middles of eight equal parts of it of the deepest melt in the plane across it.
func (g *grid) meanSizes(tracks []core.ScannedTrack) (mean Sizes) {
	const parts, coolingS = 8, 3e-3
	toMeltK, last := g.alloy.MeltingPointK-keyhole.RoomK, tracks[len(tracks)-1]
	lastsS := func(t core.ScannedTrack) float64 { return t.Pieces[0].From.DistanceMM(t.Pieces[0].To) / t.SpeedMMS }
	stepS, hottestK := g.cellMM*g.cellMM/(6.5*g.alloy.DiffusivityMM2S()), make([]float32, len(g.cells))
	for nowS := 0.0; nowS < last.StartS+lastsS(last)+coolingS; nowS += stepS {
		g.conduct(stepS)
		for _, t := range tracks {
			if from, to := max(nowS, t.StartS), min(nowS+stepS, t.StartS+lastsS(t)); from < to {
				p := t.Pieces[0]
				beam := g.alloy.Beam(p.PowerW, t.SpeedMMS, t.SpotUM, keyhole.RoomK)
				spread := g.alloy.DiffusivityMM2S() * stepS // it is half a step old
				g.heat(p.From.Toward(p.To, ((from+to)/2-t.StartS)/lastsS(t)), beam.Absorptivity*p.PowerW*(to-from),
					math.Sqrt(t.SpotUM*t.SpotUM/16e6+spread), math.Sqrt(beam.DepthMM*beam.DepthMM+spread))
			}
		}
		if nowS < last.StartS {
			continue
		}
		for c, k := range g.riseK {
			hottestK[c] = max(hottestK[c], k)
		}
		if share := (nowS + stepS - last.StartS) / lastsS(last); share < 1 {
			mean.AreaMM2 += g.poolMM2(last.Pieces[0].From.Toward(last.Pieces[0].To, share), toMeltK) * stepS / lastsS(last)
		}
	}
	for part := range parts {
		at := last.Pieces[0].From.Toward(last.Pieces[0].To, (float64(part)+0.5)/parts)
		mean.DepthUM += 1000 * g.deepestMM(hottestK, last.Pieces[0], at, toMeltK) / parts
	}
	return mean
}

// poolMM2 returns the area of the molten cells at the top that hang together with the beam.
func (g *grid) poolMM2(beam core.Point, toMeltK float64) float64 {
	molten := map[int32]bool{}
	var spread func(c int32)
	spread = func(c int32) {
		if !molten[c] && float64(g.riseK[c]) >= toMeltK {
			molten[c] = true
			for _, other := range g.beside[c][:4] {
				spread(other)
			}
		}
	}
	spread(g.columns[[2]int{g.cellOf(beam.X), g.cellOf(beam.Y)}][0])
	return float64(len(molten)) * g.cellMM * g.cellMM
}

func (g *grid) deepestMM(hottestK []float32, p core.Piece, at core.Point, toMeltK float64) (deepest float64) {
	perCell := g.cellMM / p.From.DistanceMM(p.To)
	for left := -8.0; left <= 8; left++ {
		x, y := at.X-left*perCell*(p.To.Y-p.From.Y), at.Y+left*perCell*(p.To.X-p.From.X)
		column := g.columns[[2]int{g.cellOf(x), g.cellOf(y)}]
		for k := 0; k < len(column) && float64(hottestK[column[k]]) >= toMeltK; k++ {
			share := 0.5 // to the floor
			if k+1 < len(column) {
				share = min((float64(hottestK[column[k]])-toMeltK)/float64(hottestK[column[k]]-hottestK[column[k+1]]), 1)
			}
			deepest = max(deepest, (float64(k)+0.5+share)*g.cellMM)
		}
	}
	return deepest
}
