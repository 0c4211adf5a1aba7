package survey

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/raster"
	"github.com/meltplan/meltplan/internal/build/runs"
)

// column is the layers above and below one that gets a second look.
type column struct {
	*shapes
	number int
	// atHand saves asking shapes again. The layer itself is in the middle.
	atHand [4*(mostSkipped+1) + 1]*shape
}

func (c *column) layer(number int) *shape {
	known := &c.atHand[number-c.number+len(c.atHand)/2]
	if *known == nil {
		*known = c.of(number)
	}
	return *known
}

// looseBodies returns the bodies that touch nothing in the layer before. Each has the layers
// that it skips to the nearest metal, or zero if that is too far.
func (c *column) looseBodies(own cover) map[int32]int {
	loose := map[int32]int{}
	for _, body := range own.bodiesOff(c.layer(c.number - 1).near) {
		loose[body] = 0
	}
	for low := c.number - 2; len(loose) > 0 && low >= max(c.plate, c.number-1-mostSkipped); low-- {
		if low < c.number-2 && c.stepMM(low, c.number) > looseMM {
			break
		}
		var off []int32
		if low > c.plate {
			off = own.bodiesOff(c.layer(low).near)
		}
		for body, layers := range loose {
			if _, isOff := slices.BinarySearch(off, body); layers == 0 && !isOff {
				loose[body] = c.number - 1 - low
			}
		}
	}
	return loose
}

// endingBodies returns those that touch nothing in the next layer.
func (c *column) endingBodies(own cover) []int32 {
	if c.number+1 == len(c.topsMM) {
		return own.bodiesOff(raster.New(cellMM))
	}
	return own.bodiesOff(c.layer(c.number + 1).near)
}

// skippedByEach returns the layers that each mark skips.
func (c *column) skippedByEach(marks []core.Mark) []int {
	skipped, mostly := make([]int, len(marks)), make([]bool, len(marks))
	for i := range marks {
		skipped[i], mostly[i] = c.skippedBy(&marks[i])
	}
	for first, run := range runs.Of(skipped, equal) {
		for i := 0; i < len(run) && len(run) < leastVectors; i++ {
			if !mostly[first+i] {
				run[i] = 0
			}
		}
	}
	return skipped
}

func equal(a, b *int) bool { return *a == *b }

// skippedBy returns the most layers that a mark skips anywhere along it, and whether it does so for long enough to count alone.
func (c *column) skippedBy(m *core.Mark) (most int, mostly bool) {
	points := max(int(math.Ceil(m.LengthMM()/fineMM)), leastPoints)
	var pointsOver [mostSkipped + 1]int
	last, inRow := 0, 0
	for i := range points {
		layers := c.skippedAt(m.From.Toward(m.To, (float64(i)+0.5)/float64(points)))
		if pointsOver[layers]++; layers != last {
			last, inRow = layers, 0
		}
		if inRow++; inRow == leastPoints {
			most = max(most, layers)
		}
	}
	return most, pointsOver[most] >= max(points/2, lonePoints)
}

// skippedAt returns the unscanned layers beneath a place that is scanned at such steps.
func (c *column) skippedAt(p core.Point) int {
	low, found := c.nextScan(p, c.number, -1)
	layers := c.number - 1 - low
	if !found || layers == 0 {
		return 0
	}
	leastMM := c.stepMM(low, c.number) - roundingMM
	if lower, found := c.nextScan(p, low, -1); found && c.stepMM(lower, low) >= leastMM {
		return layers
	}
	if high, found := c.nextScan(p, c.number, 1); found && c.stepMM(c.number, high) >= leastMM {
		return layers
	}
	return 0
}

// nextScan returns the nearest layer within reach that has metal at a place, going up (1) or down (-1).
func (c *column) nextScan(p core.Point, from, step int) (number int, found bool) {
	for number = from + step; c.reaches(max(from, number), min(from, number)); number += step {
		if number == c.plate || c.layer(number).hasMetal(p) {
			return number, true
		}
	}
	return 0, false
}
