package oasis

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

// rewrite edits a layer's source in place, so that whatever it does not touch
// survives, whether or not the reader understood it.
func rewrite(out []byte, req core.WriteRequest) ([]byte, error) {
	doc, marks, err := parseMarks(inASCII(req.Layer.Source.Data))
	if err == nil && len(doc.respellings) > 0 {
		doc, marks, err = parseMarks(apply(nil, doc.text, xmlscan.Between(0, len(doc.text)), doc.respellings))
	}
	if err != nil {
		return nil, fmt.Errorf("its source cannot be read: %w", err)
	}
	defer doc.release()
	if err := checkSource(marks, req.Layer.Marks); err != nil {
		return nil, fmt.Errorf("its source is not the layer that was scheduled: %w", err)
	}
	r := newRewriter(doc, req)
	if req.WaitS > 0 && len(marks) > 0 {
		r.wait(&marks[0], req.WaitS)
	}
	for i := range doc.paths {
		r.path(&doc.paths[i])
	}
	r.edits[0].with, r.edits[1].with = r.added.profiles.xml, r.added.styles.xml
	size := len(doc.text)
	for _, e := range r.edits {
		size += len(e.with)
	}
	return apply(slices.Grow(out, size), doc.text, xmlscan.Between(0, len(doc.text)), r.edits), nil
}

func checkSource(source, scheduled []core.Mark) error {
	if len(source) != len(scheduled) {
		return fmt.Errorf("it has %d vectors, not %d", len(source), len(scheduled))
	}
	for i := range source {
		a, b := &source[i], &scheduled[i]
		sameBeam := a.PowerW == b.PowerW && a.Style.SpeedMMS == b.Style.SpeedMMS && a.Style.Laser == b.Style.Laser
		if !sameBeam || !near(a.From, b.From) || !near(a.To, b.To) {
			return fmt.Errorf("vector %d differs in place, power, speed or laser", i+1)
		}
	}
	return nil
}

// apply appends a span of text, with edits that lie in it and do not overlap. It sorts them.
func apply(out, text []byte, whole span, edits []edit) []byte {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Compare(a.From, b.From) })
	at := whole.From
	for _, e := range edits {
		out = append(append(out, text[at:e.From]...), e.with...)
		at = e.To
	}
	return append(out, text[at:whole.To]...)
}

// indentAt returns the white space before an offset, so that added elements line up with their neighbours.
func indentAt(text []byte, offset int32) []byte {
	const longest = 64
	from := offset
	for from > max(0, offset-longest) && xmlscan.IsSpace(text[from-1]) {
		from--
	}
	return text[from:offset]
}

var tagStart = regexp.MustCompile(`</?`)

// prefixed gives new elements a namespace prefix, if there is one.
func prefixed(prefix, xml []byte) []byte {
	if len(prefix) == 0 {
		return xml
	}
	return tagStart.ReplaceAll(xml, append([]byte("${0}"), prefix...))
}

// prefixOf includes the colon. An absent element has none.
func (d *document) prefixOf(e element) []byte { return d.text[min(e.From+1, e.Local):e.Local] }

type rewriter struct {
	doc *document
	req core.WriteRequest
	// next is the index of the mark to come.
	next int
	// edits begin with the two that insert the added profiles and styles.
	edits []edit
	added styleTable
	// families groups the styles that are written alike but for ID and power.
	families map[*style]family
}

// family gives the ID, as written, of its member with each power.
type family map[float64][]byte

func newRewriter(doc *document, req core.WriteRequest) *rewriter {
	r := &rewriter{doc: doc, req: req, added: newStyleTable(doc.prefixOf(doc.firstProfile)), families: map[*style]family{}}
	r.added.profiles.reserve(slices.Collect(maps.Keys(doc.profiles))...)
	byText, stylesEnd := map[string]family{}, int32(0)
	var rest []byte
	for _, s := range doc.styles {
		r.added.styles.reserve(s.id)
		stylesEnd = max(stylesEnd, s.whole.To)
		if s.leader == nil {
			continue
		}
		rest = apply(rest[:0], doc.text, s.whole, []edit{{span: s.idAt}, {span: s.leader.powerAt, with: []byte{0}}})
		members := byText[string(rest)]
		if members == nil {
			members = family{}
			byText[string(rest)] = members
		}
		if members[s.leader.PowerW] == nil {
			members[s.leader.PowerW] = s.idAt.Of(doc.text)
		}
		r.families[s] = members
	}
	r.edits = make([]edit, 2, len(req.Pieces)+len(doc.paths)+2)
	r.edits[0], r.edits[1] = insertion(doc.firstProfile.From, nil), insertion(stylesEnd, nil)
	return r
}

