package report

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

const (
	placeCount = 10
	// placesPerCause is the most that one cause gets while other misses wait.
	placesPerCause = 4
	// cellsPerCause leaves enough to choose from, once neighbours are dropped.
	cellsPerCause = 3 * placeCount
	// A piece within leastMiss of its target is on it: rounding of power does that much.
	leastMiss = 0.02
	// mostMiss is a factor of ten, and what a piece with no pool at all counts as.
	mostMiss = 9
)

// cause is why a place is listed.
type cause int

const (
	molten cause = iota
	tooLarge
	tooSmall
	overPowder
	poorFusion
	keyholing
	// hot places miss nothing. They fill the list when too few places do.
	hot
	causeCount
)

type candidate struct {
	row   schedule.Row
	cause cause
	score float64
	cell  [3]int
}

func middle(row *schedule.Row) core.Point { return row.From.Toward(row.To, 0.5) }

// worstPlaces divides the build into cells, and keeps the worst piece of each cause in the worst of them.
type worstPlaces struct {
	// Two pieces are the same place if they are within both of these.
	apartMM     float64
	apartLayers int
	// byCause holds lists in order of falling score.
	byCause [causeCount][]candidate
}

// weightOf makes a piece under 1 mm count for less, down to a third, since its pool is not steady.
func weightOf(lengthMM float64) float64 { return math.Sqrt(min(max(lengthMM, 0.1), 1)) }

// judge scores a piece by the factor between its pool's size and the target, less one. Hot places score below every miss.
func judge(row *schedule.Row, h held, lengthMM float64) (cause, float64) {
	heat := row.SubsurfaceK * 1e-7
	if row.Molten {
		return molten, mostMiss + weightOf(lengthMM) + heat
	}
	size, target := h.of(row)
	if target <= 0 || !(size > (1+leastMiss)*target || target > (1+leastMiss)*size) {
		return hot, heat
	}
	score := min(max(size/target, target/size)-1, mostMiss) * weightOf(lengthMM)
	switch {
	case row.MostlyOverPowder():
		return overPowder, score
	case size > target:
		return tooLarge, score
	}
	return tooSmall, score
}

func (w *worstPlaces) consider(row *schedule.Row, h held, lengthMM float64) {
	x, y := (row.From.X+row.To.X)/(4*w.apartMM), (row.From.Y+row.To.Y)/(4*w.apartMM)
	cell := [3]int{int(math.Floor(x)), int(math.Floor(y)), row.Layer / (2 * w.apartLayers)}
	why, score := judge(row, h, lengthMM)
	w.offer(row, why, score, cell)
	if row.MostlyOverPowder() {
		return // the risks are those of a pool on solid metal
	}
	if row.FusionRatio > raisedRisk {
		w.offer(row, poorFusion, min(row.FusionRatio-1, mostMiss)*weightOf(lengthMM), cell)
	}
	if row.KeyholeRatio > raisedRisk {
		w.offer(row, keyholing, min(row.KeyholeRatio-1, mostMiss)*weightOf(lengthMM), cell)
	}
}

func (w *worstPlaces) merge(other *worstPlaces) {
	for _, list := range other.byCause {
		for i := range list {
			w.offer(&list[i].row, list[i].cause, list[i].score, list[i].cell)
		}
	}
}

func (w *worstPlaces) offer(row *schedule.Row, why cause, score float64, cell [3]int) {
	list := w.byCause[why]
	if len(list) == cellsPerCause && score <= list[cellsPerCause-1].score {
		return
	}
	for i := range list {
		if list[i].cell != cell {
			continue
		}
		if list[i].score >= score {
			return
		}
		list = slices.Delete(list, i, i+1)
		break
	}
	rank := sort.Search(len(list), func(i int) bool { return list[i].score < score })
	list = slices.Insert(list, rank, candidate{row: *row, cause: why, score: score, cell: cell})
	w.byCause[why] = list[:min(len(list), cellsPerCause)]
}

func (w *worstPlaces) near(a, b *schedule.Row) bool {
	return max(a.Layer-b.Layer, b.Layer-a.Layer) <= w.apartLayers && middle(a).DistanceMM(middle(b)) <= w.apartMM
}

// chosen returns the places to list, worst first. Every cause of a miss gets its
// turn, so that ten overhangs cannot hide one overheated tip.
func (w *worstPlaces) chosen() []candidate {
	worstFirst := func(a, b candidate) int { return cmp.Compare(b.score, a.score) }
	misses := slices.Concat(w.byCause[:hot]...)
	slices.SortStableFunc(misses, worstFirst)
	var chosen []candidate
	var taken [causeCount]int
	take := func(candidates []candidate, perCause int) {
		for _, c := range candidates {
			// An overhang and a hot spot often lie side by side, and are two findings.
			same := func(other candidate) bool {
				return (c.cause == hot || (c.cause == overPowder) == (other.cause == overPowder)) && w.near(&c.row, &other.row)
			}
			if len(chosen) < placeCount && taken[c.cause] < perCause && !slices.ContainsFunc(chosen, same) {
				chosen = append(chosen, c)
				taken[c.cause]++
			}
		}
	}
	take(misses, 1)
	take(misses, placesPerCause)
	take(misses, placeCount)
	take(w.byCause[hot], placeCount)
	slices.SortStableFunc(chosen, worstFirst)
	return chosen
}
