package compare

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/internal/output/schedule"
)

// sameMM is how far apart two points may be and count as one. Some formats round to micrometres.
const sameMM = 0.002

type line = schedule.Vector

func coincide(l, m line) bool {
	return l.From().DistanceMM(m.From()) <= sameMM && l.To().DistanceMM(m.To()) <= sameMM
}

// endsOf is the same for vectors that have the same ends to a micrometre, whichever way they run.
func endsOf(l line) [4]float64 {
	um := func(mm float64) float64 { return math.Round(1000 * mm) }
	from, to := [2]float64{um(l.From().X), um(l.From().Y)}, [2]float64{um(l.To().X), um(l.To().Y)}
	if slices.Compare(from[:], to[:]) > 0 {
		from, to = to, from
	}
	return [4]float64{from[0], from[1], to[0], to[1]}
}

func reversed(l line) line {
	back := slices.Clone(l)
	slices.Reverse(back)
	for i := range back {
		back[i].From, back[i].To = back[i].To, back[i].From
	}
	return back
}

// together reads the schedules of several folders in step.
type together []*schedule.Cursor

func openTogether(dirs ...string) (t together) {
	for _, dir := range dirs {
		t = append(t, schedule.NewCursor(dir))
	}
	return t
}

// layer returns each schedule's lines.
func (t together) layer(number int) ([][]line, error) {
	layers := make([][]line, len(t))
	for i, c := range t {
		var err error
		if layers[i], err = c.Layer(number); err != nil {
			return nil, err
		}
	}
	return layers, nil
}

func (t together) close() {
	for _, c := range t {
		c.Close()
	}
}
