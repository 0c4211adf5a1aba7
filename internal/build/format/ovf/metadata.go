package ovf

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
)

// appendRunMeta copies the rest of a block to a run of it, and mends what the split made untrue.
func (e *editor) appendRunMeta(out []byte, rest message, b *block, r *run, origin core.Point) []byte {
	// A part of a loop may or may not count as closed, so its kind must not rest on that.
	keepsKind := b.flags.kind(r.form()) == r.kind && (r.form() != loop || b.flags.kind(openChain) == r.kind)
	for f := range e.fields(rest) {
		switch {
		case f.number == blockMeta && !r.isWhole(b):
			out = appendMessage(out, blockMeta, e.blockMeta(e.body(f), r, origin))
		case f.number != blockFlags || keepsKind:
			out = append(out, f.raw...)
		}
	}
	if !keepsKind {
		out = appendMessage(out, blockFlags, r.appendKind(e.appendExcept(nil, e.merged(rest, blockFlags), flagArea, flagStructure)))
	}
	return out
}

func (r *run) isWhole(b *block) bool {
	lines := len(r.points) / 2
	if r.isChain {
		lines = len(r.points) - 1
	}
	return lines == len(b.lines) && r.points[0] == b.lines[0].from && r.points[len(r.points)-1] == b.lines[lines-1].to
}

func (e *editor) blockMeta(meta message, r *run, origin core.Point) (out []byte) {
	var markMM, jumpMM float64
	box := bounds.None()
	for i, p := range r.points {
		box = bounds.With(box, core.Point{X: p.X - origin.X, Y: p.Y - origin.Y})
		switch {
		case i == 0:
		case r.isChain || i%2 == 1:
			markMM += r.points[i-1].DistanceMM(p)
		default:
			jumpMM += r.points[i-1].DistanceMM(p)
		}
	}
	for f := range e.fields(meta) {
		switch f.number {
		case blockMetaMarkMM:
			out = appendDouble(out, f.number, markMM)
		case blockMetaJumpMM:
			out = appendDouble(out, f.number, jumpMM)
		case blockMetaBounds:
			out = appendBox(out, f.number, box)
		default:
			out = append(out, f.raw...)
		}
	}
	return out
}

// planeMeta brings a plane's range of power and its list of contours up to date.
func (e *editor) planeMeta(meta message, became [][]int64, pieces [][]core.Piece) (out []byte) {
	hasRange := false
	for f := range e.fields(meta) {
		switch {
		case f.number == planeMetaContours:
			out = appendMessage(out, f.number, e.contour(e.body(f), became))
			e.checkLayerBytes(f.at, int64(len(out)))
		case (f.number == planeMetaHighestW || f.number == planeMetaLowestW) && len(pieces) > 0:
			hasRange = true
		default:
			out = append(out, f.raw...)
		}
	}
	if !hasRange {
		return out
	}
	return appendPowerRange(out, pieces)
}

func (e *editor) contour(contour message, became [][]int64) []byte {
	var blocks []int64
	for f := range e.each(contour, contourBlocks) {
		for i := range e.integers(f) {
			// An index that named no block has no place in the new list.
			if i >= 0 && i < int64(len(became)) {
				blocks = append(blocks, became[i]...)
				e.check(f.at, checkBlocks(len(blocks)))
			}
		}
	}
	return e.appendExcept(appendIntegers(nil, contourBlocks, blocks), contour, contourBlocks)
}
