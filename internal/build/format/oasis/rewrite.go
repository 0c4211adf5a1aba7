package oasis

import (
	"cmp"
	"fmt"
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
	r := rewriter{doc: doc, styles: newStyleList(doc), req: req, edits: make([]edit, 0, len(marks)+len(doc.paths)+1)}
	r.waitProfiles, r.waitStyles, r.profileIDs = map[float64]int{}, map[string]int{}, idsOf(doc.profileIDs)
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

type rewriter struct {
	doc    *document
	styles *styleList
	req    core.WriteRequest
	// next is the index of the mark to come.
	next  int
	edits []edit
	// waitProfiles are the IDs of the added profiles by speed, and waitStyles those of their styles by content.
	waitProfiles map[float64]int
	waitStyles   map[string]int
	profileIDs   takenIDs
}

// wait puts a trajectory that waits before all others.
func (r *rewriter) wait(first *core.Mark, waitS float64) {
	speedMMS, id := waitSpeedMMS(waitS), idsOf(r.doc.trajectoryIDs).take(0)
	r.insert(r.doc.firstTrajectory, appendWaitTrajectory(nil, id, r.waitStyle(speedMMS, first.Style), first, waitS*speedMMS))
}

// pause puts the next mark's added pause before its segment, and returns how many segments that takes.
func (r *rewriter) pause(s *segment) (count int) {
	m, pauseS := &r.req.Layer.Marks[r.next], scancard.AddedS(r.req, r.next)
	if pauseS == 0 {
		return 0
	}
	speedMMS := pauseSpeedMMS(pauseS, waitSpeedMMS(pauseS))
	xml, count := appendWait(nil, r.waitStyle(speedMMS, m.Style), m.From, pauseS*speedMMS)
	r.edits = append(r.edits, edit{span: span{From: s.whole.From, To: s.whole.From}, with: withPrefixOf(r.doc.text, r.doc.firstProfile, xml)})
	return count
}

// waitStyle returns the ID of a style for slow jumps. It names its lasers, at 0 W, so it may begin a path.
func (r *rewriter) waitStyle(speedMMS float64, lasers *core.Style) int {
	d, profileID := r.doc, r.waitProfiles[speedMMS]
	if profileID == 0 {
		profileID = r.profileIDs.take(1)
		r.waitProfiles[speedMMS] = profileID
		r.insert(d.firstProfile, appendIdentified(nil, "VelocityProfile", profileID, appendProfileContent(nil, speedMMS, core.Scanner{})))
	}
	content := appendLasers(appendNumber(nil, "VelocityProfileID", float64(profileID)), lasers, 0, true)
	id := r.waitStyles[string(content)]
	if id == 0 {
		id = r.styles.newID()
		r.waitStyles[string(content)] = id
		style := withPrefixOf(d.text, d.firstProfile, appendIdentified(nil, "SegmentStyle", id, content))
		r.styles.additions.with = append(r.styles.additions.with, style...)
	}
	return id
}

func (r *rewriter) insert(before element, xml []byte) {
	r.edits = append(r.edits, edit{span: span{From: before.From, To: before.From}, with: withPrefixOf(r.doc.text, before, xml)})
}

var tagStart = regexp.MustCompile(`</?`)

// withPrefixOf gives new elements the namespace prefix of one in the source, if it has any.
func withPrefixOf(text []byte, e element, xml []byte) []byte {
	if prefix := text[e.From+1 : e.Local]; len(prefix) > 0 {
		return tagStart.ReplaceAll(xml, append([]byte("${0}"), prefix...))
	}
	return xml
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
	prefix := r.doc.text[tag.From+1 : tag.Local]
	return []edit{{span: at, with: fmt.Appendf(nil, "<%sNumSegments>%s</%[1]sNumSegments>", prefix, count)}}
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
			copies = append(copies, indentAt(r.doc.text, s.whole.From)...)
		}
		r.edits = append(r.edits, edit{span: span{From: s.whole.From, To: s.whole.From}, with: copies})
	}
	if powerW := pieces[last].PowerW; powerW != s.style.leader.PowerW {
		r.edits = append(r.edits, edit{span: s.styleAt, with: r.styles.withPower(s.style, powerW)})
	}
}
