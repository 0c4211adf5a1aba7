package threemf

import (
	"math"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// composer writes the XML of one layer.
type composer struct {
	Settings
	req core.WriteRequest
	// indices are by the lasers' names.
	indices map[string]int
	kept    kept
	// fullW is the power of a factor of 1.
	fullW float64

	// Parts and profiles share one count, since lib3mf has one table for both.
	partIDs          map[string]int
	profileIDs       map[profileKey]int
	partIDsXML       []byte
	profileIDsXML    []byte
	profiles         []writtenProfile
	segments         []byte
	open             segmentKey
	isOpen, hasWaits bool
	at               [2]int64
}

type segmentKey struct {
	profile    profileKey
	tag        string
	isPolyline bool
}

func steps(mm float64) int64 { return int64(math.Round(mm * stepsPerMM)) }

func onGrid(p core.Point) [2]int64 { return [2]int64{steps(p.X), steps(p.Y)} }

func (c *composer) compose() []byte {
	marks := c.req.Layer.Marks
	c.partIDs, c.profileIDs, c.segments = map[string]int{}, map[profileKey]int{}, make([]byte, 0, 128*len(marks))
	for _, pieces := range c.req.Pieces {
		for _, piece := range pieces {
			c.fullW = max(c.fullW, 100*math.Ceil(piece.PowerW/100))
		}
	}
	before := scancard.Before(c.req.Layer)
	for i := range marks {
		key := c.keyOf(&marks[i], c.kept.attributesOf(i))
		key.waitUS = math.Round(1e6 * c.waitS(i, int(before[i]), key.jumpMMS))
		c.mark(i, key)
	}
	c.closeSegment()
	return slices.Concat([]byte(declaration+`<layer xmlns="`+toolpathSpace+`" xmlns:delay="`+delaySpace+`">`+"\n<parts>\n"), c.partIDsXML,
		[]byte("</parts>\n<profiles>\n"), c.profileIDsXML, []byte("</profiles>\n<segments>\n"), c.segments, []byte("</segments>\n</layer>\n"))
}

// waitS is the wait to write before a mark, whose pause counts from the mark at before.
func (c *composer) waitS(i, before int, jumpMMS float64) float64 {
	m := &c.req.Layer.Marks[i]
	switch {
	case i == 0:
		return c.req.WaitS + m.WaitS
	case !c.Pauses || m.Joined:
		return m.WaitS
	}
	restS := m.PauseS
	if before >= 0 {
		restS -= c.req.Layer.Marks[before].To.DistanceMM(m.From) / jumpMMS
	}
	if restS < m.WaitS+scancard.TickUS/2e6 {
		return m.WaitS
	}
	return scancard.Ticks(restS) / 1e6
}

func (c *composer) mark(i int, key profileKey) {
	marks := c.req.Layer.Marks
	m := &marks[i]
	waitsForAll := c.barrier(i, &key)
	inPolyline := m.Joined || i+1 < len(marks) && marks[i+1].Joined
	for j, piece := range c.req.Pieces[i] {
		g := segmentKey{key, m.Style.Tag, inPolyline}
		if g.profile.powerW = piece.PowerW; c.Factors && !inPolyline && piece.PowerW > 0 {
			g.profile.powerW, g.profile.fullW = min(m.PowerW, c.fullW), c.fullW
		}
		from, to := onGrid(piece.From), onGrid(piece.To)
		// A hatch with a wait stands alone, since some programs repeat a segment's wait for each of its vectors.
		goesOn := c.isOpen && g.profile.waitUS == 0 && !waitsForAll && (j > 0 || !m.StartsPath)
		if inPolyline {
			c.open.profile.waitUS = 0
			goesOn = goesOn && (j > 0 || m.Joined) && from == c.at
		}
		if !goesOn || g != c.open {
			c.openSegment(g, waitsForAll, from)
		}
		c.line(from, to, piece.PowerW)
		key.waitUS, waitsForAll = 0, false
	}
}

// barrier reports whether a mark must wait for all lasers. Where several then begin together, each must wait
// before any of them scans, or it would wait for that too: so the others do on a dot at 0 W.
func (c *composer) barrier(i int, key *profileKey) bool {
	marks := c.req.Layer.Marks
	m := &marks[i]
	if len(c.indices) < 2 || i > 0 && m.Group == marks[i-1].Group && (m.Group != 0 || m.Style.Laser == marks[i-1].Style.Laser) {
		return false
	}
	var others []*core.Mark
	for k := i; k < len(marks) && m.Group != 0 && marks[k].Group == m.Group; k++ {
		if laser := marks[k].Style.Laser; laser != m.Style.Laser && !slices.ContainsFunc(others, func(o *core.Mark) bool { return o.Style.Laser == laser }) {
			others = append(others, &marks[k])
		}
	}
	if i == 0 {
		if key.waitUS == 0 || len(others) == 0 {
			return false
		}
		// The wait before a layer holds up all its lasers.
		c.dot(m, key.waitUS, false)
		key.waitUS = 0
	}
	for _, other := range others {
		c.dot(other, 0, true)
	}
	return true
}

func (c *composer) dot(before *core.Mark, waitUS float64, waitsForAll bool) {
	g, at := segmentKey{profile: c.keyOf(before, ""), tag: before.Style.Tag}, onGrid(before.From)
	g.profile.waitUS = waitUS
	c.openSegment(g, waitsForAll, at)
	c.line(at, at, 0)
	c.closeSegment()
}

func (c *composer) openSegment(g segmentKey, waitsForAll bool, from [2]int64) {
	c.closeSegment()
	c.open, c.isOpen = g, true
	start := `<segment type="hatch"`
	if g.isPolyline {
		start = `<segment type="polyline"`
	}
	b := appendWhole(appendWhole(append(c.segments, start...), "profileid", int64(c.profileID(g.profile))), "partid", int64(c.partID(g.tag)))
	if waitsForAll {
		b = appendWhole(b, "lasersync", allLasers)
	}
	if g.profile.waitUS > 0 {
		b, c.hasWaits = appendWhole(b, "delay:predelay", int64(g.profile.waitUS)), true
	}
	b = append(b, ">\n"...)
	if c.segments = b; g.isPolyline {
		c.line(from, from, 0)
	}
}

func (c *composer) closeSegment() {
	if c.isOpen {
		c.segments, c.isOpen = append(c.segments, "</segment>\n"...), false
	}
}

func (c *composer) line(from, to [2]int64, powerW float64) {
	b := c.segments
	if c.at = to; c.open.isPolyline {
		b = appendWhole(appendWhole(append(b, "<point"...), "x", to[0]), "y", to[1])
	} else {
		b = appendWhole(appendWhole(append(b, "<hatch"...), "x1", from[0]), "y1", from[1])
		b = appendWhole(appendWhole(b, "x2", to[0]), "y2", to[1])
	}
	if fullW := c.open.profile.fullW; fullW > 0 {
		// A ramp with equal ends, since one driver applies ramps and passes over constant factors.
		const places = 1e12
		factor := math.Round(powerW/fullW*places) / places
		for _, start := range [...]string{` f1="`, ` f2="`} {
			b = append(strconv.AppendFloat(append(b, start...), factor, 'f', -1, 64), '"')
		}
	}
	b = append(b, "/>\n"...)
	c.segments = b
}

func (c *composer) partID(tag string) int {
	if c.partIDs[tag] == 0 {
		id := 1 + len(c.partIDs) + len(c.profileIDs)
		c.partIDs[tag], c.partIDsXML = id, appendID(c.partIDsXML, "part", id, itemUUID(tag))
	}
	return c.partIDs[tag]
}

func (c *composer) profileID(key profileKey) int {
	id := c.profileIDs[key]
	if id == 0 {
		id = 1 + len(c.partIDs) + len(c.profileIDs)
		p := key.write()
		c.profileIDs[key], c.profiles, c.profileIDsXML = id, append(c.profiles, p), appendID(c.profileIDsXML, "profile", id, p.uuid)
	}
	return id
}

func appendID(b []byte, element string, id int, uuid string) []byte {
	return append(appendText(appendWhole(append(b, "<"+element...), "id", int64(id)), "uuid", uuid), "/>\n"...)
}
