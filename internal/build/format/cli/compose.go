package cli

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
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

// composer writes one layer.
type composer struct {
	*Writer
	out    []byte
	record record
	// laser is the one last named in this layer.
	laser int
}

func (w *Writer) compose(req core.WriteRequest) ([]byte, error) {
	commands, err := carriedCommands(req.Layer)
	if err != nil {
		return nil, err
	}
	c := composer{Writer: w, out: append(appendLength([]byte("$$LAYER/"), req.Layer.HeightMM), '\n')}
	for strokes := strokesOf(req, commands); len(strokes) > 0; {
		if s := &strokes[0]; s.first {
			c.repeat(commands[s.mark])
			c.wait(&req.Layer.Marks[s.mark])
		}
		count := c.fill(strokes)
		c.write(strokes[0].style, strokes[0].PowerW, strokes[0].style.SpeedMMS)
		strokes = strokes[count:]
	}
	return c.out, nil
}

// carriedCommands returns the commands of a CLI+ input by the index of the mark that they precede.
func carriedCommands(layer *core.Layer) (map[int][]string, error) {
	if layer.Source.Format != sourceFormat {
		return nil, nil
	}
	commands := map[int][]string{}
	for line := range strings.Lines(string(layer.Source.Data)) {
		digits, command, _ := strings.Cut(line, " ")
		mark, err := strconv.Atoi(digits)
		if err != nil || mark < 0 || mark >= len(layer.Marks) || !strings.HasSuffix(command, "\n") {
			return nil, fmt.Errorf("the parameter %.60q of its source belongs to none of its lines", line)
		}
		commands[mark] = append(commands[mark], command)
	}
	return commands, nil
}

func strokesOf(req core.WriteRequest, commands map[int][]string) []stroke {
	strokes := make([]stroke, 0, len(req.Pieces))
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
func (c *composer) fill(strokes []stroke) (count int) {
	r := &c.record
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

// wait spends a mark's wait on a slow line at 0 W, since the format has no pause. The line
// runs back along the mark to its start, so that it stays within the part, unless the mark is a mere dot.
func (c *composer) wait(m *core.Mark) {
	if m.WaitS == 0 {
		return
	}
	const longestMM, dotMM, shortestMM, shortestS = 1, 0.1, 0.001, 1e-6
	// A short wait takes a shorter way, so as to be no faster than the mark.
	lengthMM := max(min(longestMM, max(m.LengthMM(), dotMM), m.WaitS*m.Style.SpeedMMS), shortestMM)
	from, to := core.Point{X: m.From.X - math.Copysign(lengthMM, m.From.X), Y: m.From.Y}, rounded(m.From)
	if m.LengthMM() >= lengthMM {
		from = m.From.Toward(m.To, lengthMM/m.LengthMM())
	}
	from = rounded(from)
	c.record.recordType, c.record.points = hatchRecord, append(c.record.points[:0], from, to)
	c.write(m.Style, 0, from.DistanceMM(to)/max(m.WaitS, shortestS))
}

// repeat writes those of an input's commands that change something.
func (c *composer) repeat(commands []string) {
	for _, command := range commands {
		if c.carried[subject(command)] != command {
			c.carried[subject(command)] = command
			c.out = append(c.out, command...)
		}
	}
}

// write puts all three parameters before the record, as one reader insists.
func (c *composer) write(style *core.Style, powerW, speedMMS float64) {
	if laser := c.lasers.number(style.Laser); laser != c.laser && c.lasers.named {
		c.out, c.laser = fmt.Appendf(c.out, "$$PARAM/laser_index,int,%d\n", laser), laser
	}
	c.out = appendNumber(append(c.out, "$$POWER/"...), powerW)
	c.out = appendNumber(append(c.out, "\n$$SPEED/"...), speedMMS)
	c.out = appendNumber(append(c.out, "\n$$FOCUS/"...), style.FocusShiftMM)
	r := &c.record
	if id := c.id(style, r); r.recordType == polylineRecord {
		c.out = fmt.Appendf(c.out, "\n$$POLYLINE/%d,%d,%d", id, r.dir, len(r.points))
	} else {
		c.out = fmt.Appendf(c.out, "\n$$HATCHES/%d,%d", id, r.lines())
	}
	for _, p := range r.points {
		c.include(p)
		c.out = appendNumber(append(c.out, ','), p.X)
		c.out = appendNumber(append(c.out, ','), p.Y)
	}
	c.out = append(c.out, '\n')
}
