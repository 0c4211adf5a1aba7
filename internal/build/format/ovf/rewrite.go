package ovf

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// editor writes a layer's source with the scheduled powers.
type editor struct {
	*draft
	// source has walked the source's planes.
	source       *walker
	sourcePlanes []plane
	// waited is set once the layer's wait is written.
	waited bool
}

// editor returns nil where a layer has to be built from its marks.
func (d *draft) editor() *editor {
	layer := d.Layer
	if layer.Source.Format != sourceFormat {
		return nil
	}
	d.sourceJob = d.decoder.job(message{data: layer.Source.Data})
	e := &editor{draft: d, source: newWalker(d.decoder, d.sourceJob)}
	for _, m := range d.sourceJob.planes {
		e.sourcePlanes = append(e.sourcePlanes, d.plane(m))
	}
	e.source.walk(e.sourcePlanes)
	if d.err != nil || d.writer.settings.Rebuild || !e.sourceHolds() {
		d.note("rebuilt", "layers are written from their vectors alone, without the OVF input's metadata "+
			"and the settings that are not simulated (first layer %d)", layer.Number)
		return nil
	}
	if d.writer.settings != UsualSettings {
		d.note("settings", "the settings for dosing and the scanner are not used where an OVF input is kept (first layer %d); "+
			"keep_input: false writes it anew with them", layer.Number)
	}
	if planes := e.sourcePlanes; planes[0].zMM == 0 && planes[len(planes)-1].zMM == 0 && layer.HeightMM > 0 && len(layer.Marks) > 0 {
		d.warn("unset", "planes that have z = 0 in the input keep it, though they were scheduled higher (first layer %d, at %g mm); "+
			"set keep_input to false to write their heights", layer.Number, layer.HeightMM)
	}
	return e
}

// sourceHolds reports whether the marks are still the source's, but for their added pauses.
func (e *editor) sourceHolds() bool {
	if len(e.sourcePlanes) == 0 || len(e.source.marks) != len(e.Layer.Marks) {
		return false
	}
	const roundingS = 1e-9
	for i := range e.source.marks {
		a, b := &e.source.marks[i], &e.Layer.Marks[i]
		moved := a.From != b.From || a.To != b.To || a.Style.Laser != b.Style.Laser
		if moved || math.Abs(a.WaitS+scancard.AddedS(e.WriteRequest, i)-b.WaitS) > roundingS {
			return false
		}
	}
	return true
}

func (e *editor) rewrite(inTurn func(func())) {
	e.chooseSets()
	e.takeTurn(inTurn, len(e.sourcePlanes), func(l *ledger) {
		e.movedSets, e.movedParts = l.sets.adopt(e.sourceJob.params, e.job.params), l.parts.adopt(e.sourceJob.parts, e.job.parts)
	})
	for i := 0; i < len(e.sourcePlanes) && e.err == nil; i++ {
		e.rewritePlane(&e.sourcePlanes[i])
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
	firstMark := e.nextMark
	// became lists, for each block of the source, the blocks that were made of it, but for added pauses.
	became := make([][]int64, len(p.blocks))
	var b block
	for pass := int64(0); pass < p.passes && len(p.blocks) > 0 && e.err == nil; pass++ {
		var syncs []syncBlock
		for i, m := range p.blocks {
			e.block(m, p.origin, &b)
			if !e.waited {
				e.addLayerWait(e.WaitS, func(s *core.Style) int32 { return int32(LaserIndex(s.Laser)) }, e.pauseFields(&b))
				e.waited = true
			}
			if b.shape == blockSync {
				became[i] = append(became[i], int64(len(e.open.blocks)))
				syncs = append(syncs, e.addSync(&b))
			} else {
				became[i] = e.rewriteBlock(became[i], &b, p.origin)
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

// pauseFields give a pause the set, part and patch of a block.
func (e *editor) pauseFields(b *block) []byte {
	meta := appendInteger(appendInteger(nil, blockMetaPart, int64(movedKey(e.movedParts, b.partKey))), blockMetaPatch, int64(b.patchKey))
	set := appendInteger(nil, blockParams, int64(movedKey(e.movedSets, b.paramsKey)))
	return appendMessage(set, blockMeta, appendInteger(meta, blockMetaContour, noContour))
}

// rewriteBlock appends to made the indexes of the blocks that it writes, but for added pauses.
func (e *editor) rewriteBlock(made []int64, b *block, origin core.Point) []int64 {
	isLit := len(b.lines) > 0 && !e.source.job.isDark(b, e.source.sets[b.paramsKey])
	switch {
	case e.err != nil:
		return made
	case !isLit || e.unchanged(b):
		if isLit {
			e.skip(len(b.lines) * int(b.passes))
		}
		made = append(made, int64(len(e.open.blocks)))
		e.addBlock(e.withMovedKeys(b).data)
		return made
	case b.hasRamp:
		e.warn("ramp", "ParaAdapt blocks whose power changes are written with one power for each piece, so their ramps are lost "+
			"(first at layer %d, vector %d); leave them out of control.apply_to or of the scheduled regions to keep them",
			e.Layer.Number, e.nextMark+1)
	}
	isChain := b.isChain() || slices.ContainsFunc(b.lines, func(l line) bool { return l.joined })
	rest := message{data: e.appendExcept(nil, e.withMovedKeys(b), b.shape, blockParams, blockRepeats)}
	var out []byte
	for pass := int64(0); pass < b.passes && e.err == nil; pass++ {
		e.takeRuns(len(b.lines), func(int) bool { return isChain }, func(r *run) {
			if r.addedS > 0 {
				e.addPause(r.addedS, appendInteger(e.pauseFields(b), blockLaser, int64(b.laser)))
			}
			out = appendInteger(r.appendGeometry(out[:0], origin), blockParams, int64(r.paramsKey))
			out = e.appendRunMeta(out, rest, b, r, origin)
			made = append(made, int64(len(e.open.blocks)))
			e.addBlock(out)
		})
	}
	return made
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
