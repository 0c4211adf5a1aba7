package ovf

// A synchronization block names the block that it waits for by its index, which
// changes when blocks are split. That block may come later, so the index is filled in afterwards.

// syncIndexBytes holds any index. Protocol Buffers allow a number to be padded.
const syncIndexBytes = 4

// syncBlock is one that has been written. Its index ends at a position in the open plane.
type syncBlock struct {
	end      int
	waitsFor int32
}

func (e *editor) addSync(b *block) syncBlock {
	e.addBlock(appendMessage(e.appendExcept(nil, e.withMovedKeys(b), blockSync), blockSync, append([]byte{geometryValues << 3}, make([]byte, syncIndexBytes)...)))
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
		d.fail(at, "a synchronization block waits for block %d, and its plane has blocks 0 to %d; correct it in the program that wrote the file", waitsFor, blocks-1)
	}
}
