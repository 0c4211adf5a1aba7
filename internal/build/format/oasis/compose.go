package oasis

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// composer builds a layer file from marks alone.
type composer struct {
	*Writer
	layer  *core.Layer
	pieces [][]core.Piece
	styles styleTable
	// pens has each mark's pen, and delaysUS the delay of the jump that leads to it.
	pens     []*pen
	delaysUS []float64
	// heads has the Type and Tag of each style's paths.
	heads map[*core.Style][]byte
	// before has the mark that each one's pause is counted from, or -1.
	before                  []int32
	longestDelayUS, waitMMS float64

	*buffers
	// count is the number of segments in the open path.
	count int
}

// buffers hold the trajectories so far, and the segments of the open path.
type buffers struct{ trajectories, segments []byte }

var spareBuffers = sync.Pool{New: func() any { return new(buffers) }}

func (w *Writer) compose(out []byte, req core.WriteRequest) []byte {
	c := composer{Writer: w, layer: req.Layer, pieces: req.Pieces, styles: newStyleTable(nil)}
	c.buffers, _ = spareBuffers.Get().(*buffers)
	defer spareBuffers.Put(c.buffers)
	c.trajectories = c.trajectories[:0]
	c.choosePens()
	c.chooseDelays()
	marks, id := c.layer.Marks, 1
	allWaitsS := req.WaitS
	for i := range marks {
		allWaitsS += marks[i].WaitS
	}
	c.waitMMS = waitSpeedMMS(allWaitsS)
	if len(marks) == 0 {
		c.styles.jump(c.penOf(&core.Style{}, map[penKey]*pen{}), w.Settings.Scanner.JumpDelayUS) // the lists must not be empty
	} else if req.WaitS > 0 {
		c.trajectories = appendWaitTrajectory(c.trajectories, 0, c.styles.wait(c.waitMMS, marks[0].Style), &marks[0], req.WaitS*c.waitMMS)
	}
	for from := 0; from < len(marks); id++ {
		group := marks[from].Group
		c.trajectories = appendTrajectoryHead(c.trajectories, id, group != 0)
		for from < len(marks) && marks[from].Group == group {
			from = c.path(from)
		}
		c.trajectories = append(c.trajectories, trajectoryEnd...)
	}
	return c.appendFile(out)
}

func (c *composer) choosePens() {
	marks, byStyle, shared := c.layer.Marks, map[*core.Style]*pen{}, map[penKey]*pen{}
	c.pens, c.heads = make([]*pen, len(marks)), map[*core.Style][]byte{}
	for i := range marks {
		s := marks[i].Style
		if i > 0 && s == marks[i-1].Style {
			c.pens[i] = c.pens[i-1]
			continue
		}
		if byStyle[s] == nil {
			byStyle[s], c.heads[s] = c.penOf(s, shared), pathHead(s.Kind, s.Tag)
		}
		c.pens[i] = byStyle[s]
	}
}

func (c *composer) penOf(s *core.Style, shared map[penKey]*pen) *pen {
	beam := core.Follower{Laser: s.Laser, SpotUM: s.SpotUM, Wobble: s.Wobble}
	key := penKey{card: scancard.For(c.layer, s, c.Settings.Scanner), speedMMS: s.SpeedMMS, beam: beam}
	if len(s.Followers) > 0 {
		key.team = s
	}
	if shared[key] == nil {
		shared[key] = &pen{card: key.card, marks: map[uint64]int{}, jumps: map[uint64]int{}}
	}
	for _, f := range append([]core.Follower{key.beam}, s.Followers...) {
		if f.LagUS != math.Round(f.LagUS) || f.Wobble.FrequencyHz != math.Round(f.Wobble.FrequencyHz) {
			c.Said.Note("rounded", "OASIS XML holds wobble frequencies and the lags of following lasers as whole numbers, so they are rounded")
		}
	}
	return shared[key]
}

// chooseDelays makes each pause as long as it was simulated. With skywriting, the rest of
// a pause stands for the skywriting move, which the machine adds by itself.
func (c *composer) chooseDelays() {
	marks := c.layer.Marks
	c.delaysUS, c.before = make([]float64, len(marks)), scancard.Before(c.layer)
	for i, b := range c.before {
		if b < 0 || c.continues(i) {
			continue
		}
		m, card := &marks[i], &c.pens[i].card
		restS := m.PauseS - m.WaitS - marks[b].To.DistanceMM(m.From)/card.JumpSpeedMMS - delayAfterMarkS(&c.pens[b].card.Scanner, false)
		c.delaysUS[i] = card.JumpDelayForUS(restS)
		if card.Skywriting != 0 {
			c.delaysUS[i] = min(c.delaysUS[i], card.JumpDelayUS)
		}
		if card.Assumed {
			c.longestDelayUS = max(c.longestDelayUS, c.delaysUS[i])
		}
	}
}

// continues reports whether a mark follows the one before with no jump.
func (c *composer) continues(i int) bool {
	m := &c.layer.Marks[i]
	return m.Joined && m.WaitS == 0 && c.sharesPath(i) && near(m.From, c.layer.Marks[i-1].To)
}

