package ovf

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// ledger is the numbering that runs through a whole file.
type ledger struct {
	sets, parts table
	lasers      scancard.Lasers
	planeCount  int
	// jobRest is the source's job but for its maps, if fromSource is set.
	jobRest          []byte
	fromSource       bool
	firstThicknessMM float64
}

// takeTurn runs a step that gives the layer its keys, and numbers its planes and its new parameter sets.
func (d *draft) takeTurn(inTurn func(func()), planes int, step func(*ledger)) {
	var keys []int32
	inTurn(func() {
		l := &d.writer.ledger
		if l.planeCount == 0 {
			l.firstThicknessMM = d.Layer.ThicknessMM
		}
		d.nextPlane, l.planeCount = l.planeCount, l.planeCount+planes
		if d.sourceJob != nil && !l.fromSource {
			l.jobRest, l.fromSource = d.sourceJob.rest, true
		}
		d.job = &job{params: map[int32]message{}, parts: map[int32]message{}, powered: true}
		step(l)
		for _, set := range d.newSets {
			key := l.sets.intern(set)
			keys, d.job.params[key] = append(keys, key), l.sets.entries[key]
		}
		entries, size := max(len(l.sets.entries), len(l.parts.entries)), l.sets.size+l.parts.size+len(l.jobRest)
		if d.err == nil && (entries > maxEntries || size > maxJobBytes) {
			d.err = fmt.Errorf("the file would pass the limit of %d parameter sets, or of %d MiB for them; "+
				"raise control.power_step_w for fewer powers", maxEntries, maxJobBytes>>20)
		}
	})
	for i, set := range d.pieceSets {
		d.pieceSets[i].key = movedKey(d.movedSets, set.key)
		if set.isNew {
			d.pieceSets[i].key = keys[set.key]
		}
	}
}

func movedKey(moved map[int32]int32, key int32) int32 {
	if to, is := moved[key]; is {
		return to
	}
	return key
}

// numberLasers fills in the indexes of a layer's lasers. Laser n gets n-1 if that is free, and any other
// the lowest that is. They are taken in order, so that lasers 0 and 1 keep their numbers.
func (l *ledger) numberLasers(indexes map[string]int32) error {
	for _, name := range slices.Sorted(maps.Keys(indexes)) {
		n, err := strconv.Atoi(name)
		if err != nil || n < 1 || n > maxLasers || l.lasers.Taken(n-1) {
			n = 1
		}
		indexes[name] = int32(l.lasers.Number(name, n-1))
		if indexes[name] >= maxLasers {
			return fmt.Errorf("the build has more than the limit of %d lasers", maxLasers)
		}
	}
	return nil
}

// laserName counts from 1, as the other formats do.
func laserName(index int32) string { return strconv.Itoa(int(index) + 1) }

// LaserIndex returns the index in a file of the laser that is read under a name.
func LaserIndex(name string) int {
	n, _ := strconv.Atoi(name) // the reader's names are numbers
	return n - 1
}
