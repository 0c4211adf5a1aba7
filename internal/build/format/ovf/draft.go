package ovf

import (
	"encoding/binary"
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// draft is a layer that is being encoded. It first chooses each piece's parameter
// set, then takes its turn to get their keys, and then writes its planes.
type draft struct {
	*decoder
	writer *Writer
	core.WriteRequest
	sourceJob *job

	// pieceSets has an entry for each piece that is still to be written, and nextMark is the first such piece's mark.
	pieceSets []setRef
	nextMark  int
	newSets   [][]byte
	// movedSets and movedParts give the new keys of a source's entries whose own were taken.
	movedSets, movedParts map[int32]int32
	// job holds those of the file's parameter sets and parts that the layer can name.
	job       *job
	nextPlane int

	planes []encodedPlane
	open   encodedPlane
	size   int64
}

// setRef is a piece's parameter set. Until the layer has had its turn, the key of a new one is its index in newSets.
type setRef struct {
	key   int32
	isNew bool
}

func (d *draft) addSet(set []byte) setRef {
	d.newSets = append(d.newSets, set)
	return setRef{key: int32(len(d.newSets) - 1), isNew: true}
}

func (d *draft) warn(matter, format string, args ...any) {
	d.writer.Said.AddIn(d.Layer.Number, matter, format, args...)
}

func (d *draft) note(matter, format string, args ...any) {
	d.writer.Said.NoteIn(d.Layer.Number, matter, format, args...)
}

// encodedPlane is a plane's stretch of the file but for its index. Positions count from its start.
type encodedPlane struct {
	data    []byte
	blocks  []int64
	shellAt int64
	// zMM is as it was read back.
	zMM float64
}

// place completes the plane for a position in the file. The result shares its memory.
func (p *encodedPlane) place(at int64) []byte {
	binary.LittleEndian.PutUint64(p.data, uint64(at+int64(len(p.data))))
	blocks := slices.Clone(p.blocks)
	for i := range blocks {
		blocks[i] += at
	}
	return appendIndex(p.data, at+p.shellAt, blocks)
}

func appendIndex(out []byte, shellAt int64, entries []int64) []byte {
	return protowire.AppendBytes(out, appendIntegers(appendInteger(nil, indexShell, shellAt), indexEntries, entries))
}

func (d *draft) openPlane() { d.open = encodedPlane{data: make([]byte, pointerBytes)} }

func (d *draft) addBlock(block []byte) {
	if p := &d.open; d.err == nil {
		p.blocks = append(p.blocks, int64(len(p.data)))
		p.data = protowire.AppendBytes(p.data, block)
		d.size += int64(len(block))
		d.checkLayerBytes(d.size, d.size)
	}
}

// addPause takes the rest of the block, which names its laser.
func (d *draft) addPause(waitS float64, rest []byte) {
	if us := int64(math.Round(waitS * 1e6)); us > 0 {
		d.addBlock(append(appendMessage(nil, blockPause, appendInteger(nil, geometryValues, us)), rest...))
	}
}

// addLayerWait pauses the first mark's laser or, if lasers run together, each of them.
func (d *draft) addLayerWait(waitS float64, laserIndex func(*core.Style) int32, rest []byte) {
	if waitS == 0 {
		return
	}
	for _, i := range scancard.Waiters(d.Layer) {
		d.addPause(waitS, appendInteger(rest, blockLaser, int64(laserIndex(d.Layer.Marks[i].Style))))
	}
}

// closePlane takes a shell that lacks only its count of blocks and its number.
func (d *draft) closePlane(shell []byte) {
	p := d.open
	shell = appendInteger(appendInteger(shell, planeBlockCount, int64(len(p.blocks))), planeNumber, int64(d.nextPlane))
	p.shellAt = int64(len(p.data))
	p.data = protowire.AppendBytes(p.data, shell)
	d.planes, d.nextPlane = append(d.planes, p), d.nextPlane+1
}

// readBack reads the planes as any input is read. The tolerance is how far a 32-bit float can have moved a point in the box.
func (d *draft) readBack(box core.Box) (marks []core.Mark, toleranceMM float64) {
	planes, originMM := make([]plane, len(d.planes)), 0.0
	for i := range planes {
		data := d.planes[i].place(headerBytes)
		planes[i] = d.wholePlane(extent{from: headerBytes, to: headerBytes + int64(len(data)), data: data})
		d.planes[i].zMM, originMM = planes[i].zMM, max(originMM, planes[i].origin.DistanceMM(core.Point{}))
	}
	if box != bounds.None() {
		toleranceMM = (max(-box.Min.X, -box.Min.Y, box.Max.X, box.Max.Y)+originMM)/(1<<23) + 1e-9
	}
	return newWalker(d.decoder, d.job).walk(planes), toleranceMM
}
