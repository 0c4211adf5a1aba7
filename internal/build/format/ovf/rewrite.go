package ovf

import (
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// original is a layer's source, decoded.
type original struct {
	job    *job
	planes []plane
	marks  []core.Mark
	sets   map[int32]*params
	// setKeys has each mark's parameter set.
	setKeys []int32
}

func (d *decoder) original(source []byte) *original {
	o := &original{job: d.job(message{data: source})}
	for _, m := range o.job.planes {
		o.planes = append(o.planes, d.plane(m))
	}
	w := newWalker(d, o.job)
	o.marks = w.walk(o.planes)
	o.sets, o.setKeys = w.sets, w.setKeys
	return o
}

// holds reports whether the marks are still the source's, but for their added pauses.
func (o *original) holds(req core.WriteRequest) bool {
	if len(o.planes) == 0 || len(o.marks) != len(req.Layer.Marks) {
		return false
	}
	const roundingS = 1e-9
	for i := range o.marks {
		a, b := &o.marks[i], &req.Layer.Marks[i]
		moved := a.From != b.From || a.To != b.To || a.Style.Laser != b.Style.Laser
		if moved || math.Abs(a.WaitS+scancard.AddedS(req, i)-b.WaitS) > roundingS {
			return false
		}
	}
	return true
}

// editor writes a layer's source with the scheduled powers.
type editor struct {
	*draft
	source *original
	// waited is set once the layer's wait is written.
	waited bool
	// pauseBlocks holds the indexes of the pauses that were added to the open plane.
	pauseBlocks map[int]bool
}

func (d *draft) rewrite(source *original, inTurn func(func())) {
	e := editor{draft: d, source: source}
	e.chooseSets()
	d.takeTurn(inTurn, len(source.planes), func(l *ledger) {
		d.movedSets, d.movedParts = l.sets.adopt(source.job.params, d.job.params), l.parts.adopt(source.job.parts, d.job.parts)
	})
	for i := 0; i < len(source.planes) && d.err == nil; i++ {
		e.rewritePlane(&source.planes[i])
	}
}

// chooseSets gives each piece its block's set, or a copy of that with its speed and power.
func (e *editor) chooseSets() {
	type variant struct {
		key              int32
		powerW, speedMMS float32
	}
	copies := map[variant]setRef{}
	for i, pieces := range e.Pieces {
		key, speedMMS := e.source.setKeys[i], e.Layer.Marks[i].Style.SpeedMMS
		was := e.source.sets[key]
		for _, piece := range pieces {
			v := variant{key: key, powerW: float32(piece.PowerW), speedMMS: float32(speedMMS)}
			if v.powerW == float32(was.powerW) && speedMMS == was.speedMMS {
				e.pieceSets = append(e.pieceSets, setRef{key: key})
				continue
			}
			if !copies[v].isNew {
				set := appendFloat(appendFloat(nil, paramPower, piece.PowerW), paramSpeed, speedMMS)
				copies[v] = e.addSet(e.appendExcept(set, e.source.job.params[key], paramPower, paramSpeed))
			}
			e.pieceSets = append(e.pieceSets, copies[v])
		}
	}
}

func (e *editor) rewritePlane(p *plane) {
	e.openPlane()
	e.pauseBlocks = map[int]bool{}
	firstMark := e.nextMark
	// became lists, for each block of the source, the blocks that were made of it, but for added pauses.
	became := make([][]int64, len(p.blocks))
	var b block
	for pass := int64(0); pass < p.passes && len(p.blocks) > 0 && e.err == nil; pass++ {
		var syncs []syncBlock
		for i, m := range p.blocks {
			e.block(m, p.origin, &b)
			if !e.waited {
				e.wait(&b)
			}
			first := len(e.open.blocks)
			if b.shape == blockSync {
				syncs = append(syncs, e.addSync(&b))
			} else {
				e.rewriteBlock(&b, p.origin)
			}
			for made := first; made < len(e.open.blocks); made++ {
				if !e.pauseBlocks[made] {
					became[i] = append(became[i], int64(made))
				}
			}
		}
		e.pointSyncs(syncs, became)
	}
	var shell []byte
	for f := range e.fields(p.message) {
		switch f.number {
		case planeBlocks, planeBlockCount, planeRepeats, planeNumber:
		case planeMeta:
			shell = appendMessage(shell, planeMeta, e.planeMeta(e.body(f), became, e.Pieces[firstMark:e.nextMark]))
		default:
			shell = append(shell, f.raw...)
		}
	}
	e.closePlane(shell)
}

// wait writes the layer's wait before its first block.
func (e *editor) wait(first *block) {
	e.addLayerWait(e.WaitS, func(s *core.Style) int32 { return int32(LaserIndex(s.Laser)) }, e.pauseFields(first))
	e.waited = true
}

// pauseFields give a pause the set, part and patch of a block.
func (e *editor) pauseFields(b *block) []byte {
	meta := appendInteger(appendInteger(nil, blockMetaPart, int64(movedKey(e.movedParts, b.partKey))), blockMetaPatch, int64(b.patchKey))
	set := appendInteger(nil, blockParams, int64(movedKey(e.movedSets, b.paramsKey)))
	return appendMessage(set, blockMeta, appendInteger(meta, blockMetaContour, noContour))
}

func (e *editor) rewriteBlock(b *block, origin core.Point) {
	switch {
	case e.err != nil:
		return
	case len(b.lines) == 0 || e.source.job.isDark(b, e.source.sets[b.paramsKey]):
		e.addBlock(e.withMovedKeys(b).data)
		return
	case e.unchanged(b):
		e.addBlock(e.withMovedKeys(b).data)
		e.skip(len(b.lines) * int(b.passes))
		return
	case b.hasRamp:
		e.warn("ramp", "ParaAdapt blocks whose power changes are written with one power for each piece, so their ramps are lost "+
			"(first at layer %d, vector %d); leave them out of control.apply_to or of the scheduled regions to keep them", e.Layer.Number, e.nextMark+1)
	}
	isChain := b.isChain() || slices.ContainsFunc(b.lines, func(l line) bool { return l.joined })
	rest := message{data: e.appendExcept(nil, e.withMovedKeys(b), b.shape, blockParams, blockRepeats)}
	var out []byte
	for pass := int64(0); pass < b.passes && e.err == nil; pass++ {
		e.takeRuns(len(b.lines), func(int) bool { return isChain }, func(r *run) {
			if r.addedS > 0 {
				at := len(e.open.blocks)
				e.addPause(r.addedS, appendInteger(e.pauseFields(b), blockLaser, int64(b.laser)))
				e.pauseBlocks[at] = len(e.open.blocks) > at
			}
			out = appendInteger(r.appendGeometry(out[:0], origin), blockParams, int64(r.paramsKey))
			out = e.appendRunMeta(out, rest, b, r, origin)
			e.addBlock(out)
		})
	}
}

// unchanged reports whether the block as it stands does what is scheduled.
func (e *editor) unchanged(b *block) bool {
	kind := b.kind()
	for i := e.nextMark; i < e.nextMark+len(b.lines)*int(b.passes); i++ {
		was, pieces, style := &e.source.marks[i], e.Pieces[i], e.Layer.Marks[i].Style
		samePower := len(pieces) == 1 && float32(pieces[0].PowerW) == float32(was.PowerW)
		if !samePower || scancard.AddedS(e.WriteRequest, i) > 0 || style.SpeedMMS != was.Style.SpeedMMS || style.Kind != kind {
			return false
		}
	}
	return true
}

func (e *editor) withMovedKeys(b *block) message {
	m := b.message
	if key, moved := e.movedSets[b.paramsKey]; moved {
		m = message{data: appendInteger(e.appendExcept(nil, m, blockParams), blockParams, int64(key))}
	}
	if key, moved := e.movedParts[b.partKey]; moved {
		meta := appendInteger(e.appendExcept(nil, e.merged(m, blockMeta), blockMetaPart), blockMetaPart, int64(key))
		m = message{data: appendMessage(e.appendExcept(nil, m, blockMeta), blockMeta, meta)}
	}
	return m
}

// merged returns the message in a field. One that comes several times is the sum of its parts.
func (d *decoder) merged(m message, number protowire.Number) message {
	var sum message
	for f := range d.fields(m) {
		if f.number == number {
			sum.data = append(sum.data, d.body(f).data...)
		}
	}
	return sum
}