// withPower returns the ID of a style like s, whose leading laser has the given power. It adds a copy of s if there is none.
func (r *rewriter) withPower(s *style, powerW float64) []byte {
	if powerW == s.leader.PowerW {
		return s.idAt.Of(r.doc.text)
	}
	members, added := r.families[s], &r.added.styles
	id := members[powerW]
	if id == nil {
		id = []byte(strconv.Itoa(added.newID()))
		members[powerW] = id
		added.xml = append(added.xml, indentAt(r.doc.text, s.whole.From)...)
		added.xml = apply(added.xml, r.doc.text, s.whole, []edit{
			{span: s.idAt, with: id},
			{span: s.leader.powerAt, with: appendDecimal(nil, powerW)},
		})
	}
	return id
}

// wait puts a trajectory that waits before all others.
func (r *rewriter) wait(first *core.Mark, waitS float64) {
	ids := freeIDs{last: -1}
	ids.reserve(r.doc.trajectoryIDs...)
	speedMMS, before := waitSpeedMMS(waitS), r.doc.firstTrajectory
	xml := appendWaitTrajectory(nil, ids.newID(), r.added.wait(speedMMS, first.Style), first, waitS*speedMMS)
	r.edits = append(r.edits, insertion(before.From, prefixed(r.doc.prefixOf(before), xml)))
}

// pause puts the next mark's added pause before its segment, and returns how many segments that takes.
func (r *rewriter) pause(s *segment) (count int) {
	m, pauseS := &r.req.Layer.Marks[r.next], scancard.AddedS(r.req, r.next)
	if pauseS == 0 {
		return 0
	}
	speedMMS := pauseSpeedMMS(pauseS, waitSpeedMMS(pauseS))
	xml, count := appendWait(nil, r.added.wait(speedMMS, m.Style), m.From, pauseS*speedMMS)
	r.edits = append(r.edits, insertion(s.whole.From, prefixed(r.added.styles.prefix, xml)))
	return count
}

func (r *rewriter) path(p *path) {
	segments := r.doc.segmentsOf(p)
	count, at := len(segments), len(r.edits)
	for i := range segments {
		if s := &segments[i]; s.style.leader != nil {
			pieces := r.req.Pieces[r.next]
			count += r.pause(s) + len(pieces) - 1
			r.mark(s, pieces)
			r.next++
		}
	}
	// In its place, so that the edits stay nearly in order, and sort quickly.
	r.edits = slices.Insert(r.edits, at, r.newCount(p, strconv.Itoa(count))...)
}

func (r *rewriter) newCount(p *path, count string) []edit {
	if string(p.count.Content.Of(r.doc.text)) == count {
		return nil
	}
	tag, at := p.count.Tag, span{From: p.count.Tag.From, To: p.count.End}
	if !p.count.Present() {
		tag, at = p.countBefore, span{From: p.countBefore.From, To: p.countBefore.From}
	}
	return []edit{{span: at, with: fmt.Appendf(nil, "<%sNumSegments>%s</%[1]sNumSegments>", r.doc.prefixOf(tag), count)}}
}

// mark leaves the segment as the last piece, with its own End, and puts a copy
// before it for each other piece.
func (r *rewriter) mark(s *segment, pieces []core.Piece) {
	last := len(pieces) - 1
	if last > 0 {
		var copies []byte
		for _, piece := range pieces[:last] {
			copies = apply(copies, r.doc.text, s.whole, []edit{
				{span: s.styleAt, with: r.withPower(s.style, piece.PowerW)},
				{span: s.xAt, with: appendCoordinate(nil, piece.To.X)},
				{span: s.yAt, with: appendCoordinate(nil, piece.To.Y)},
			})
			copies = append(copies, indentAt(r.doc.text, s.whole.From)...)
		}
		r.edits = append(r.edits, insertion(s.whole.From, copies))
	}
	if powerW := pieces[last].PowerW; powerW != s.style.leader.PowerW {
		r.edits = append(r.edits, edit{span: s.styleAt, with: r.withPower(s.style, powerW)})
	}
}
