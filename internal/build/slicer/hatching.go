package slicer

import (
	"math"
	"math/bits"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
)

// cellMM is wider than any usual hatch spacing, so that a hatch leaves no cell out.
const cellMM = 0.25

// hatching is all the hatch of one tag in a layer.
type hatching struct {
	tag, laser string
	runs       [][]core.Mark
	box        core.Box
	// These are sums over its vectors.
	lengthMM, timeS, energyJ float64
	// tiles has a bit for each cell that a vector crosses, in squares of 8 × 8. It is made when it is first needed.
	tiles map[[2]int32]uint64
	cells int
}

func findHatchings(marks []core.Mark) (all []*hatching) {
	byTag := map[string]*hatching{}
	for start, end := 0, 0; start < len(marks); start = end {
		style := marks[start].Style
		for end < len(marks) && marks[end].Style == style {
			end++
		}
		if style.Kind != core.Hatch {
			continue
		}
		h := byTag[style.Tag]
		if h == nil {
			h = &hatching{tag: style.Tag, laser: style.Laser, box: bounds.None()}
			all, byTag[style.Tag] = append(all, h), h
		}
		h.runs = append(h.runs, marks[start:end])
	}
	return all
}

func (h *hatching) measure() {
	for _, run := range h.runs {
		h.box = bounds.Union(h.box, bounds.OfMarks(run))
		for i := range run {
			m := &run[i]
			mm := m.From.DistanceMM(m.To)
			h.lengthMM, h.timeS, h.energyJ = h.lengthMM+mm, h.timeS+mm/m.Style.SpeedMMS, h.energyJ+m.PowerW*mm/m.Style.SpeedMMS
		}
	}
}

func cellBit(x, y int32) (tile [2]int32, bit uint64) {
	return [2]int32{x >> 3, y >> 3}, 1 << (y&7<<3 | x&7)
}

func (h *hatching) draw() {
	if h.tiles != nil {
		return
	}
	h.tiles = map[[2]int32]uint64{}
	var tile [2]int32
	var drawn uint64
	for _, run := range h.runs {
		for i := range run {
			m := &run[i]
			steps := math.Floor(2*m.From.DistanceMM(m.To)/cellMM) + 1
			for step := 0.5; step < steps; step++ {
				p := m.From.Toward(m.To, step/steps)
				in, bit := cellBit(int32(math.Floor(p.X/cellMM)), int32(math.Floor(p.Y/cellMM)))
				if in != tile {
					h.tiles[tile] |= drawn
					tile, drawn = in, 0
				}
				drawn |= bit
			}
		}
	}
	h.tiles[tile] |= drawn
	for _, cells := range h.tiles {
		h.cells += bits.OnesCount64(cells)
	}
}

// shared counts the cells that both cross. It also returns the least of them, by x and then y, that is the corner of a
// shared square with so many cells to a side; or else the least of all.
func (h *hatching) shared(other *hatching, side int32) (count int, at core.Point, wide bool) {
	h.draw()
	other.draw()
	isSquare := func(x, y int32) bool {
		for i := side*side - 1; i > 0; i-- {
			if tile, bit := cellBit(x+i%side, y+i/side); h.tiles[tile]&other.tiles[tile]&bit == 0 {
				return false
			}
		}
		return true
	}
	least := [2]int32{math.MaxInt32}
	for tile, own := range h.tiles {
		for both := own & other.tiles[tile]; both != 0; both &= both - 1 {
			i := int32(bits.TrailingZeros64(both))
			cell := [2]int32{tile[0]<<3 + i&7, tile[1]<<3 + i>>3}
			isLess := slices.Compare(cell[:], least[:]) < 0
			count++
			if (isLess || !wide) && isSquare(cell[0], cell[1]) {
				least, wide = cell, true
			} else if isLess && !wide {
				least = cell
			}
		}
	}
	return count, core.Point{X: (float64(least[0]) + 1) * cellMM, Y: (float64(least[1]) + 1) * cellMM}, wide
}

// isLike reports whether the mean powers and speeds are the same to 5%.
func (h *hatching) isLike(other *hatching) bool {
	near := func(a, b float64) bool { return math.Abs(a-b) <= 0.05*max(a, b) }
	return near(h.energyJ/h.timeS, other.energyJ/other.timeS) && near(h.lengthMM/h.timeS, other.lengthMM/other.timeS)
}
