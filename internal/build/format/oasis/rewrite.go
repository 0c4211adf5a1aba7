package oasis

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
)

// rewrite edits a layer's source in place, so that whatever it does not touch
// survives, whether or not the reader understood it.
func rewrite(req core.WriteRequest) ([]byte, error) {
	doc, marks, err := parseMarks(inASCII(req.Layer.Source.Data))
	if err == nil && len(doc.respellings) > 0 {
		doc, marks, err = parseMarks(apply(nil, doc.text, between(0, len(doc.text)), doc.respellings))
	}
	if err != nil {
		return nil, fmt.Errorf("its source cannot be read: %w", err)
	}
	if err := checkSource(marks, req.Layer.Marks); err != nil {
		return nil, fmt.Errorf("its source is not the layer that was scheduled: %w", err)
	}
	r := rewriter{doc: doc, styles: newStyleList(doc), pieces: req.Pieces, edits: make([]edit, 0, len(marks)+len(doc.paths)+1)}
	r.edits = append(r.edits, edit{}) // kept for the new styles, which mostly come first
	for i := range doc.paths {
		r.path(&doc.paths[i])
	}
	r.edits[0] = r.styles.additions
	size := len(doc.text)
	for _, e := range r.edits {
		size += len(e.with)
	}
	return apply(make([]byte, 0, size), doc.text, between(0, len(doc.text)), r.edits), nil
}

func checkSource(source, scheduled []core.Mark) error {
	if len(source) != len(scheduled) {
		return fmt.Errorf("it has %d lines, not %d", len(source), len(scheduled))
	}
	for i := range source {
		if m := &scheduled[i]; !scans(&source[i], core.Piece{From: m.From, To: m.To, PowerW: m.PowerW}, m.Style) {
			return fmt.Errorf("line %d differs in place, power, speed or laser", i+1)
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
