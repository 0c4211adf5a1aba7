package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// stroke is a piece of a mark, as it is written.
type stroke struct {
	core.Piece
	style *core.Style
	// mark is an index into the layer's marks, and first is set on its first piece.
	mark  int
	first bool
	// startsRecord is set where the stroke cannot share a record with the one before.
	startsRecord bool
	joined       bool
}

// draft is the records that a layer adds to one CLI file, before their labels and lasers have
// the numbers that depend on the layers below.
type draft struct {
	// end is the index after its last mark. member is nil outside an archive.
	end    int
	member *member
	// commands are those of a CLI+ input, by the mark that they precede.
	commands map[int][]string

	entries []entry
	// points holds those of all entries, one after another.
	points         []core.Point
	box            core.Box
	labels, lasers scancard.Names
	spotUM         float64

	// The layer's turn gives the rest. ids and laserNumbers are those of labels and lasers; the second is nil
	// while no laser need be named. standing has the input's commands that are in force when the draft begins.
	sheet             *sheet
	ids, laserNumbers []int
	standing          string

	// style is that of the last entry, and plain how its tag would read as a label.
	style *core.Style
	name  string
	plain label
}

// entry is a record with the parameters before it.
type entry struct {
	recordType
	dir, points int
	// label and laser are indexes into those of the draft.
	label, laser                   int
	powerW, speedMMS, focusShiftMM float64
	// mark is the index of the mark whose commands precede it, or -1.
	mark int
}

// draftsOf returns one draft for a CLI file, and for an archive one for each member in turn.
func draftsOf(req core.WriteRequest, archive bool) (drafts []*draft, err error) {
	from, err := sourceOf(req.Layer)
	if err != nil {
		return nil, err
	}
	strokes := strokesOf(req, from.commands)
	drafts = from.drafts(req.Layer.Marks, archive)
	for _, d := range drafts {
		count, _ := slices.BinarySearchFunc(strokes, d.end, func(s stroke, end int) int { return s.mark - end })
		d.addStrokes(req, strokes[:count])
		strokes = strokes[count:]
	}
	return drafts, nil
}

func (d *draft) addStrokes(req core.WriteRequest, strokes []stroke) {
	d.entries, d.points = make([]entry, 0, len(strokes)), make([]core.Point, 0, 2*len(strokes))
	var r record
	for len(strokes) > 0 {
		s, first := &strokes[0], len(d.entries)
		if m := &req.Layer.Marks[s.mark]; s.first && s.mark == 0 {
			d.addLayerWait(&r, req.Layer, req.WaitS+m.WaitS)
		} else if s.first && m.WaitS > 0 {
			d.add(&r, s.style, 0, r.spend(m.WaitS, m))
		}
		count := r.fill(strokes)
		d.add(&r, s.style, s.PowerW, s.style.SpeedMMS)
		if s.first {
			d.entries[first].mark = s.mark
		}
		strokes = strokes[count:]
	}
	d.box = bounds.OfPoints(d.points)
}

// addLayerWait holds up the first mark's laser or, if lasers run together, each of them.
func (d *draft) addLayerWait(r *record, layer *core.Layer, waitS float64) {
	if waitS == 0 {
		return
	}
	for _, i := range scancard.Waiters(layer) {
		d.add(r, layer.Marks[i].Style, 0, r.spend(waitS, &layer.Marks[i]))
	}
}

// add gives a record a label under which it reads back as the style's kind.
func (d *draft) add(r *record, style *core.Style, powerW, speedMMS float64) {
	if d.style == nil || style.Tag != d.style.Tag {
		d.name = labelText(style.Tag)
		d.plain = parseLabel(d.name)
	}
	d.style, d.spotUM = style, cmp.Or(d.spotUM, style.SpotUM)
	name, kind := d.name, scancard.Kind(style.Kind)
	unmarked := d.plain
	if d.member != nil {
		unmarked = d.member.label
	}
	// How an open loop is read depends on the rest of the file.
	if d.plain.tag != name || r.isOpenLoop() || unmarked.kindOf(r) != kind {
		name += " (" + string(kind) + ")"
	}
	labelIndex, laser := d.labels.Index(name), d.lasers.Index(cmp.Or(style.Laser, "1"))
	d.points = append(d.points, r.points...)
	d.entries = append(d.entries, entry{r.recordType, r.dir, len(r.points), labelIndex, laser, powerW, speedMMS, style.FocusShiftMM, -1})
}

func countPieces(req core.WriteRequest) (count int) {
	for _, pieces := range req.Pieces {
		count += len(pieces)
	}
	return count
}

func strokesOf(req core.WriteRequest, commands map[int][]string) []stroke {
	strokes := make([]stroke, 0, countPieces(req))
	for i, pieces := range req.Pieces {
		m := &req.Layer.Marks[i]
		for j, piece := range pieces {
			s := stroke{Piece: piece, style: m.Style, mark: i, first: j == 0, startsRecord: true}
			s.From, s.To = rounded(s.From), rounded(s.To)
			if len(strokes) > 0 {
				last := &strokes[len(strokes)-1]
				s.startsRecord = s.PowerW != last.PowerW || !shareRecord(s.style, last.style) ||
					s.first && (m.StartsPath || m.WaitS > 0 || len(commands[i]) > 0)
				s.joined = !s.startsRecord && (m.Joined || !s.first) && s.From == last.To
			}
			strokes = append(strokes, s)
		}
	}
	return strokes
}

