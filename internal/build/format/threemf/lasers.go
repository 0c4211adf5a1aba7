package threemf

import (
	"slices"

	"github.com/meltplan/meltplan/core"
)

// laser is the state of one laser within a layer.
type laser struct {
	index int
	// owedS is the time of waits and of lines at 0 W since its last mark, and darkMM the length of those lines.
	owedS, darkMM float64
	// synced and scanned are the last runs in which it waited for the others, and had a mark.
	synced, scanned int
	hasSynced       bool
}

// lasers finds which marks are scanned together. In 3MF all lasers run at once, unless a segment
// waits for others. The marks between two such waits are a run, and make a Group if they have several lasers.
type lasers struct {
	all []*laser
	// starts holds the first mark of each run but the first, which is run 0.
	starts []int
	// partlySynced is set if the runs do not say exactly what the file does.
	partlySynced bool
}

func (l *lasers) get(index int) *laser {
	for _, known := range l.all {
		if known.index == index {
			return known
		}
	}
	l.all = append(l.all, &laser{index: index, scanned: -1})
	return l.all[len(l.all)-1]
}

// sync begins a run at a mark. A wait that another laser owes holds this one up too.
func (l *lasers) sync(waiting *laser, group []int, mark int) {
	if mark > 0 && (len(l.starts) == 0 || l.starts[len(l.starts)-1] != mark) {
		l.starts = append(l.starts, mark)
	}
	waiting.synced, waiting.hasSynced = len(l.starts), true
	for _, other := range l.all {
		switch {
		case other == waiting:
		case slices.Contains(group, other.index):
			waiting.owedS, other.owedS = max(waiting.owedS, other.owedS), 0
		case other.scanned >= 0:
			l.partlySynced = true
		}
	}
}

// startsFreely reports whether a laser's next mark is its first, and waits for no other laser.
func (l *lasers) startsFreely(each *laser) bool {
	return each.scanned < 0 && !each.hasSynced && len(l.starts) == 0
}

func (l *lasers) scans(scanning *laser) {
	l.partlySynced = l.partlySynced || scanning.synced != len(l.starts)
	scanning.owedS, scanning.darkMM, scanning.scanned = 0, 0, len(l.starts)
}

func (l *lasers) mostOwedS() (mostS float64) {
	for _, each := range l.all {
		mostS = max(mostS, each.owedS)
	}
	return mostS
}

func (l *lasers) group(marks []core.Mark) {
	if len(l.all) < 2 {
		return
	}
	start := 0
	for number, end := range append(l.starts, len(marks)) {
		run := marks[start:end]
		start = end
		if slices.ContainsFunc(run, func(m core.Mark) bool { return m.Style.Laser != run[0].Style.Laser }) {
			for i := range run {
				run[i].Group = number + 1
			}
		}
	}
}
