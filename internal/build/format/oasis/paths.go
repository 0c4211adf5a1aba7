package oasis

import (
	"cmp"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

func (p *parser) trajectory(e element) {
	var f [2]leaf
	first := len(p.doc.paths)
	p.record(e, []string{"PathProcessingMode", "TrajectoryID"}, f[:], child{"Path", p.path})
	p.countPart(e.From)
	p.doc.firstTrajectory = cmp.Or(p.doc.firstTrajectory, e)
	p.doc.trajectoryIDs = append(p.doc.trajectoryIDs, string(f[1].Value))
	mode := strings.ToLower(string(f[0].Value))
	if mode != "" && mode != "sequential" && mode != "concurrent" {
		p.Fail(f[0].Tag.From, "<PathProcessingMode> is %.40q; write sequential or concurrent", f[0].Value)
	}
	for i := first; i < len(p.doc.paths); i++ {
		p.doc.paths[i].trajectory, p.doc.paths[i].concurrent = len(p.doc.trajectoryIDs), mode == "concurrent"
	}
}

// The children of a Path that describe a chain of segments.
const (
	typeField = iota
	tagField
	countField
	skywritingField
	startField
)

var pathFields = []string{
	typeField: "Type", tagField: "Tag", countField: "NumSegments", skywritingField: "SkyWritingMode", startField: "Start",
}

// path reads a Path. One generator puts several chains in it, by repeating the
// elements that describe one.
func (p *parser) path(e element) {
	if p.doc.segments == nil {
		// None is shorter, so the list never grows.
		const shortest = len("<Segment><SegStyle>1</SegStyle><End><X>1</X><Y>1</Y></End></Segment>")
		p.doc.segments = newSegments((len(p.Text)-p.Pos)/shortest + 1)
	}
	chain := path{at: e.From, first: len(p.doc.segments)}
	var seen [startField + 1]bool
	for c, ok := p.Child(e); ok; c, ok = p.Child(e) {
		if string(p.Name(c)) == "Segment" {
			p.segment(c)
			p.plainSegments()
			continue
		}
		field := indexOf(pathFields, p.Name(c))
		if field < 0 {
			p.unknown(c, e)
			continue
		}
		if seen[field] {
			p.doc.note("chains", c.From, "this <Path> repeats <%s>; each repeat is read as a new path, "+
				"but check that the machine does the same", p.Name(c))
			p.endChain(chain, seen[startField])
			chain.at, chain.first, chain.count, chain.countBefore = c.From, len(p.doc.segments), leaf{}, element{}
			clear(seen[:])
		}
		seen[field] = true
		p.pathField(c, field, &chain)
	}
	p.endChain(chain, seen[startField])
}

func (p *parser) pathField(e element, field int, chain *path) {
	if field >= skywritingField && chain.countBefore.From == 0 {
		chain.countBefore = e
	}
	if field == startField {
		chain.start, _, _ = p.point(e)
		return
	}
	var l leaf
	p.Leaf(e, &l)
	switch field {
	case typeField:
		chain.typeName, chain.statedKind = string(l.Value), core.Kind(p.Attribute(e, "kind"))
	case tagField:
		chain.tag = string(l.Value)
	case countField:
		chain.count = l
	case skywritingField:
		chain.skywriting = p.integer(&l, 0, 3)
	}
}

func (p *parser) endChain(chain path, hasStart bool) {
	p.countPart(chain.at)
	chain.end = len(p.doc.segments)
	if !hasStart && chain.end > chain.first {
		p.Fail(chain.at, "<Path> has segments but no <Start>; add it")
	}
	if hasStart || chain.count.Present() {
		if len(p.doc.paths) == cap(p.doc.paths) {
			p.doc.paths = slices.Grow(p.doc.paths, len(p.doc.paths)) // append's smaller steps leave far more garbage
		}
		p.doc.paths = append(p.doc.paths, chain)
	}
}

func (p *parser) segment(e element) {
	var f [2]leaf
	var s segment
	p.record(e, []string{"SegStyle", "SegmentID"}, f[:], child{"End", func(c element) {
		if s.xAt.To > 0 {
			p.twice(c)
		}
		s.to, s.xAt, s.yAt = p.point(c)
	}})
	styleID := &f[0]
	p.need(e, styleID, "SegStyle")
	if s.xAt.To == 0 {
		p.missing(e, "End")
	}
	s.styleAt, s.whole = styleID.Content, xmlscan.Between(int(e.From), p.Pos)
	p.addSegment(&s, styleID.Value, styleID.Tag.From)
}

func (p *parser) addSegment(s *segment, styleID []byte, namedAt int32) {
	s.style = p.styleNamed(styleID)
	if s.style.firstUse == 0 {
		s.style.firstUse = namedAt
	}
	p.doc.segments = append(p.doc.segments, *s)
}

func (p *parser) point(e element) (point core.Point, xAt, yAt span) {
	var f [2]leaf
	p.record(e, []string{"X", "Y"}, f[:])
	x, y := &f[0], &f[1]
	p.need(e, x, "X")
	p.need(e, y, "Y")
	point = core.Point{X: p.number(x), Y: p.number(y)}
	p.check(e.From, scanpath.CheckPoint(point))
	return point, x.Content, y.Content
}