// sharesPath reports whether one Path can hold a mark and the one before.
func (c *composer) sharesPath(i int) bool {
	if !c.sharesJump(i) || c.layer.Marks[i].StartsPath {
		return false
	}
	a, b := c.layer.Marks[i-1].Style, c.layer.Marks[i].Style
	return a == b || bytes.Equal(c.heads[a], c.heads[b]) && c.pens[i-1].card.Skywriting == c.pens[i].card.Skywriting
}

// sharesJump reports whether the jump to a mark can be a part of the path of the mark before.
func (c *composer) sharesJump(i int) bool {
	if i == 0 || i == len(c.pens) || c.layer.Marks[i-1].Group != c.layer.Marks[i].Group {
		return false
	}
	if c.pens[i-1] == c.pens[i] {
		return true
	}
	a, b, cardA, cardB := c.layer.Marks[i-1].Style, c.layer.Marks[i].Style, &c.pens[i-1].card, &c.pens[i].card
	sameLaser := func(a, b core.Follower) bool { return a.Laser == b.Laser }
	return cardA.JumpSpeedMMS == cardB.JumpSpeedMMS && cardA.JumpDelayUS == cardB.JumpDelayUS &&
		a.Laser == b.Laser && slices.EqualFunc(a.Followers, b.Followers, sameLaser)
}

// path writes the path that begins with a mark, and returns the index of the next path's.
func (c *composer) path(from int) (to int) {
	marks := c.layer.Marks
	c.segments, c.count = c.segments[:0], 0
	start := marks[from].From
	if !c.sharesJump(from) {
		start = c.leadIn(from)
	}
	for to = from; to == from || c.sharesPath(to); {
		for _, piece := range c.pieces[to] {
			c.segment(c.styles.mark(c.pens[to], marks[to].Style, piece.PowerW, c.longestDelayUS), piece.To)
		}
		// The jump to the next path ends this one, since the move between paths has no speed or delay of its own.
		to++
		if c.sharesJump(to) && !c.continues(to) {
			c.segment(c.styles.jump(c.pens[to], c.delaysUS[to]), marks[to].From)
			c.wait(&marks[to], nil)
		}
	}
	c.trajectories = appendPath(c.trajectories, c.heads[marks[from].Style], c.pens[from].card.Skywriting, start, c.segments, c.count)
	return to
}

// leadIn begins a path with the jump and the wait before its first mark, and returns where it starts.
// A jump may begin a path only if it names its lasers, at 0 W.
func (c *composer) leadIn(i int) (start core.Point) {
	m := &c.layer.Marks[i]
	start = m.From
	// Where another laser ended may be out of this one's reach.
	if i > 0 && c.layer.Marks[i-1].Style.Laser == m.Style.Laser {
		start = c.layer.Marks[i-1].To
	}
	if c.before[i] >= 0 {
		c.segment(c.styles.style(c.styles.jumpProfile(c.pens[i], c.delaysUS[i]), m.Style, 0, true), m.From)
	}
	c.wait(m, m.Style)
	return start
}

func (c *composer) wait(m *core.Mark, lasers *core.Style) {
	if m.WaitS > 0 {
		speedMMS := pauseSpeedMMS(m.WaitS, c.waitMMS)
		segments, count := appendWait(c.segments, c.styles.wait(speedMMS, lasers), m.From, m.WaitS*speedMMS)
		c.segments, c.count = segments, c.count+count
	}
}

func (c *composer) segment(styleID int, to core.Point) {
	c.segments, c.count = appendSegment(c.segments, styleID, to), c.count+1
}

func (c *composer) appendFile(out []byte) []byte {
	if len(c.pens) > 0 {
		c.styles.jump(c.pens[0], c.pens[0].card.JumpDelayUS) // gives a reader the jump speed of a layer that makes no jump
	}
	out = slices.Grow(out, len(c.trajectories)+len(c.styles.profiles.xml)+len(c.styles.styles.xml)+1024)
	out = fmt.Appendf(out, declaration+"\n<Layer>\n<Header><AmericaMakesSchemaVersion>2020-03-23</AmericaMakesSchemaVersion>"+
		"<LayerNum>%d</LayerNum>", c.layer.Number)
	out = appendNumber(out, "LayerThickness", c.layer.ThicknessMM)
	if c.layer.HeightMM > 0 {
		out = appendNumber(out, "AbsoluteHeight", scanpath.Tidy(c.layer.HeightMM))
	}
	out = appendNumber(out, "DosingFactor", c.Settings.DosingFactor)
	out = append(append(out, "</Header>\n<VelocityProfileList>\n"...), c.styles.profiles.xml...)
	out = append(append(out, "</VelocityProfileList>\n<SegmentStyleList>\n"...), c.styles.styles.xml...)
	out = append(out, "</SegmentStyleList>\n"...)
	if len(c.trajectories) > 0 {
		out = append(append(append(out, "<TrajectoryList>\n"...), c.trajectories...), "</TrajectoryList>\n"...)
	}
	return append(out, "</Layer>\n"...)
}
