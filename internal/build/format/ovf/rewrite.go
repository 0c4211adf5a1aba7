package ovf

import (
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
)

// original is a layer's source, decoded.
type original struct {
	job    *job
	planes []plane
	marks  []core.Mark
	sets   map[int32]*params
}

func (d *decoder) original(source []byte) *original {
	o := &original{job: d.job(message{data: source})}
	for _, m := range o.job.planes {
		o.planes = append(o.planes, d.plane(m))
	}
	w := newWalker(d, o.job)
	o.marks, o.sets = w.walk(o.planes), w.sets
	return o
}

// holds reports whether the marks are still the source's.
func (o *original) holds(marks []core.Mark) bool {
	return len(o.planes) > 0 && slices.EqualFunc(o.marks, marks, func(a, b core.Mark) bool {
		return a.From == b.From && a.To == b.To && a.WaitS == b.WaitS && a.Style.Laser == b.Style.Laser
	})
}

// editor writes a layer's source with the scheduled powers.
type editor struct {
	*draft
	source *original
	// movedSets and movedParts give the new keys of entries whose own were taken.
	movedSets, movedParts map[int32]int32
}

func (d *draft) rewrite(source *original) {
	e := editor{draft: d, source: source, movedSets: d.sets.adopt(source.job.params), movedParts: d.parts.adopt(source.job.parts)}
	d.checkJobSize()
	for i := range source.planes {
		e.rewritePlane(&source.planes[i])
	}
}

func (e *editor) rewritePlane(p *plane) {
	e.openPlane()
	pieces := e.pieces
	// became lists, for each block of the source, the blocks that were made of it.
	became := make([][]int64, len(p.blocks))
	var b block
	for pass := int64(0); pass < p.passes && len(p.blocks) > 0 && e.err == nil; pass++ {
		for i, m := range p.blocks {
			first := len(e.blocks)
			e.block(m, p.origin, &b)
			e.rewriteBlock(&b, p.origin)
			for made := first; made < len(e.blocks); made++ {
				became[i] = append(became[i], int64(made))
			}
		}
	}
	var shell []byte
	for f := range e.fields(p.message) {
		switch f.number {
		case planeBlocks, planeBlockCount, planeRepeats, planeNumber:
		case planeMeta:
			shell = appendMessage(shell, planeMeta, e.planeMeta(e.body(f), became, pieces[:len(pieces)-len(e.pieces)]))
		default:
			shell = append(shell, f.raw...)
		}
	}
	e.closePlane(shell)
}

func (e *editor) rewriteBlock(b *block, origin core.Point) {
	if e.err != nil {
		return
	}
	if e.unchanged(b) {
		e.addBlock(e.withMovedKeys(b).data)
		e.skip(len(b.lines) * int(b.passes))
		return
	}
	if b.hasRamp {
		e.warnings.Add("ramp", "ParaAdapt blocks whose power changes are written with one power for each piece, so their ramps are lost (first at layer %d, line %d)", e.layer.Number, e.line(0))
	}
	isChain := b.isChain() || slices.ContainsFunc(b.lines, func(l line) bool { return l.joined })
	rest := message{data: e.appendExcept(nil, e.withMovedKeys(b), b.shape, blockParams, blockRepeats)}
	paramsKey := e.copyKeys(b)
	var out []byte
	for pass := int64(0); pass < b.passes && e.err == nil; pass++ {
		e.takeRuns(len(b.lines), func(int) bool { return isChain }, paramsKey, func(r *run) {
			out = appendInteger(r.appendGeometry(out[:0], origin), blockParams, int64(r.paramsKey))
			out = e.appendRunMeta(out, rest, b, r, origin)
			e.addBlock(out)
		})
	}
}

// unchanged reports whether the block as it stands does what is scheduled.
func (e *editor) unchanged(b *block) bool {
	was := e.source.marks[e.line(0)-1:]
	for i := range len(b.lines) * int(b.passes) {
		pieces, style := e.pieces[i], e.marks[i].Style
		if len(pieces) > 1 || float32(pieces[0].PowerW) != float32(was[i].PowerW) ||
			style.SpeedMMS != was[i].Style.SpeedMMS || style.Kind != b.flags.kind(b.isChain()) {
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

// copyKeys returns a function that finds the copy of a block's set with a speed and a power.
func (e *editor) copyKeys(b *block) func(*core.Style, float64) int32 {
	was, ownKey := e.source.sets[b.paramsKey], b.paramsKey
	if key, moved := e.movedSets[ownKey]; moved {
		ownKey = key
	}
	rest := e.appendExcept(nil, e.source.job.params[b.paramsKey], paramPower, paramSpeed)
	var set []byte
	return func(style *core.Style, powerW float64) int32 {
		if float32(powerW) == float32(was.powerW) && style.SpeedMMS == was.speedMMS {
			return ownKey
		}
		set = append(appendFloat(appendFloat(set[:0], paramPower, powerW), paramSpeed, style.SpeedMMS), rest...)
		return e.sets.intern(set)
	}
}
