// Package scancard gives a writer the scanner card's settings for each vector: the
// input's, the machine's where the input has none, and the delay that makes up a simulated pause.
package scancard

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// Usual holds the delays that the OASIS Challenge prescribed, and the jump speed that a simulation assumes.
var Usual = core.Scanner{
	JumpSpeedMMS: 5000, LaserOnDelayUS: 100, LaserOffDelayUS: 100, JumpDelayUS: 100, MarkDelayUS: 50, PolygonDelayUS: 30,
}

// Card is the settings that are written for a style.
type Card struct {
	core.Scanner
	// Assumed is set if the jump, mark and polygon delays are the machine's, and not the input's.
	Assumed bool
}

// For fills in what a style's input left open, since a scanner takes a zero literally. Only OASIS XML
// can state a zero. In other formats, a zero counts as stated if another delay of its sort is given.
func For(layer *core.Layer, style *core.Style, machine core.Scanner) Card {
	c := Card{Scanner: style.Scanner}
	// A polyline was simulated without a stop at each corner, so it gets no skywriting.
	if c.JumpSpeedMMS == 0 && c.Skywriting == 0 && style.Kind != core.Contour && style.Kind != core.Support {
		c.Skywriting = machine.Skywriting
	}
	c.JumpSpeedMMS = cmp.Or(c.JumpSpeedMMS, machine.JumpSpeedMMS)
	if layer.Source.Format == "oasis" {
		return c
	}
	if c.LaserOnDelayUS == 0 && c.LaserOffDelayUS == 0 {
		c.LaserOnDelayUS, c.LaserOffDelayUS = machine.LaserOnDelayUS, machine.LaserOffDelayUS
	}
	c.Assumed = c.JumpDelayUS == 0 && c.MarkDelayUS == 0 && c.PolygonDelayUS == 0
	if c.Assumed {
		c.JumpDelayUS, c.MarkDelayUS, c.PolygonDelayUS = machine.JumpDelayUS, machine.MarkDelayUS, machine.PolygonDelayUS
	}
	return c
}

const (
	// TickUS is the card's clock. Rounding to it also keeps a file's distinct settings few.
	TickUS = 10
	// longestDelayUS is the longest that the formats' readers take.
	longestDelayUS = 1e9
)

// Ticks rounds a time to the card's clock, and gives it in µs.
func Ticks(s float64) float64 { return min(math.Round(max(s, 0)*1e6/TickUS)*TickUS, longestDelayUS) }

// JumpDelayForUS returns the jump delay that takes up the rest of a simulated pause. The machine's
// own delay is the least that is written, since its mirrors need that long to settle.
func (c *Card) JumpDelayForUS(restS float64) float64 {
	restUS, ownUS := restS*1e6, max(c.JumpDelayUS, 0)
	if restUS < ownUS+TickUS/2 && (c.Assumed || restUS > ownUS-TickUS/2 || restUS < -TickUS/2) {
		return c.JumpDelayUS
	}
	return Ticks(restS)
}

// DelayS returns the time that a delay takes. A negative one takes none.
func DelayS(us float64) float64 { return max(us, 0) / 1e6 }

// Before returns for each mark the index of the one that its PauseS is counted from, or -1.
func Before(layer *core.Layer) []int32 {
	before, lastOf := make([]int32, len(layer.Marks)), map[string]int32{}
	for i := range before {
		before[i] = int32(i - 1)
		if i == 0 || !layer.OneClock {
			continue
		}
		if left, laser := layer.Marks[i-1].Style.Laser, layer.Marks[i].Style.Laser; laser != left {
			lastOf[left], before[i] = int32(i), lastOf[laser]-1
		}
	}
	return before
}

// AddedS returns the pause that was added before a mark.
func AddedS(req core.WriteRequest, mark int) float64 {
	if len(req.AddedPausesS) == 0 {
		return 0
	}
	return req.AddedPausesS[mark]
}

// WaitsForAll reports whether a mark may begin only when all lasers have finished the marks before it.
func WaitsForAll(marks []core.Mark, i int) bool {
	return i > 0 && (marks[i].Group != marks[i-1].Group || marks[i].Group == 0 && marks[i].Style.Laser != marks[i-1].Style.Laser)
}

// Waiters returns the marks whose lasers must each be given the wait before a layer:
// the first mark and, if lasers run together, the first of each other laser.
func Waiters(layer *core.Layer) (waiters []int) {
	marks, together := layer.Marks, false
	for i := range marks {
		laser := marks[i].Style.Laser
		if i > 0 && laser == marks[i-1].Style.Laser {
			continue
		}
		together = together || i > 0 && !WaitsForAll(marks, i)
		if !slices.ContainsFunc(waiters, func(j int) bool { return marks[j].Style.Laser == laser }) {
			waiters = append(waiters, i)
		}
	}
	if !together {
		return waiters[:min(len(waiters), 1)]
	}
	return waiters
}
