package ovf

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"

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

// table is one of the job's maps, growing as layers are written.
type table struct {
	entries map[int32]message
	keys    map[string]int32
	lastKey int32
	// size is at least the number of bytes that it will take in the file.
	size int
}

// entryOverheadBytes covers an entry's tags, counts and key.
const entryOverheadBytes = 24

func newTable() table { return table{entries: map[int32]message{}, keys: map[string]int32{}} }

// intern returns the key of a value, which it adds if it is new.
func (t *table) intern(value []byte) int32 {
	if key, known := t.keys[string(value)]; known {
		return key
	}
	for t.lastKey++; t.has(t.lastKey); {
		t.lastKey++
	}
	t.add(t.lastKey, value)
	return t.lastKey
}

// adopt adds a source's entries, and copies them into adopted under the keys
// that they get. It returns the new keys of those whose own were taken.
func (t *table) adopt(entries, adopted map[int32]message) map[int32]int32 {
	keys := slices.Sorted(maps.Keys(entries))
	for _, key := range keys {
		if !t.has(key) {
			t.add(key, entries[key].data)
		}
	}
	moved := map[int32]int32{}
	for _, key := range keys {
		if value := entries[key].data; !bytes.Equal(t.entries[key].data, value) {
			moved[key] = t.intern(value)
		}
		adopted[movedKey(moved, key)] = t.entries[movedKey(moved, key)]
	}
	return moved
}

func (t *table) has(key int32) bool {
	_, taken := t.entries[key]
	return taken
}

func (t *table) add(key int32, value []byte) {
	t.entries[key] = message{data: bytes.Clone(value)}
	t.size += len(value) + entryOverheadBytes
	if _, known := t.keys[string(value)]; !known {
		t.keys[string(value)] = key
	}
}

func (t *table) appendTo(out []byte, number protowire.Number) []byte {
	return appendEntries(out, number, t.entries, slices.Sorted(maps.Keys(t.entries)))
}
