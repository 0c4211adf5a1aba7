package ovf

import (
	"maps"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// A synchronization block holds up its laser until another block has been scanned. Lasers run together but for that.

// progress says for each laser that its marks below an index have been scanned.
type progress map[int32]int

// order turns a layer's synchronization blocks into groups: a group ends where the blocks that a laser waits for do.
type order struct {
	// steps has an entry for each block so far.
	steps  []step
	lasers map[int32]*laserState
	ends   []int
	// inexact is set if the groups do not say just what the file does.
	inexact bool
}

// step is a block, with what is known to have been scanned when it begins. end follows its laser's last mark.
type step struct {
	laser      int32
	first, end int
	after      progress
}

type laserState struct {
	// awaits holds the steps that it has been told to wait for since its last mark, and waited is set if one was news to it.
	awaits []int
	waited bool
	after  progress
	end    int
}

// add takes a block that gave the marks from first to end. The first block of its plane's pass is the step base.
func (o *order) add(b *block, base, first, end int) {
	l := o.lasers[b.laser]
	if l == nil {
		l = &laserState{after: progress{}}
		o.lasers[b.laser] = l
	}
	if b.shape == blockSync {
		l.awaits = append(l.awaits, base+int(b.waitsFor))
	}
	if end > first {
		for _, i := range l.awaits {
			if i < len(o.steps) {
				l.learn(b.laser, &o.steps[i])
			} else {
				o.inexact = true // groups keep the file's order
			}
		}
		if l.waited {
			o.ends = append(o.ends, max(l.end, slices.Max(slices.Collect(maps.Values(l.after)))))
		}
		l.end, l.waited, l.awaits = end, false, nil
	}
	o.steps = append(o.steps, step{laser: b.laser, first: first, end: l.end, after: l.after})
}

// learn adds what has been scanned once a step is over. Earlier steps share the old map.
func (l *laserState) learn(own int32, over *step) {
	done := maps.Clone(over.after)
	done[over.laser] = over.end
	news := false
	for laser, end := range done {
		news = news || laser != own && end > l.after[laser]
	}
	if news {
		for laser, end := range l.after {
			done[laser] = max(done[laser], end)
		}
		l.after, l.waited = done, true
	}
}

// group numbers the marks' groups from 1, and finds whether every laser does wait at each group's start.
func (o *order) group(marks []core.Mark) {
	slices.Sort(o.ends)
	ends, group, scanned, due := slices.Compact(o.ends), 1, progress{}, progress{}
	for _, s := range o.steps {
		if s.end <= s.first {
			continue
		}
		for len(ends) > 0 && ends[0] <= s.first {
			ends, group, due = ends[1:], group+1, maps.Clone(scanned)
		}
		for laser, end := range due {
			o.inexact = o.inexact || laser != s.laser && s.after[laser] < end
		}
		scanned[s.laser] = s.end
		for i := s.first; i < s.end; i++ {
			marks[i].Group = group
		}
	}
}

// turns finds the synchronization blocks of a layer that is built from its marks.
type turns struct {
	// last has each laser's last block, and due the same for the point at which all lasers last had to meet.
	last, due map[int32]int
	// waitedFor has, for a laser and another, one more than the last block of the other that it has waited for.
	waitedFor map[[2]int32]int
}

func newTurns() turns { return turns{last: map[int32]int{}, waitedFor: map[[2]int32]int{}} }

// awaited returns the blocks that a laser must wait for before its next one.
func (t *turns) awaited(laser int32, waitsForAll bool) (blocks []int) {
	if waitsForAll {
		t.due = maps.Clone(t.last)
	}
	for other, index := range t.due {
		if pair := [2]int32{laser, other}; other != laser && t.waitedFor[pair] <= index {
			t.waitedFor[pair], blocks = index+1, append(blocks, index)
		}
	}
	slices.Sort(blocks)
	return blocks
}

// In a rewritten layer, the index by which a synchronization block names another
// changes when blocks are split. That block may come later, so the index is filled in afterwards.

// syncIndexBytes holds any index. Protocol Buffers allow a number to be padded.
const syncIndexBytes = 4

// syncBlock is one that has been written. Its index ends at a position in the open plane.
type syncBlock struct {
	end      int
	waitsFor int32
}

func (e *editor) addSync(b *block) syncBlock {
	blankIndex := append([]byte{geometryValues << 3}, make([]byte, syncIndexBytes)...)
	e.addBlock(appendMessage(e.appendExcept(nil, e.withMovedKeys(b), blockSync), blockSync, blankIndex))
	return syncBlock{end: len(e.open.data), waitsFor: b.waitsFor}
}

// pointSyncs makes each wait for the last block that was made of its own.
func (e *editor) pointSyncs(syncs []syncBlock, became [][]int64) {
	for _, s := range syncs {
		if e.err != nil {
			return
		}
		made := became[s.waitsFor]
		index, digits := made[len(made)-1], e.open.data[s.end-syncIndexBytes:s.end]
		for i := range digits {
			digits[i] = byte(index>>(7*i)) | 0x80
		}
		digits[syncIndexBytes-1] &^= 0x80
	}
}

func (d *decoder) checkSync(at int64, waitsFor int32, blocks int) {
	if waitsFor < 0 || int(waitsFor) >= blocks {
		d.fail(at, "a synchronization block waits for block %d, and its plane has blocks 0 to %d; "+
			"correct it in the program that wrote the file", waitsFor, blocks-1)
	}
}
