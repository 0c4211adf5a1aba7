package slicer

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
)

func samePatch(a, b *line) bool { return a.patch == b.patch }

func sameRow(a, b *line) bool { return a.row == b.row && a.patch == b.patch }

// turnEveryOtherRow makes each patch run back and forth. It comes before the ordering, so that both orders have the same vectors.
func (h *hatcher) turnEveryOtherRow() {
	for patch := range runs(h.lines, samePatch) {
		backward := false
		for row := range runs(patch, sameRow) {
			for i := range row {
				row[i].backward = backward
			}
			backward = !backward
		}
	}
}

// orderByRows lets each row cross all islands.
func (h *hatcher) orderByRows() {
	for row := range runs(h.lines, sameRow) {
		for i := range row {
			row[i].island = 0
		}
		if row[0].backward {
			slices.Reverse(row)
		}
	}
}

// orderByIslands takes the islands in turn, in each its patches, and in each patch its arms.
func (h *hatcher) orderByIslands() {
	if len(h.islands) > 1 {
		h.sortIslands()
	}
	for patch := range runs(h.lines, func(a, b *line) bool { return a.island == b.island && a.patch == b.patch }) {
		h.followArms(patch)
	}
}

func (h *hatcher) sortIslands() {
	// numbers count from 1, by an island's lowest loop.
	numbers := make([]int32, len(h.islands))
	var starts []core.Point
	for i := range h.lines {
		l := &h.lines[i]
		loop := h.islands.Find(l.island)
		if numbers[loop] == 0 {
			start := core.Point{X: l.u0, Y: h.rowMM(l.row)}
			if l.turned {
				start = core.Point{X: -start.Y, Y: start.X}
			}
			starts = append(starts, start)
			numbers[loop] = int32(len(starts))
		}
		l.island = numbers[loop] - 1
	}
	if len(starts) < 2 {
		return
	}
	places := make([]int32, len(starts))
	for place, island := range tour(starts) {
		places[island] = int32(place)
	}
	h.sortLines(func(l *line) int32 { return places[l.island] })
}

// followArms orders the lines of one island in one patch, which come sorted by row and u. An arm is a run of
// lines in rows that follow each other, each beside the last. A ring or a U has two, since some rows cross it twice.
func (h *hatcher) followArms(lines []line) {
	forks := false
	for i := 1; i < len(lines) && !forks; i++ {
		forks = lines[i].row == lines[i-1].row
	}
	if !forks {
		return
	}
	var starts []core.Point
	arms := make([]int32, len(lines))
	below, at := 0, 0
	for row := range runs(lines, sameRow) {
		for i := range row {
			// Of two lines that could carry an arm on, the one that lies more beside its last line does.
			if before := beside(&row[i], lines[below:at]); before >= 0 && beside(&lines[below+before], row) == i {
				arms[at+i] = arms[below+before]
				continue
			}
			arms[at+i] = int32(len(starts))
			starts = append(starts, core.Point{X: row[i].u0, Y: h.rowMM(row[i].row)})
		}
		below, at = at, at+len(row)
	}
	// next is where each arm's next line goes.
	next, sum := make([]int32, len(starts)), int32(0)
	for _, arm := range arms {
		next[arm]++
	}
	for _, arm := range tour(starts) {
		next[arm], sum = sum, sum+next[arm]
	}
	h.spareLines = append(h.spareLines[:0], lines...)
	for i, arm := range arms {
		lines[next[arm]] = h.spareLines[i]
		next[arm]++
	}
}

// beside returns the line of a neighbouring row that runs beside l for the longest way, or -1.
func beside(l *line, row []line) int {
	// In a wall thinner than the hatch spacing, one line ends before the next begins.
	const widestGapMM = 1.0
	if len(row) == 0 || max(l.row-row[0].row, row[0].row-l.row) != 1 {
		return -1
	}
	first, _ := slices.BinarySearchFunc(row, l.u0-widestGapMM, func(other line, u float64) int { return cmp.Compare(other.u1, u) })
	best, longestMM := -1, -widestGapMM
	for i := first; i < len(row) && row[i].u0 < l.u1+widestGapMM; i++ {
		if mm := min(l.u1, row[i].u1) - max(l.u0, row[i].u0); mm > longestMM {
			best, longestMM = i, mm
		}
	}
	return best
}

// tour returns a short way through some places: back and forth along X, in bands that follow each other
// up Y as the rows do. Bands of √(3·area per place) give the shortest such way through scattered places.
func tour(places []core.Point) []int {
	box := bounds.OfPoints(places)
	low, high := box.Min, box.Max
	order := make([]int, len(places))
	for i := range order {
		order[i] = i
	}
	const thinnestMM = 0.001
	bandMM := max(math.Sqrt(3*(high.X-low.X)*(high.Y-low.Y)/float64(len(places))), thinnestMM)
	band := func(i *int) int { return int((places[*i].Y - low.Y) / bandMM) }
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(band(&a)-band(&b), cmp.Compare(places[a].X, places[b].X), a-b) })
	backward := false
	for inBand := range runs(order, func(a, b *int) bool { return band(a) == band(b) }) {
		if backward {
			slices.Reverse(inBand)
		}
		backward = !backward
	}
	return order
}

// runs yields the stretches of items that go together.
func runs[T any](items []T, together func(a, b *T) bool) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for len(items) > 0 {
			end := 1
			for end < len(items) && together(&items[0], &items[end]) {
				end++
			}
			if !yield(items[:end]) {
				return
			}
			items = items[end:]
		}
	}
}

func (h *hatcher) sortLines(key func(*line) int32) {
	h.lines, h.spareLines = sortedByKey(h.spareLines, h.lines, &h.counts, key), h.lines
}

// sortedByKey is a stable counting sort into the memory of room, for keys that lie close together.
func sortedByKey[T any](room, items []T, counts *[]int32, key func(*T) int32) []T {
	room = slices.Grow(room[:0], len(items))[:len(items)]
	if len(items) == 0 {
		return room
	}
	low, high := int32(math.MaxInt32), int32(math.MinInt32)
	for i := range items {
		k := key(&items[i])
		low, high = min(low, k), max(high, k)
	}
	*counts = append((*counts)[:0], make([]int32, high-low+2)...)
	next := *counts
	for i := range items {
		next[key(&items[i])-low+1]++
	}
	for k := 1; k < len(next); k++ {
		next[k] += next[k-1]
	}
	for i := range items {
		k := key(&items[i]) - low
		room[next[k]] = items[i]
		next[k]++
	}
	return room
}
