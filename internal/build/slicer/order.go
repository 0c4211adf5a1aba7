package slicer

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/build/runs"
)

func samePatch(a, b *line) bool { return a.patch == b.patch }

func sameRow(a, b *line) bool { return a.row == b.row && a.patch == b.patch }

// turnEveryOtherRow makes each patch run back and forth. It comes before the ordering, so that both orders have the same vectors.
func (h *hatcher) turnEveryOtherRow() {
	for _, patch := range runs.Of(h.lines, samePatch) {
		backward := false
		for _, row := range runs.Of(patch, sameRow) {
			for i := range row {
				row[i].backward = backward
			}
			backward = !backward
		}
	}
}

// orderByRows lets each row cross all islands.
func (h *hatcher) orderByRows() {
	for _, row := range runs.Of(h.lines, sameRow) {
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
	for _, patch := range runs.Of(h.lines, func(a, b *line) bool { return a.island == b.island && a.patch == b.patch }) {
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
	if len(starts) > 1 {
		places := tour(starts)
		h.sortLines(func(l *line) int32 { return places[l.island] })
	}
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
	var below []line
	for _, row := range runs.Of(lines, sameRow) {
		for i := range row {
			// Of two lines that could carry an arm on, the one that lies more beside its last line does.
			if before := beside(&row[i], below); before >= 0 && beside(&below[before], row) == i {
				row[i].arm = below[before].arm
				continue
			}
			row[i].arm = int32(len(starts))
			starts = append(starts, core.Point{X: row[i].u0, Y: h.rowMM(row[i].row)})
		}
		below = row
	}
	places := tour(starts)
	h.spareLines = sortedByKey(h.spareLines, lines, func(l *line) int32 { return places[l.arm] })
	copy(lines, h.spareLines)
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

// tour returns each point's place on a short way through them all: back and forth along X, in bands that follow each
// other up Y as the rows do. Bands of √(3·area per point) give the shortest such way through scattered points.
func tour(points []core.Point) (places []int32) {
	const thinnestMM = 0.001
	box := bounds.OfPoints(points)
	bandMM := max(math.Sqrt(3*(box.Max.X-box.Min.X)*(box.Max.Y-box.Min.Y)/float64(len(points))), thinnestMM)
	type stop struct{ point, band int }
	stops, places := make([]stop, len(points)), make([]int32, len(points))
	for i, p := range points {
		stops[i] = stop{i, int((p.Y - box.Min.Y) / bandMM)}
	}
	slices.SortFunc(stops, func(a, b stop) int {
		return cmp.Or(a.band-b.band, cmp.Compare(points[a.point].X, points[b.point].X), a.point-b.point)
	})
	backward := false
	for first, band := range runs.Of(stops, func(a, b *stop) bool { return a.band == b.band }) {
		if backward {
			slices.Reverse(band)
		}
		for i, s := range band {
			places[s.point] = int32(first + i)
		}
		backward = !backward
	}
	return places
}

func (h *hatcher) sortLines(key func(*line) int32) {
	h.lines, h.spareLines = sortedByKey(h.spareLines, h.lines, key), h.lines
}

// sortedByKey is a stable counting sort into the memory of room, for keys that lie close together.
func sortedByKey[T any](room, items []T, key func(*T) int32) []T {
	room = slices.Grow(room[:0], len(items))[:len(items)]
	if len(items) == 0 {
		return room
	}
	low, high := int32(math.MaxInt32), int32(math.MinInt32)
	for i := range items {
		k := key(&items[i])
		low, high = min(low, k), max(high, k)
	}
	next := make([]int32, high-low+2)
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
