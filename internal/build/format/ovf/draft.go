package ovf

import (
	"encoding/binary"
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
)

// draft is a layer's stretch of the file, before it is accepted.
type draft struct {
	*decoder
	*Writer
	layer *core.Layer
	// marks and pieces are those that are still to be written.
	marks  []core.Mark
	pieces [][]core.Piece

	data   []byte
	planes []extent
	// planeFrom and blocks are positions in the open plane.
	planeFrom int64
	blocks    []int64
}

func (d *draft) position() int64 { return d.size + int64(len(d.data)) }

func (d *draft) openPlane() {
	d.planeFrom, d.blocks = d.position(), d.blocks[:0]
	d.data = append(d.data, make([]byte, pointerBytes)...)
}

func (d *draft) addBlock(block []byte) {
	if d.err == nil {
		d.blocks = append(d.blocks, d.position())
		d.data = protowire.AppendBytes(d.data, block)
		d.checkLayerBytes(d.position(), int64(len(d.data)))
	}
}

// closePlane takes a shell that lacks only its count of blocks and its number.
func (d *draft) closePlane(shell []byte) {
	shell = appendInteger(shell, planeBlockCount, int64(len(d.blocks)))
	shell = appendInteger(shell, planeNumber, int64(len(d.pointers)+len(d.planes)))
	shellAt := d.position()
	d.data = protowire.AppendBytes(d.data, shell)
	binary.LittleEndian.PutUint64(d.data[d.planeFrom-d.size:], uint64(d.position()))
	d.data = appendIndex(d.data, shellAt, d.blocks)
	d.planes = append(d.planes, extent{from: d.planeFrom, to: d.position()})
}

func appendIndex(out []byte, shellAt int64, entries []int64) []byte {
	return protowire.AppendBytes(out, appendIntegers(appendInteger(nil, indexShell, shellAt), indexEntries, entries))
}

// run is consecutive pieces that one block can hold.
type run struct {
	runKey
	// points are a chain's corners, or both ends of each hatch.
	points []core.Point
}

type runKey struct {
	paramsKey int32
	kind      core.Kind
	isChain   bool
}

// takeRuns takes the next count marks, and gives their pieces to emit in as few runs as can be.
func (d *draft) takeRuns(count int, isChain func(i int) bool, paramsKey func(*core.Style, float64) int32, emit func(*run)) {
	var r run
	for i := range count {
		m := &d.marks[i]
		for j, piece := range d.pieces[i] {
			key := runKey{paramsKey: paramsKey(m.Style, piece.PowerW), kind: m.Style.Kind, isChain: isChain(i)}
			if d.checkJobSize(); d.err != nil {
				return
			}
			goesOn := j > 0 || m.Joined && len(r.points) > 0 && sameFloats(r.points[len(r.points)-1], piece.From)
			if len(r.points) > 0 && (key != r.runKey || key.isChain && !goesOn) {
				emit(&r)
				r.points = r.points[:0]
			}
			if len(r.points) == 0 && (j > 0 || m.Joined) {
				d.noteSplit(i)
			}
			if r.runKey = key; len(r.points) == 0 || !key.isChain {
				r.points = append(r.points, piece.From)
			}
			r.points = append(r.points, piece.To)
		}
	}
	emit(&r)
	d.skip(count)
}

func (d *draft) skip(count int) { d.marks, d.pieces = d.marks[count:], d.pieces[count:] }

// line returns the number in its layer of the i-th mark that is still to be written.
func (d *draft) line(i int) int { return len(d.layer.Marks) - len(d.marks) + i + 1 }

func (d *draft) noteSplit(i int) {
	if d.splits++; d.splits == 1 {
		d.firstSplit = fmt.Sprintf("layer %d, line %d", d.layer.Number, d.line(i))
	}
}

func (d *draft) checkJobSize() {
	if d.err == nil && (max(len(d.sets.entries), len(d.parts.entries)) > maxEntries || d.sets.size+d.parts.size+len(d.jobRest) > maxJobBytes) {
		d.err = fmt.Errorf("the file would pass the limit of %d parameter sets, or of %d MiB for them; raise control.power_step_w for fewer powers", maxEntries, maxJobBytes>>20)
	}
}

func sameFloats(a, b core.Point) bool {
	return float32(a.X) == float32(b.X) && float32(a.Y) == float32(b.Y)
}

// appendGeometry writes the first field of a run's block.
func (r *run) appendGeometry(out []byte, origin core.Point) []byte {
	floats := make([]byte, 0, 8*len(r.points))
	for _, p := range r.points {
		floats = appendFloats(floats, p.X-origin.X, p.Y-origin.Y)
	}
	shape := protowire.Number(blockHatches)
	if r.isChain {
		shape = blockChain
	}
	return appendMessage(out, shape, appendMessage(nil, geometryValues, floats))
}

// appendKind writes the flags that make a block read as a kind.
func appendKind(out []byte, kind core.Kind) []byte {
	switch kind {
	case core.Hatch:
		return out
	case core.Contour:
		return appendInteger(out, flagArea, areaContour)
	case core.Support:
		return appendInteger(out, flagStructure, structureSupport)
	}
	return appendInteger(out, flagStructure, structureWire)
}
