package oasis

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
)

// rewrite edits a layer's source in place, so that whatever it does not touch
// survives, whether or not the reader understood it.
func rewrite(out []byte, req core.WriteRequest) ([]byte, error) {
	doc, marks, err := parseMarks(inASCII(req.Layer.Source.Data))
	if err == nil && len(doc.respellings) > 0 {
		doc, marks, err = parseMarks(apply(nil, doc.text, between(0, len(doc.text)), doc.respellings))
	}
	if err != nil {
		return nil, fmt.Errorf("its source cannot be read: %w", err)
	}
	defer doc.release()
	if err := checkSource(marks, req.Layer.Marks); err != nil {
		return nil, fmt.Errorf("its source is not the layer that was scheduled: %w", err)
	}
	r := rewriter{doc: doc, styles: newStyleList(doc), pieces: req.Pieces, edits: make([]edit, 0, len(marks)+len(doc.paths)+1)}
	r.edits = append(r.edits, edit{}) // kept for the new styles, which mostly come first
	if req.WaitS > 0 && len(marks) > 0 {
		r.wait(&marks[0], req.WaitS)
	}
	for i := range doc.paths {
		r.path(&doc.paths[i])
	}
	r.edits[0] = r.styles.additions
	size := len(doc.text)
	for _, e := range r.edits {
		size += len(e.with)
	}
	return apply(slices.Grow(out, size), doc.text, between(0, len(doc.text)), r.edits), nil
}

func checkSource(source, scheduled []core.Mark) error {
	if len(source) != len(scheduled) {
		return fmt.Errorf("it has %d vectors, not %d", len(source), len(scheduled))
	}
	for i := range source {
		a, b := &source[i], &scheduled[i]
		if !near(a.From, b.From) || !near(a.To, b.To) || a.PowerW != b.PowerW || a.Style.SpeedMMS != b.Style.SpeedMMS || a.Style.Laser != b.Style.Laser {
			return fmt.Errorf("vector %d differs in place, power, speed or laser", i+1)
		}
	}
	return nil
}

// apply appends a span of text, with edits that lie in it and do not overlap. It sorts them.
func apply(out, text []byte, whole span, edits []edit) []byte {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Compare(a.from, b.from) })
	at := whole.from
	for _, e := range edits {
		out = append(append(out, text[at:e.from]...), e.with...)
		at = e.to
	}
	return append(out, text[at:whole.to]...)
}

// indentAt returns the white space before an offset, so that added elements line up with their neighbours.
func indentAt(text []byte, offset int32) []byte {
	const longest = 64
	from := offset
	for from > max(0, offset-longest) && classes[text[from-1]]&spaceByte != 0 {
		from--
	}
	return text[from:offset]
}

type rewriter struct {
	doc    *document
	styles *styleList
	// pieces are those of the marks still to come.
	pieces [][]core.Piece
	edits  []edit
}

// wait puts a trajectory that waits before all others, with a profile and a style of its own.
func (r *rewriter) wait(first *core.Mark, waitS float64) {
	d := r.doc
	profileID, styleID := idsOf(d.profileIDs).take(1), r.styles.newID()
	style := appendLasers(appendNumber(nil, "VelocityProfileID", float64(profileID)), first.Style, 0, true)
	r.styles.additions.with = append(r.styles.additions.with, withPrefixOf(d.text, d.firstProfile, appendIdentified(nil, "SegmentStyle", styleID, style))...)
	r.insert(d.firstProfile, appendIdentified(nil, "VelocityProfile", profileID, appendProfileContent(nil, waitSpeedMMS(waitS), core.Scanner{})))
	r.insert(d.firstTrajectory, appendWaitTrajectory(nil, idsOf(d.trajectoryIDs).take(0), styleID, first, waitS*waitSpeedMMS(waitS)))
}

func (r *rewriter) insert(before element, xml []byte) {
	r.edits = append(r.edits, edit{span: span{before.from, before.from}, with: withPrefixOf(r.doc.text, before, xml)})
}

var tagStart = regexp.MustCompile(`</?`)

// withPrefixOf gives new elements the namespace prefix of one in the source, if it has any.
func withPrefixOf(text []byte, e element, xml []byte) []byte {
	if prefix := text[e.from+1 : e.local]; len(prefix) > 0 {
		return tagStart.ReplaceAll(xml, append([]byte("${0}"), prefix...))
	}
	return xml
}

func (r *rewriter) path(p *path) {
	segments := r.doc.segmentsOf(p)
	count, marks := len(segments), 0
	for i := range segments {
		if segments[i].style.leader != nil {
			count += len(r.pieces[marks]) - 1
			marks++
		}
	}
	r.setCount(p, strconv.Itoa(count))
	for i := range segments {
		if s := &segments[i]; s.style.leader != nil {
			r.mark(s, r.pieces[0])
			r.pieces = r.pieces[1:]
		}
	}
}

func (r *rewriter) setCount(p *path, count string) {
	if string(p.count.content.of(r.doc.text)) == count {
		return
	}
	tag, at := p.count.tag, span{p.count.tag.from, p.count.end}
	if !p.count.present() {
		tag, at = p.countBefore, span{p.countBefore.from, p.countBefore.from}
	}
	prefix := r.doc.text[tag.from+1 : tag.local]
	r.edits = append(r.edits, edit{span: at, with: fmt.Appendf(nil, "<%sNumSegments>%s</%[1]sNumSegments>", prefix, count)})
}

// mark leaves the segment as the last piece, with its own End, and puts a copy
// before it for each other piece.
func (r *rewriter) mark(s *segment, pieces []core.Piece) {
	last := len(pieces) - 1
	if last > 0 {
		var copies []byte
		for _, piece := range pieces[:last] {
			copies = apply(copies, r.doc.text, s.whole, []edit{
				{span: s.styleAt, with: r.styles.withPower(s.style, piece.PowerW)},
				{span: s.xAt, with: appendCoordinate(nil, piece.To.X)},
				{span: s.yAt, with: appendCoordinate(nil, piece.To.Y)},
			})
			copies = append(copies, indentAt(r.doc.text, s.whole.from)...)
		}
		r.edits = append(r.edits, edit{span: span{s.whole.from, s.whole.from}, with: copies})
	}
	if powerW := pieces[last].PowerW; powerW != s.style.leader.PowerW {
		r.edits = append(r.edits, edit{span: s.styleAt, with: r.styles.withPower(s.style, powerW)})
	}
}
