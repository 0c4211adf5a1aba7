package compare

import (
	"errors"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// sameMM is how far apart two points may be and count as one. Some formats round to micrometres.
const sameMM = 0.002

// line is the pieces of one vector, of which there is at least one.
type line []schedule.Row

func (l line) from() core.Point  { return l[0].From }
func (l line) to() core.Point    { return l[len(l)-1].To }
func (l line) lengthMM() float64 { return l.from().DistanceMM(l.to()) }

// endMM returns how far along the vector a piece ends.
func (l line) endMM(piece int) float64 { return l.from().DistanceMM(l[piece].To) }

func (l line) coincides(m line) bool {
	return l.from().DistanceMM(m.from()) <= sameMM && l.to().DistanceMM(m.to()) <= sameMM
}

// ends is the same for vectors that have the same ends to a micrometre, whichever way they run.
func (l line) ends() [4]float64 {
	um := func(mm float64) float64 { return math.Round(1000 * mm) }
	from, to := [2]float64{um(l.from().X), um(l.from().Y)}, [2]float64{um(l.to().X), um(l.to().Y)}
	if slices.Compare(from[:], to[:]) > 0 {
		from, to = to, from
	}
	return [4]float64{from[0], from[1], to[0], to[1]}
}

func (l line) reversed() line {
	back := slices.Clone(l)
	slices.Reverse(back)
	for i := range back {
		back[i].From, back[i].To = back[i].To, back[i].From
	}
	return back
}

func linesOf(rows []schedule.Row) []line {
	var lines []line
	for start, i := 0, 1; i <= len(rows); i++ {
		if i == len(rows) || rows[i].Line != rows[start].Line {
			lines, start = append(lines, rows[start:i]), i
		}
	}
	return lines
}

// cursor gives the layers of a schedule by number, in rising order.
type cursor struct {
	reader *schedule.Reader
	ahead  []schedule.Row
}

func openCursor(dir string) (*cursor, error) {
	reader, err := schedule.Open(filepath.Join(dir, schedule.FileName))
	return &cursor{reader: reader}, err
}

// layer returns no lines for a layer that has none.
func (c *cursor) layer(number int) ([]line, error) {
	for c.ahead == nil || c.ahead[0].Layer < number {
		var err error
		if c.ahead, err = c.reader.Layer(); errors.Is(err, io.EOF) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
	}
	if c.ahead[0].Layer > number {
		return nil, nil
	}
	return linesOf(c.ahead), nil
}

func (c *cursor) close() { _ = c.reader.Close() } // it was only read

// together reads several schedules in step.
type together []*cursor

func openTogether(dirs ...string) (together, error) {
	var t together
	for _, dir := range dirs {
		c, err := openCursor(dir)
		if err != nil {
			t.close()
			return nil, err
		}
		t = append(t, c)
	}
	return t, nil
}

// layer returns each schedule's lines.
func (t together) layer(number int) ([][]line, error) {
	layers := make([][]line, len(t))
	for i, c := range t {
		var err error
		if layers[i], err = c.layer(number); err != nil {
			return nil, err
		}
	}
	return layers, nil
}

func (t together) close() {
	for _, c := range t {
		c.close()
	}
}

// meanSums gathers Means.
type meanSums struct{ subsurface, power moments }

func (m *meanSums) add(lines []line) *meanSums {
	for _, l := range lines {
		for i := range l {
			lengthMM := l[i].LengthMM()
			m.subsurface.add(l[i].SubsurfaceK, lengthMM)
			m.power.add(l[i].PowerW, lengthMM)
		}
	}
	return m
}

func (m *meanSums) means() *Means {
	if m.power.weight == 0 {
		return nil
	}
	return &Means{SubsurfaceK: m.subsurface.mean, PowerW: m.power.mean}
}
