package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
)

// markBuilder turns the records of one layer into marks.
type markBuilder struct {
	layer  int
	marks  []core.Mark
	styles map[styleKey]*core.Style
	source []byte
	// carried and file are those of the last mark.
	carried string
	file    *file
	// waitS is the time spent on unpowered vectors since the last mark.
	waitS float64
	// firstWaitsS holds each laser's share of that before the layer's first mark. They overlap.
	firstWaitsS map[string]float64
	// The next record is likely to have the style of the last.
	lastKey   styleKey
	lastStyle *core.Style
}

type styleKey struct {
	kind core.Kind
	tag  string
	beam
}

// newMarkBuilder makes room for a count of marks.
func newMarkBuilder(layer, count int) *markBuilder {
	return &markBuilder{
		layer: layer, marks: slices.Grow([]core.Mark(nil), count), styles: map[styleKey]*core.Style{}, firstWaitsS: map[string]float64{},
	}
}

func (b *markBuilder) add(r *record, p parameters) {
	if r.lines() == 0 {
		return
	}
	f := r.at.file
	name := f.labelOf(r.id)
	kind := name.kindOf(r)
	r.noteGuess(b.layer, name, kind)
	style := b.style(styleKey{kind: kind, tag: name.tag, beam: p.beam})
	// Contours and supports that are stored as hatches are still scanned as chains.
	chains := r.recordType == polylineRecord || kind == core.Contour || kind == core.Support
	changes, first, laserOn := r.powers, true, false
	for i := range r.lines() {
		if len(changes) > 0 && changes[0].index-f.powersBase == i {
			p.powerW, p.unpowered = changes[0].powerW, changes[0].powerW == 0
			changes = changes[1:]
		}
		from, to := r.line(i)
		if p.unpowered {
			laserOn = false
			if p.speedMMS > 0 {
				b.wait(style.Laser, from.DistanceMM(to)/p.speedMMS)
			}
			r.at.note(b.layer, "unpowered", "vectors that are set to 0 W stay unpowered; "+
				"only the time that they take is kept, as a wait before the next powered one")
			continue
		}
		b.carry(f, p.carried)
		mark := core.Mark{From: from, To: to, PowerW: p.powerW, Style: style, StartsPath: first, WaitS: b.waitS}
		mark.Joined = laserOn && chains && r.continues(i)
		if len(b.marks) > 0 {
			mark.PauseS = b.waitS + scannerPauseS(&b.marks[len(b.marks)-1], &mark)
		}
		b.marks = append(b.marks, mark)
		b.waitS, first, laserOn = 0, false, true
	}
}

func (b *markBuilder) wait(laser string, seconds float64) {
	if len(b.marks) > 0 {
		b.waitS += seconds
		return
	}
	b.firstWaitsS[laser] += seconds
	b.waitS = max(b.waitS, b.firstWaitsS[laser])
}

func (b *markBuilder) carry(f *file, carried string) {
	if f != b.file && f.listing != "" {
		b.source, b.carried, b.file = fmt.Appendf(b.source, "%d %s\n", len(b.marks), f.listing), "", f
	}
	if carried == b.carried {
		return
	}
	for command := range strings.Lines(carried) {
		if !strings.Contains(b.carried, command) {
			b.source = fmt.Appendf(b.source, "%d %s", len(b.marks), command)
		}
	}
	b.carried = carried
}

func scannerPauseS(last, next *core.Mark) float64 {
	card := &next.Style.Scanner
	if next.Joined {
		return max(card.PolygonDelayUS, 0) / 1e6
	}
	pauseS := (max(last.Style.Scanner.MarkDelayUS, 0) + max(card.JumpDelayUS, 0)) / 1e6
	if card.JumpSpeedMMS > 0 {
		pauseS += last.To.DistanceMM(next.From) / card.JumpSpeedMMS
	}
	return pauseS
}

func (b *markBuilder) style(key styleKey) *core.Style {
	if b.lastStyle != nil && key == b.lastKey {
		return b.lastStyle
	}
	style := b.styles[key]
	if style == nil {
		style = &core.Style{
			Kind: key.kind, Tag: key.tag, Laser: cmp.Or(key.laser, "1"),
			SpeedMMS: key.speedMMS, SpotUM: key.spotUM, FocusShiftMM: key.focusShiftMM, Scanner: key.scanner,
		}
		b.styles[key] = style
	}
	b.lastKey, b.lastStyle = key, style
	return style
}

func (r *record) noteGuess(layer int, name label, kind core.Kind) {
	const effect = "which keeps its power unless control.apply_to lists support"
	switch {
	case r.recordType == polylineRecord && r.dir != open && r.points[0] != r.points[len(r.points)-1]:
		r.at.note(layer, "unclosed", "a polyline is marked as closed, but does not end where it starts; no vector is added to close it")
	case name.kind != "" || kind != core.Support:
	case r.recordType == polylineRecord:
		r.at.note(layer, "open", "polylines that are marked as open are taken as support, "+effect)
	default:
		r.at.note(layer, "support", "the hatches of %.40q are taken as support, "+effect, name.tag)
	}
}
