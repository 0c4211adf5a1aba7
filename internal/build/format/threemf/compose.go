package threemf

import (
	"errors"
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
	partIDs       map[string]int
	profileIDs    map[profileKey]int
	partIDsXML    []byte
	profileIDsXML []byte
	profiles      []string
	segments      []byte
	// spaces holds the namespaces of the profiles' attributes, and leftOut the names of those that the target does not take.
	spaces  map[string]bool
	leftOut scancard.Names
	// boxes are around the vectors of each tag.
	boxes    map[string]*box
	hasWaits bool

	// open is the segment being written, if isOpen. The corners of a polyline are held until it is known whether they close.
	open                segmentKey
	isOpen, waitsForAll bool
	corners             [][2]int64
}

type segmentKey struct {
	profile    profileKey
	tag        string
	isPolyline bool
}

func steps(mm float64) int64 { return int64(math.Round(mm * stepsPerMM)) }

func onGrid(p core.Point) [2]int64 { return [2]int64{steps(p.X), steps(p.Y)} }

func (c *composer) compose() ([]byte, error) {
	marks := c.req.Layer.Marks
	c.partIDs, c.profileIDs, c.segments = map[string]int{}, map[profileKey]int{}, make([]byte, 0, 128*len(marks))
	c.spaces, c.boxes = map[string]bool{}, map[string]*box{}
	for i, attributes := range c.kept.Attributes {
		c.kept.Attributes[i] = c.keptXML(attributes)
	}
	for _, pieces := range c.req.Pieces {
		for _, piece := range pieces {
			c.fullW = max(c.fullW, 100*math.Ceil(piece.PowerW/100))
		}
	}
	// Each laser that begins the layer has its wait. The others wait for those.
	before, waiters := scancard.Before(c.req.Layer), scancard.Waiters(c.req.Layer)
	for i := range marks {
		key, waitsForAll := c.keyOf(&marks[i], c.kept.attributesOf(i)), len(c.indices) > 1 && scancard.WaitsForAll(marks, i)
		if waitsForAll && !c.Target.syncs {
			return nil, errors.New(c.Target.reader + " " + cannotSync)
		} else if waitsForAll {
			c.holdOthers(i)
			waiters = nil
		}
		waitS := c.waitS(i, int(before[i]), key.jumpMMS)
		if slices.Contains(waiters, i) {
			waitS += c.req.WaitS + marks[0].WaitS
		}
		for key.waitUS = math.Round(1e6 * waitS); key.waitUS > c.Target.longestWaitUS; key.waitUS -= c.Target.longestWaitUS {
			c.dot(&marks[i], c.Target.longestWaitUS, false)
		}
		c.mark(i, key, waitsForAll)
	}
	c.closeSegment()
	segments := c.segments
	c.segments = nil // the composer lasts until the layer is appended
	head := declaration + `<layer xmlns="` + c.Target.space + `">` + "\n<parts>\n"
	return slices.Concat([]byte(head), c.partIDsXML, []byte("</parts>\n<profiles>\n"), c.profileIDsXML,
		[]byte("</profiles>\n<segments>\n"), segments, []byte("</segments>\n</layer>\n")), nil
}

// waitS is the wait to write before a mark, whose pause counts from the mark at before. The first mark's is the layer's.
func (c *composer) waitS(i, before int, jumpMMS float64) float64 {
	m := &c.req.Layer.Marks[i]
	switch {
	case i == 0:
		return 0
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

func (c *composer) mark(i int, key profileKey, waitsForAll bool) {
	marks := c.req.Layer.Marks
	m := &marks[i]
	if c.Target.slicesMeshes {
		c.boxes[m.Style.Tag] = c.boxes[m.Style.Tag].with(boxAround(m, c.req.Layer))
	}
	inPolyline := m.Joined || i+1 < len(marks) && marks[i+1].Joined
	for j, piece := range c.req.Pieces[i] {
		g := segmentKey{key, m.Style.Tag, inPolyline}
		g.profile.powerW = piece.PowerW
		if c.Factors && !inPolyline && piece.PowerW > 0 {
			g.profile.powerW, g.profile.fullW = min(m.PowerW, c.fullW), c.fullW
		}
		from, to := onGrid(piece.From), onGrid(piece.To)
		// A hatch with a wait stands alone, since some programs repeat a segment's wait for each of its vectors.
		goesOn := c.isOpen && g.profile.waitUS == 0 && !waitsForAll && (j > 0 || !m.StartsPath)
		open := c.open
		if inPolyline {
			open.profile.waitUS = 0
			goesOn = goesOn && (j > 0 || m.Joined) && len(c.corners) > 0 && from == c.corners[len(c.corners)-1]
		}
		if !goesOn || g != open {
			c.openSegment(g, waitsForAll, from)
		}
		c.line(from, to, piece.PowerW)
		key.waitUS, waitsForAll = 0, false
	}
}

// holdOthers is for a mark that waits for all lasers. Where several then begin together, each must wait
// before any of them scans, or it would wait for that too: so the others do on a dot at 0 W.
func (c *composer) holdOthers(i int) {
	marks := c.req.Layer.Marks
	held := []string{marks[i].Style.Laser}
	for k := i + 1; k < len(marks) && !scancard.WaitsForAll(marks, k); k++ {
		if laser := marks[k].Style.Laser; !slices.Contains(held, laser) {
			held = append(held, laser)
			c.dot(&marks[k], 0, true)
		}
	}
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
	c.open, c.isOpen, c.waitsForAll, c.hasWaits = g, true, waitsForAll, c.hasWaits || g.profile.waitUS > 0
	if g.isPolyline {
		c.corners = append(c.corners, from)
	} else {
		c.startTag("hatch")
	}
}

func (c *composer) startTag(kind string) {
	b := append(append(append(c.segments, `<segment type="`...), kind...), '"')
	b = appendWhole(b, "profileid", int64(c.profileID(c.open.profile)))
	b = appendWhole(b, "partid", int64(c.partID(c.open.tag)))
	if c.waitsForAll {
		b = appendWhole(b, "lasersync", allLasers)
	}
	b = append(b, ">\n"...)
	c.segments = b
}

func (c *composer) closeSegment() {
	if !c.isOpen {
		return
	}
	if corners, last := c.corners, len(c.corners)-1; c.open.isPolyline {
		// A loop is closed by implication, which adds no line that has no length.
		if last >= 3 && corners[last] == corners[0] && corners[last-1] != corners[0] {
			c.startTag("loop")
			corners = corners[:last]
		} else {
			c.startTag("polyline")
		}
		for _, p := range corners {
			c.segments = append(appendWhole(appendWhole(append(c.segments, "<point"...), "x", p[0]), "y", p[1]), "/>\n"...)
		}
	}
	c.segments, c.isOpen, c.corners = append(c.segments, "</segment>\n"...), false, c.corners[:0]
}

func (c *composer) line(from, to [2]int64, powerW float64) {
	if c.open.isPolyline {
		c.corners = append(c.corners, to)
		return
	}
	b := appendWhole(appendWhole(append(c.segments, "<hatch"...), "x1", from[0]), "y1", from[1])
	b = appendWhole(appendWhole(b, "x2", to[0]), "y2", to[1])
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
		uuid, xml := c.write(key)
		c.profileIDs[key], c.profiles, c.profileIDsXML = id, append(c.profiles, xml), appendID(c.profileIDsXML, "profile", id, uuid)
	}
	return id
}

func appendID(b []byte, element string, id int, uuid string) []byte {
	return append(appendText(appendWhole(append(b, "<"+element...), "id", int64(id)), "uuid", uuid), "/>\n"...)
}
