package oasis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

const (
	defaultJumpSpeedMMS = 5000
	// defaultTag stands for an empty one, which some readers refuse.
	defaultTag = "untagged"
	// detourMM is how far a wait's slow jump goes out, and back.
	detourMM = 1
)

// composer builds a layer file from marks alone.
type composer struct {
	layer    *core.Layer
	pieces   [][]core.Piece
	warnings *scanpath.Warnings
	styles   styleTable
	// mixedJumps is set where not all marks have the same jumps.
	mixedJumps bool

	paths []byte
	// segments and count are those of the open path.
	segments []byte
	count    int
}

func compose(req core.WriteRequest, warnings *scanpath.Warnings) []byte {
	marks := req.Layer.Marks
	c := composer{layer: req.Layer, pieces: req.Pieces, warnings: warnings}
	c.styles = styleTable{marks: map[markKey]int{}, jumps: map[jumpKey]int{}, turnDelayUS: longestTurnDelayUS(marks)}
	// Defined first, so that a reader takes it for the moves between paths. An
	// empty layer needs it too, since the lists of styles must not be empty.
	first := &core.Style{}
	if len(marks) > 0 {
		first = marks[0].Style
	}
	c.jump(first, 0)
	c.mixedJumps = slices.ContainsFunc(marks, func(m core.Mark) bool { return jumpOf(m.Style) != jumpOf(first) })
	for from := 0; from < len(marks); {
		to := from + 1
		for to < len(marks) && !marks[to].StartsPath && sharePath(marks[from].Style, marks[to].Style) {
			to++
		}
		c.path(from, to)
		from = to
	}
	c.warnOfLosses()
	return c.file()
}

// jumpSetting is what a reader learns from a path's jumps.
type jumpSetting struct{ speedMMS, delayUS float64 }

func jumpOf(s *core.Style) jumpSetting {
	return jumpSetting{speedMMS: cmp.Or(s.Scanner.JumpSpeedMMS, defaultJumpSpeedMMS), delayUS: s.Scanner.JumpDelayUS}
}

// sharePath reports whether one Path can hold marks of both styles.
func sharePath(a, b *core.Style) bool {
	sameLaser := func(a, b core.Follower) bool { return a.Laser == b.Laser }
	return a == b || a.Kind == b.Kind && a.Tag == b.Tag && a.Scanner.Skywriting == b.Scanner.Skywriting &&
		jumpOf(a) == jumpOf(b) && a.Laser == b.Laser && slices.EqualFunc(a.Followers, b.Followers, sameLaser)
}

// path writes the marks between two indexes.
func (c *composer) path(from, to int) {
	marks := c.layer.Marks
	first, last := &marks[from], &marks[to-1]
	c.segments, c.count = c.segments[:0], 0
	jumped := false
	for i := from; i < to; i++ {
		m := &marks[i]
		if i > from && (!m.Joined || m.WaitS > 0 || !near(m.From, marks[i-1].To)) {
			c.segment(c.jump(first.Style, turnDelayUS(&marks[i-1], m)), m.From)
			c.wait(m.From, m.WaitS)
			jumped = true
		}
		for _, piece := range c.pieces[i] {
			c.segment(c.styles.mark(m.Style, piece.PowerW), piece.To)
		}
	}
	// A path must not begin with a jump, so the next one's pause goes here.
	end, waitS, delayUS := last.To, 0.0, 0.0
	if to < len(marks) {
		next := &marks[to]
		waitS, delayUS = next.WaitS, turnDelayUS(last, next)
		// Another laser's start may lie beyond this one's reach.
		if delayUS > 0 && next.Style.Laser == last.Style.Laser {
			end = next.From
		}
	}
	// A path's first jump tells a reader its jump speed, so it cannot be the slow one.
	if delayUS > 0 || !jumped && (c.mixedJumps || waitS > 0) {
		c.segment(c.jump(first.Style, delayUS), end)
	}
	c.wait(end, waitS)

	tag := label(first.Style.Tag, defaultTag)
	c.paths = fmt.Appendf(c.paths, "<Path>%s<Tag>%s</Tag><NumSegments>%d</NumSegments><SkyWritingMode>%d</SkyWritingMode>\n<Start>",
		typeElement(first.Style.Kind, tag), appendEscaped(nil, tag), c.count, first.Style.Scanner.Skywriting)
	c.paths = append(appendPoint(c.paths, first.From), "</Start>\n"...)
	c.paths = append(append(c.paths, c.segments...), "</Path>\n"...)
}

