package ovf

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
)

// ledger is the numbering that runs through a whole file.
type ledger struct {
	sets, parts table
	lasers      map[string]int32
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
		if d.nextPlane = l.planeCount; l.planeCount == 0 {
			l.firstThicknessMM = d.Layer.ThicknessMM
		}
		if l.planeCount += planes; d.sourceJob != nil && !l.fromSource {
			l.jobRest, l.fromSource = d.sourceJob.rest, true
		}
		d.job = &job{params: map[int32]message{}, parts: map[int32]message{}, powered: true}
		step(l)
		for _, set := range d.newSets {
			keys = append(keys, l.sets.intern(set))
			d.job.params[keys[len(keys)-1]] = l.sets.entries[keys[len(keys)-1]]
		}
		if d.err == nil && (max(len(l.sets.entries), len(l.parts.entries)) > maxEntries || l.sets.size+l.parts.size+len(l.jobRest) > maxJobBytes) {
			d.err = fmt.Errorf("the file would pass the limit of %d parameter sets, or of %d MiB for them; raise control.power_step_w for fewer powers", maxEntries, maxJobBytes>>20)
		}
	})
	for i, set := range d.pieceSets {
		if d.pieceSets[i].key = movedKey(d.movedSets, set.key); set.isNew {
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
		if _, known := l.lasers[name]; !known {
			taken := slices.Collect(maps.Values(l.lasers))
			n, err := strconv.Atoi(name)
			index := int32(n - 1)
			if err != nil || n < 1 || n > maxLasers || slices.Contains(taken, index) {
				for index = 0; slices.Contains(taken, index); {
					index++
				}
			}
			if index >= maxLasers {
				return fmt.Errorf("the build has more than the limit of %d lasers", maxLasers)
			}
			l.lasers[name] = index
		}
		indexes[name] = l.lasers[name]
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
