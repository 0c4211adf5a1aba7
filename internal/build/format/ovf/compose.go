package ovf

import (
	"cmp"
	"math"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// composer writes a layer from its marks alone.
type composer struct {
	*draft
	// pens has each mark's pen, and distinct each pen once.
	pens, distinct []*pen
	lasers         map[string]int32
	// pausesS has the exposure pause before each mark.
	pausesS []float64
	turns   turns
}

func (d *draft) compose(inTurn func(func())) {
	c := composer{draft: d, lasers: map[string]int32{}, turns: newTurns()}
	c.choosePens()
	c.chooseSets()
	d.takeTurn(inTurn, 1, c.takeKeys)
	if d.err != nil {
		return
	}
	marks := d.Layer.Marks
	d.openPlane()
	if len(marks) > 0 {
		d.addLayerWait(d.WaitS+c.pausesS[0], c.laserIndex, append(appendInteger(nil, blockParams, int64(d.pieceSets[0].key)), c.pens[0].meta...))
		c.pausesS[0] = 0
	}
	for d.nextMark < len(marks) && d.err == nil {
		end := d.nextMark + 1
		for end < len(marks) && c.sharesPath(end) {
			end++
		}
		c.path(marks[d.nextMark:end])
	}
	d.closePlane(appendMessage(appendFloat(nil, planeZ, d.Layer.HeightMM), planeMeta, d.composedPlaneMeta()))
}

func (c *composer) sharesPath(i int) bool {
	marks := c.Layer.Marks
	return !marks[i].StartsPath && c.pausesS[i] == 0 && marks[i].Group == marks[i-1].Group &&
		string(c.pens[i].owner) == string(c.pens[i-1].owner)
}

func (c *composer) choosePens() {
	marks, byStyle, shared := c.Layer.Marks, map[*core.Style]*pen{}, map[params]map[uint64]setRef{}
	c.pens = make([]*pen, len(marks))
	for i := range marks {
		s := marks[i].Style
		c.pens[i] = byStyle[s]
		if c.pens[i] != nil {
			continue
		}
		p := &pen{style: s, card: scancard.For(c.Layer, s, c.writer.settings.Scanner)}
		p.set.motion = motion{speedMMS: s.SpeedMMS, focusShiftMM: s.FocusShiftMM, scanner: p.card.Scanner, wobble: s.Wobble}
		if p.card.Skywriting != 0 {
			p.set.sky = c.writer.settings.Skywriting
		}
		if shared[p.set] == nil {
			shared[p.set] = map[uint64]setRef{}
		}
		p.sets = shared[p.set]
		c.pens[i], byStyle[s], c.distinct, c.lasers[cmp.Or(s.Laser, laserName(0))] = p, p, append(c.distinct, p), 0
		if s.SpotUM != 0 {
			c.note("spot", "OVF has no spot size, so it is left out (first %g µm at layer %d, vector %d)", s.SpotUM, c.Layer.Number, i+1)
		}
	}
}

func (c *composer) laserIndex(s *core.Style) int32 { return c.lasers[cmp.Or(s.Laser, laserName(0))] }

// takeKeys numbers the layer's lasers and parts.
func (c *composer) takeKeys(l *ledger) {
	c.err = l.numberLasers(c.lasers)
	for _, p := range c.distinct {
		key := l.parts.intern(encodePart(p.style, l.firstThicknessMM, c.writer.settings.DosingFactor))
		c.job.parts[key] = l.parts.entries[key]
		p.meta = appendMessage(nil, blockMeta, appendInteger(appendInteger(nil, blockMetaPart, int64(key)), blockMetaContour, noContour))
		p.owner = append(appendInteger(nil, blockLaser, int64(c.laserIndex(p.style))), p.meta...)
	}
}

// encodePart gives the part the build's first thickness, which no difference between planes holds.
func encodePart(s *core.Style, thicknessMM, dosingFactor float64) (part []byte) {
	if s.Tag != "" {
		part = appendMessage(part, partName, []byte(validText(s.Tag)))
	}
	strategy := appendFloat(appendFloat(nil, strategyThickness, thicknessMM), strategyHatch, s.HatchMM)
	if dosingFactor != 0 {
		name := appendMessage(nil, vendorName, []byte("dosing_factor"))
		strategy = appendMessage(strategy, strategyVendor, appendDouble(name, vendorValue, dosingFactor))
	}
	return appendMessage(part, partVolume, strategy)
}

// validText returns UTF-8, without which other programs refuse the whole job.
func validText(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }

// path writes the next marks, which nothing but their parameter sets can part.
func (c *composer) path(marks []core.Mark) {
	owner := c.pens[c.nextMark].owner
	laser, rest := c.laserIndex(marks[0].Style), append(appendInteger(nil, blockParams, int64(c.pieceSets[0].key)), owner...)
	for _, index := range c.turns.awaited(laser, scancard.WaitsForAll(c.Layer.Marks, c.nextMark)) {
		c.addBlock(append(appendMessage(nil, blockSync, appendInteger(nil, geometryValues, int64(index))), rest...))
	}
	c.addPause(c.pausesS[c.nextMark], rest)
	isChain := func(i int) bool { return i > 0 && marks[i].Joined || i+1 < len(marks) && marks[i+1].Joined }
	var block, flags []byte
	c.takeRuns(len(marks), isChain, func(r *run) {
		flags = r.appendKind(flags[:0])
		block = appendInteger(r.appendGeometry(block[:0], core.Point{}), blockParams, int64(r.paramsKey))
		block = appendMessage(append(block, owner...), blockFlags, flags)
		c.addBlock(block)
	})
	c.turns.last[laser] = len(c.open.blocks) - 1
}

// composedPlaneMeta has what the format's own checker asks for, above all the patch 0 that every block is in.
func (d *draft) composedPlaneMeta() []byte {
	marks := d.Layer.Marks
	var markMM, jumpMM float64
	for i := range marks {
		markMM += marks[i].LengthMM()
		if i > 0 {
			jumpMM += marks[i-1].To.DistanceMM(marks[i].From)
		}
	}
	out := appendMessage(nil, planeMetaPatches, appendMessage(nil, entryValue, appendInteger(nil, patchLayer, int64(d.nextPlane))))
	if len(marks) == 0 {
		return out
	}
	out = appendDouble(appendDouble(out, planeMetaMarkMM, markMM), planeMetaJumpMM, jumpMM)
	return appendBox(appendPowerRange(out, d.Pieces), planeMetaBounds, bounds.OfMarks(marks))
}

func appendPowerRange(out []byte, pieces [][]core.Piece) []byte {
	lowW, highW := math.Inf(1), 0.0
	for _, ofMark := range pieces {
		for _, piece := range ofMark {
			lowW, highW = min(lowW, piece.PowerW), max(highW, piece.PowerW)
		}
	}
	return appendFloat(appendFloat(out, planeMetaHighestW, highW), planeMetaLowestW, lowW)
}