func rounded(p core.Point) core.Point { return core.Point{X: roundMM(p.X), Y: roundMM(p.Y)} }

func shareRecord(a, b *core.Style) bool {
	return a == b || a.Kind == b.Kind && a.Tag == b.Tag && a.Laser == b.Laser && a.SpeedMMS == b.SpeedMMS && a.FocusShiftMM == b.FocusShiftMM
}

// fill makes a record of the first strokes, and returns how many it took. A
// chain becomes a polyline, and separate lines become hatches.
func (r *record) fill(strokes []stroke) (count int) {
	r.points = append(r.points[:0], strokes[0].From, strokes[0].To)
	startsChain := func(i int) bool { return i+1 < len(strokes) && strokes[i+1].joined }
	if startsChain(0) {
		for count = 1; count < len(strokes) && strokes[count].joined; count++ {
			r.points = append(r.points, strokes[count].To)
		}
	} else {
		for count = 1; count < len(strokes) && !strokes[count].startsRecord && !startsChain(count); count++ {
			r.points = append(r.points, strokes[count].From, strokes[count].To)
		}
	}
	kind := strokes[0].style.Kind
	r.recordType, r.dir = hatchRecord, open
	if startsChain(0) || count == 1 && (kind == core.Contour || kind == core.Support) {
		r.recordType = polylineRecord
		if area := signedAreaMM2(r.points); kind == core.Contour && area > 0 {
			r.dir = counterClockwise
		} else if kind == core.Contour && area < 0 {
			r.dir = clockwise
		}
	}
	return count
}

// spend makes the record slow lines that take a wait at the returned speed, since the format has no pause. They run to
// and fro along the next mark and end at its start, so that they stay within the part, unless the mark is a mere dot.
func (r *record) spend(waitS float64, m *core.Mark) (speedMMS float64) {
	const (
		longestMM, dotMM, shortestMM, shortestS = 1, 0.1, 0.001, 1e-6
		// At pauseMMS a pause of milliseconds is many steps of a scanner, and too short a way to lengthen the jump.
		pauseMMS = 20
		// A card would raise a speed below slowestMMS to its least. Only a wait of over maxLines seconds has one.
		slowestMMS, maxLines = 1, 100_000
	)
	lengthMM := max(min(longestMM, max(m.LengthMM(), dotMM), waitS*min(pauseMMS, m.Style.SpeedMMS)), shortestMM)
	far, near := core.Point{X: m.From.X - math.Copysign(lengthMM, m.From.X), Y: m.From.Y}, rounded(m.From)
	if m.LengthMM() >= lengthMM {
		far = m.From.Toward(m.To, lengthMM/m.LengthMM())
	}
	far = rounded(far)
	lines := min(math.Ceil(waitS*slowestMMS/far.DistanceMM(near)), maxLines)
	r.recordType, r.points = hatchRecord, r.points[:0]
	for left := int(lines); left > 0; left-- {
		if left%2 == 1 {
			r.points = append(r.points, far, near)
		} else {
			r.points = append(r.points, near, far)
		}
	}
	return lines * far.DistanceMM(near) / max(waitS, shortestS)
}

// text puts all three parameters before each record, as one reader insists.
func (d *draft) text() []byte {
	const entryBytes, pointBytes = 56, 16
	out := make([]byte, 0, entryBytes*(len(d.entries)+1)+pointBytes*len(d.points))
	points, laser := d.points, -1
	for i := range d.entries {
		e := &d.entries[i]
		for _, command := range d.commands[e.mark] {
			out = append(out, command...)
		}
		if d.laserNumbers != nil && e.laser != laser {
			out, laser = fmt.Appendf(out, "%s%d\n", laserCommand, d.laserNumbers[e.laser]), e.laser
		}
		out = appendNumber(append(out, "$$POWER/"...), e.powerW)
		out = appendNumber(append(out, "\n$$SPEED/"...), e.speedMMS)
		out = appendNumber(append(out, "\n$$FOCUS/"...), e.focusShiftMM)
		if e.recordType == polylineRecord {
			out = appendIntegers(append(out, "\n$$POLYLINE/"...), d.ids[e.label], e.dir, e.points)
		} else {
			out = appendIntegers(append(out, "\n$$HATCHES/"...), d.ids[e.label], e.points/2)
		}
		for _, p := range points[:e.points] {
			out = appendNumber(append(out, ','), p.X)
			out = appendNumber(append(out, ','), p.Y)
		}
		out, points = append(out, '\n'), points[e.points:]
	}
	return out
}

func appendIntegers(out []byte, values ...int) []byte {
	for _, v := range values {
		out = append(strconv.AppendInt(out, int64(v), 10), ',')
	}
	return out[:len(out)-1]
}
