package ovf

import (
	"bytes"
	"maps"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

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