// jump returns the style of the jumps between a style's marks. A delayUS of zero keeps its own delay.
func (c *composer) jump(s *core.Style, delayUS float64) int {
	setting := jumpOf(s)
	setting.delayUS = cmp.Or(delayUS, setting.delayUS)
	return c.styles.jump(setting, s.Scanner)
}

// wait spends time on a slow jump toward the plate's middle and back, since the format has no pause.
func (c *composer) wait(at core.Point, waitS float64) {
	if waitS > 0 {
		// No scanner is asked to outrun an ordinary jump: a short wait takes a shorter way.
		outMM := min(detourMM, math.Ceil(waitS*defaultJumpSpeedMMS/2*1000)/1000)
		slow := c.styles.jump(jumpSetting{speedMMS: 2 * outMM / waitS}, core.Scanner{})
		c.segment(slow, core.Point{X: at.X - math.Copysign(outMM, at.X), Y: at.Y})
		c.segment(slow, at)
	}
}

func (c *composer) segment(styleID int, to core.Point) {
	c.segments = strconv.AppendInt(append(c.segments, "<Segment><SegStyle>"...), int64(styleID), 10)
	c.segments = appendPoint(append(c.segments, "</SegStyle><End>"...), to)
	c.segments = append(c.segments, "</End></Segment>\n"...)
	c.count++
}

func appendPoint(out []byte, p core.Point) []byte {
	out = appendCoordinate(append(out, "<X>"...), p.X)
	out = appendCoordinate(append(out, "</X><Y>"...), p.Y)
	return append(out, "</Y>"...)
}

// typeElement keeps to the types that machines have been given. Where those
// and the tag would be read as another kind, an attribute states the right one.
func typeElement(kind core.Kind, tag string) string {
	name := "hatch"
	switch kind {
	case core.Hatch, core.Support:
	case core.Contour:
		name = "contour"
	default:
		name, kind = "single_stripes", core.Track
	}
	if scanpath.SaysSupport(tag) != (kind == core.Support) {
		return fmt.Sprintf(`<Type kind="%s">%s</Type>`, kind, name)
	}
	return "<Type>" + name + "</Type>"
}

// label returns a user's text as it will read back: trimmed, not empty, and
// without characters that XML cannot hold.
func label(s, ifEmpty string) string {
	return cmp.Or(strings.TrimSpace(strings.Map(func(r rune) rune {
		if !legal(r) {
			return '\ufffd'
		}
		return r
	}, s)), ifEmpty)
}

func (c *composer) warnOfLosses() {
	marks := c.layer.Marks
	if len(marks) > 0 && marks[0].WaitS > 0 {
		c.warnings.Add("wait", "OASIS XML cannot wait before a layer's first line, so such waits are left out (the first is %g s, in layer %d)", marks[0].WaitS, c.layer.Number)
	}
	if i := slices.IndexFunc(marks, func(m core.Mark) bool { return m.Style.FocusShiftMM != 0 }); i >= 0 {
		c.warnings.Add("focus", "OASIS XML has no focus shift, so it is left out (first at layer %d, line %d)", c.layer.Number, i+1)
	}
	if c.styles.rounded {
		c.warnings.Add("rounded", "OASIS XML holds wobble frequencies and followers' lags as whole numbers, so they are rounded (first in layer %d)", c.layer.Number)
	}
}

func (c *composer) file() []byte {
	out := make([]byte, 0, len(c.paths)+len(c.styles.profiles.xml)+len(c.styles.styles.xml)+1024)
	out = fmt.Appendf(out, declaration+"\n<Layer>\n<Header><AmericaMakesSchemaVersion>2020-03-23</AmericaMakesSchemaVersion><LayerNum>%d</LayerNum>", c.layer.Number)
	out = appendNumber(out, "LayerThickness", c.layer.ThicknessMM)
	if c.layer.HeightMM > 0 {
		out = appendNumber(out, "AbsoluteHeight", stack(0, c.layer.HeightMM))
	}
	out = fmt.Appendf(out, "</Header>\n<VelocityProfileList>\n%s</VelocityProfileList>\n<SegmentStyleList>\n%s</SegmentStyleList>\n", c.styles.profiles.xml, c.styles.styles.xml)
	if len(c.paths) > 0 {
		out = append(out, "<TrajectoryList><Trajectory><TrajectoryID>1</TrajectoryID><PathProcessingMode>sequential</PathProcessingMode>\n"...)
		out = append(append(out, c.paths...), "</Trajectory></TrajectoryList>\n"...)
	}
	return append(out, "</Layer>\n"...)
}
