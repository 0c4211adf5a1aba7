package threemf

import (
	"cmp"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// decoder turns the members of one layer into marks.
type decoder struct {
	*toolpath
	parts   map[string]part
	remarks scanpath.Remarks

	marks  []core.Mark
	styles map[styleKey]*core.Style
	kept   kept
	lasers lasers

	// These are by the ids of the member being read.
	partByID    map[int]part
	profileByID map[int]*profile
	// last is the segment of the last mark, and lastKey its style.
	last    segment
	lastKey styleKey
	subs    []sub
}

// segment is the state of the one being read.
type segment struct {
	profile *profile
	part    part
	laser   *laser
	isHatch bool
	// factors are the segment's own, for lines without any.
	factors factors
	// waitsUS are before and after it, and change with a line's factors.
	waitsUS [2]float64
	// started is set once it has a line, and lit while the laser has stayed on.
	started, lit bool
}

type styleKey struct {
	kind                                core.Kind
	tag                                 string
	laser, skywriting                   int
	speed, jumpSpeed, focus, spotRadius float64
}

func newDecoder(t *toolpath, parts map[string]part) *decoder {
	return &decoder{toolpath: t, parts: parts, styles: map[styleKey]*core.Style{}, kept: kept{LosesData: t.hasData}}
}

// say takes the rest of a sentence that begins with the layer.
func (d *decoder) say(weight scanpath.Weight, matter, format string, args ...any) {
	d.remarks.Say(weight, matter, 0, format, args...)
}

func (d *decoder) read(s *scanner) {
	if !s.Is(toolpathSpace, "layer") {
		s.Fail("it begins with <%.40s> of the namespace %.100q, not with a toolpath's <layer>; export the layers as plain XML", s.Name, s.Space)
	}
	d.partByID, d.profileByID = map[int]part{}, map[int]*profile{}
	for in := s.Depth(); s.Next(in); {
		switch {
		case s.Is(toolpathSpace, "parts"):
			readIDs(s, "part", d.partByID, func(id int, uuid string) (part, bool) {
				return cmp.Or(d.parts[uuid], part{tag: scanpath.UnnamedTag(id)}), true
			})
		case s.Is(toolpathSpace, "profiles"):
			readIDs(s, "profile", d.profileByID, func(_ int, uuid string) (*profile, bool) { return d.profiles[uuid], d.profiles[uuid] != nil })
		case s.Is(toolpathSpace, "data") || s.Space != toolpathSpace:
			d.kept.LosesData = true
		case s.isOnly(toolpathSpace, "segments"):
			for in := s.Depth(); s.Next(in); {
				if s.isGeometry("segment") {
					d.readSegment(s)
				}
			}
		}
	}
}

func readIDs[T any](s *scanner, name string, byID map[int]T, find func(id int, uuid string) (T, bool)) {
	for range s.only(toolpathSpace, name) {
		id, uuid := s.index("id"), s.uuid(s.Attribute("uuid"))
		value, found := find(id, uuid)
		switch _, twice := byID[id]; {
		case !found:
			s.Fail("the %s %.40q is not in the model; export the file again", name, uuid)
		case twice || len(byID) >= maxProfiles:
			s.Fail("the %s id %d is declared twice, or is one of more than %d; export the file again", name, id, maxProfiles)
		}
		byID[id] = value
	}
}

// isGeometry refuses any other element, since an extension may hold vectors in its own.
func (s *scanner) isGeometry(name string) bool {
	if s.Space != toolpathSpace {
		s.Fail("<%.40s> of the extension %.200s stands among the vectors, and cannot be read; "+
			"export the layers as plain XML, without binary streams", s.Name, s.Space)
	}
	return s.isOnly(toolpathSpace, name)
}

func (d *decoder) readSegment(s *scanner) {
	kind := string(s.Attribute("type"))
	if kind != "hatch" && kind != "polyline" && kind != "loop" {
		s.Fail("a segment is of the type %.40q, not hatch, polyline or loop; export the file without such segments", kind)
		return
	}
	part, declared := d.partByID[s.index("partid")]
	g := segment{isHatch: kind == "hatch", part: part, profile: d.profileByID[s.index("profileid")]}
	if !declared || g.profile == nil {
		s.Fail("a segment has a profileid or partid that its layer does not declare; export the file again")
		return
	}
	if name := g.profile.unsimulated; name != "" {
		d.say(scanpath.AsNote, "plain", "has profiles with attributes, such as %.40q, that are not simulated; "+
			"machine.turnaround_ms stands for the scanner's delays", name)
	}
	d.readSettings(s, &g)
	if g.isHatch {
		for in := s.Depth(); s.Next(in) && s.isGeometry("hatch"); {
			from, to := d.point(s, "x1", "y1"), d.point(s, "x2", "y2")
			d.line(s, &g, from, to, d.readValues(s, &g))
		}
	} else {
		d.readPoints(s, &g, kind == "loop")
	}
	if !g.started && s.Err() == nil {
		d.say(scanpath.AsWarning, "no line", "has a segment without any vector; "+
			"if the file holds its vectors in binary streams, export it as plain XML")
	}
	g.laser.owedS += g.waitsUS[1] / 1e6
}

func (d *decoder) readSettings(s *scanner, g *segment) {
	index := s.indexOr("laserindex", s.Attribute("laserindex"))
	if index < 0 {
		index = g.profile.laser
	}
	if index < 0 {
		index = d.defaultLaser
	}
	g.laser = d.lasers.get(index)
	if len(d.lasers.all) > maxLasers {
		s.Fail("the layer has more than the limit of %d lasers; export the file again", maxLasers)
	}
	if id := s.indexOr("lasersync", s.Attribute("lasersync")); id >= 0 {
		group, declared := d.syncGroups[id]
		if !declared {
			s.Fail("a segment waits for the group of lasers %d, which the model does not declare; export the file again", id)
		}
		d.lasers.sync(g.laser, group, len(d.marks))
	}
	for i, name := range delayNames {
		g.waitsUS[i] = max(g.profile.values[waitBeforeUS+quantity(i)], s.delayUS(delaySpace, name)) + g.profile.addedUS[i]
	}
	g.factors.read(s)
	for _, a := range s.Attributes {
		d.kept.LosesData = d.kept.LosesData || a.Prefix != nil && s.SpaceOf(a.Prefix) != delaySpace
	}
}

func (d *decoder) point(s *scanner, x, y string) core.Point {
	p := core.Point{X: s.number(x) / d.stepsPerMM, Y: s.number(y) / d.stepsPerMM}
	s.Check(scanpath.CheckPoint(p))
	return p
}

// readPoints gives each line the values of the point at which it ends.
func (d *decoder) readPoints(s *scanner, g *segment, closes bool) {
	var first, at core.Point
	var closing lineValues
	count := 0
	for in := s.Depth(); s.Next(in) && s.isGeometry("point"); count++ {
		to := d.point(s, "x", "y")
		switch {
		case count > 0:
			d.line(s, g, at, to, d.readValues(s, g))
		case closes:
			first, closing = to, d.readValues(s, g)
		}
		at = to
	}
	if closes && count > 1 && at != first {
		d.line(s, g, at, first, closing)
	}
}

func (d *decoder) line(s *scanner, g *segment, from, to core.Point, v lineValues) {
	waitsUS := [2]float64{}
	if !g.started {
		waitsUS[0] = g.waitsUS[0]
	}
	for i := range waitsUS {
		if q := waitBeforeUS + quantity(i); v.modified[q] {
			waitsUS[i], g.waitsUS[i] = s.waitUS(v.values[q]), 0
		}
	}
	key := styleKey{
		g.kind(), g.part.tag, g.laser.index, g.profile.skywriting,
		v.values[speedMMS], v.values[jumpSpeedMMS], v.values[focusMM], v.values[spotRadiusMM],
	}
	g.laser.owedS += waitsUS[0] / 1e6
	if v.values[powerW] == 0 {
		d.darkLine(s, g, from.DistanceMM(to), key.speed)
	} else {
		// A new segment that only changes the power goes on with the hatch.
		continues := g.started || g.isHatch && d.last.isHatch && g.profile != d.last.profile && key == d.lastKey
		d.mark(s, g, core.Mark{
			From: from, To: to, PowerW: max(v.values[powerW], 0), Style: d.style(s, key),
			StartsPath: !continues, Joined: g.lit && !g.isHatch,
		})
	}
	g.started, g.lit = true, v.values[powerW] != 0
	g.laser.owedS += waitsUS[1] / 1e6
}

func (d *decoder) darkLine(s *scanner, g *segment, lengthMM, speedMMS float64) {
	if lengthMM == 0 {
		return
	}
	d.say(scanpath.AsNote, "dark", "has vectors at 0 W; the laser stays off along those, and their time counts as a wait")
	g.laser.darkMM += lengthMM
	if speedMMS != 0 {
		s.Check(scanpath.CheckSpeed(speedMMS))
		g.laser.owedS += lengthMM / speedMMS
	}
}

func (d *decoder) mark(s *scanner, g *segment, m core.Mark) {
	m.WaitS = g.laser.owedS
	if len(d.marks) > 0 && d.lasers.startsFreely(g.laser) {
		// The first mark's wait is taken to hold up all lasers, and this laser's runs beside it.
		m.WaitS = max(m.WaitS-d.marks[0].WaitS, 0)
	}
	if jumpMMS := m.Style.Scanner.JumpSpeedMMS; len(d.marks) > 0 && jumpMMS > 0 {
		// Lines at 0 W take the place of as much of the jump.
		jumpMM := d.marks[len(d.marks)-1].To.DistanceMM(m.From)
		m.WaitS = max(m.WaitS-min(jumpMM, g.laser.darkMM)/jumpMMS, 0)
		m.PauseS = jumpMM / jumpMMS
	}
	if len(d.marks) > 0 {
		m.PauseS += m.WaitS
	}
	m.Joined = m.Joined && m.WaitS == 0
	d.lasers.scans(g.laser)
	d.kept.note(len(d.marks), g.profile.vendor)
	if len(d.marks) == cap(d.marks) {
		// append would grow a long layer by quarters, and leave four times its size behind.
		d.marks = append(make([]core.Mark, 0, min(2*len(d.marks)+256, scanpath.MaxMarks+1)), d.marks...)
	}
	d.marks, d.last.isHatch, d.last.profile = append(d.marks, m), g.isHatch, g.profile
	s.Check(cmp.Or(scanpath.CheckPower(m.PowerW), scanpath.CheckMarks(len(d.marks))))
}

// kind goes by what meltplan stated, or else by names and the type of the segment, as the format has no flag for it.
func (g *segment) kind() core.Kind {
	switch {
	case g.profile.kind != "":
		return g.profile.kind
	case g.part.support:
		return core.Support
	case g.profile.namedKind != "":
		return g.profile.namedKind
	case g.isHatch:
		return core.Hatch
	}
	return core.Contour
}

func (d *decoder) style(s *scanner, key styleKey) *core.Style {
	if key == d.lastKey && len(d.marks) > 0 {
		return d.marks[len(d.marks)-1].Style
	}
	d.lastKey = key
	if d.styles[key] != nil {
		return d.styles[key]
	}
	s.Check(cmp.Or(scanpath.CheckAnySpeed(key.speed), scanpath.CheckAnySpeed(key.jumpSpeed)))
	const widestMM = 10
	if !(key.spotRadius >= 0 && key.spotRadius <= widestMM) {
		s.Fail("a spot radius of %g mm is outside the range of 0 to %d mm; check the value and its unit", key.spotRadius, widestMM)
	}
	if len(d.styles) >= maxProfiles {
		s.Fail("the layer has more than the limit of %d different speeds and beams; export it with fewer", maxProfiles)
	}
	d.styles[key] = &core.Style{
		Kind: key.kind, Tag: key.tag, Laser: strconv.Itoa(key.laser + 1), SpeedMMS: key.speed,
		SpotUM: scanpath.Tidy(2000 * key.spotRadius), FocusShiftMM: key.focus,
		Scanner: core.Scanner{JumpSpeedMMS: key.jumpSpeed, Skywriting: key.skywriting},
	}
	return d.styles[key]
}

func (d *decoder) finish() []core.Mark {
	d.lasers.group(d.marks)
	if d.lasers.partlySynced {
		d.say(scanpath.AsWarning, "sync", "makes only some of its lasers wait for one another, and is simulated and written "+
			"as if all waited there; check that the machine may do so")
	}
	if owedS := d.lasers.mostOwedS(); owedS > 0 {
		d.say(scanpath.WeightOfLastWait(owedS), "last wait", "ends with a wait of %.3g s, which is neither simulated nor written; "+
			"add it to machine.dwell_s, and set it on the machine", owedS)
	}
	return d.marks
}
