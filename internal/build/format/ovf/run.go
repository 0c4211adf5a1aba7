package ovf

import (
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// run is consecutive pieces that one block can hold.
type run struct {
	runKey
	// points are a chain's corners, or both ends of each hatch.
	points []core.Point
	// addedS is the pause that was added before it.
	addedS float64
}

type runKey struct {
	paramsKey int32
	kind      core.Kind
	isChain   bool
}

// takeRuns takes the next count marks, and gives their pieces to emit in as few runs as can be.
func (d *draft) takeRuns(count int, isChain func(i int) bool, emit func(*run)) {
	var r run
	for i := range count {
		m := &d.Layer.Marks[d.nextMark]
		for j, piece := range d.Pieces[d.nextMark] {
			key := runKey{paramsKey: d.pieceSets[j].key, kind: m.Style.Kind, isChain: isChain(i)}
			goesOn := j > 0 || m.Joined && len(r.points) > 0 && sameFloats(r.points[len(r.points)-1], piece.From)
			addedS := 0.0
			if j == 0 {
				addedS = scancard.AddedS(d.WriteRequest, d.nextMark)
			}
			if len(r.points) > 0 && (key != r.runKey || key.isChain && !goesOn || addedS > 0) {
				emit(&r)
				r.points = r.points[:0]
			}
			if len(r.points) == 0 {
				r.addedS = addedS
			}
			r.runKey = key
			if len(r.points) == 0 || !key.isChain {
				r.points = append(r.points, piece.From)
			}
			r.points = append(r.points, piece.To)
		}
		d.skip(1)
	}
	emit(&r)
}

func (d *draft) skip(count int) {
	for range count {
		d.pieceSets, d.nextMark = d.pieceSets[len(d.Pieces[d.nextMark]):], d.nextMark+1
	}
}

func sameFloats(a, b core.Point) bool {
	return float32(a.X) == float32(b.X) && float32(a.Y) == float32(b.Y)
}

// form errs toward a loop, since rounding to 32 bits may yet close one.
func (r *run) form() form {
	return formOf(r.isChain, len(r.points)-1, r.points[0].DistanceMM(r.points[len(r.points)-1])/2)
}

// appendGeometry writes the first field of a run's block.
func (r *run) appendGeometry(out []byte, origin core.Point) []byte {
	shape, size := protowire.Number(blockHatches), 8*len(r.points)
	if r.isChain {
		shape = blockChain
	}
	out = appendHead(appendHead(out, shape, fieldBytes(geometryValues, size)), geometryValues, size)
	for _, p := range r.points {
		out = appendFloats(out, p.X-origin.X, p.Y-origin.Y)
	}
	return out
}

// appendKind writes the flags that make a run's block read as its kind.
func (r *run) appendKind(out []byte) []byte {
	switch r.kind {
	case core.Hatch:
		if r.form() == loop {
			// A zero is left out as a rule. Written out, it keeps the loop from being taken for a contour.
			return protowire.AppendVarint(protowire.AppendTag(out, flagArea, protowire.VarintType), areaVolume)
		}
		return out
	case core.Contour:
		return appendInteger(out, flagArea, areaContour)
	case core.Support:
		return appendInteger(out, flagStructure, structureSupport)
	}
	return appendInteger(out, flagStructure, structureWire)
}
