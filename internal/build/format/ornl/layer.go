package ornl

import (
	"fmt"
	"math"
	"strconv"

	"github.com/meltplan/meltplan/core"
)

// Layer is a layer's rows, on a clock that starts with the wait before it.
type Layer struct {
	// Tracks are by beam, from 0. A beam that has nothing to scan has an empty one.
	Tracks []Track
	// EndS is when the last beam has finished.
	EndS float64
	// ReadBack is what a solver makes of the rows, in the order of the layer's marks.
	ReadBack []core.Mark
}

// Track is one beam's part of a layer.
type Track struct {
	Text []byte
	Rows int
	// EndS is when its last row ends.
	EndS float64

	dialect   *Dialect
	zMM       float64
	first, at core.Point
}

// Lead returns the rows that must come before the track in its file: the dark time since
// the file's last row, and before that a place to start from, if the file is new and needs one.
func (t *Track) Lead(darkS float64, newFile bool) (text []byte, rows int) {
	if newFile && t.dialect.untimedStart {
		text, rows = t.dialect.appendRow(text, stay, t.first, t.zMM, 0, 0), 1
	}
	if darkS >= shortestStayS {
		text, rows = t.dialect.appendRow(text, stay, t.first, t.zMM, 0, nano(darkS)), rows+1
	}
	return text, rows
}

// goTo has the beam ready at a place and a time.
func (t *Track) goTo(p core.Point, startS float64) {
	darkS := nano(startS - t.EndS)
	if t.Rows == 0 {
		t.first = p
	} else if p == t.at && darkS < 10*shortestStayS {
		return
	}
	darkS = max(darkS, shortestStayS)
	t.Text, t.Rows, t.at, t.EndS = t.dialect.appendRow(t.Text, stay, p, t.zMM, 0, darkS), t.Rows+1, p, t.EndS+darkS
}

func (t *Track) scan(to core.Point, powerW, speedMMS float64) {
	speedMS := math.Round(speedMMS*1e12) / 1e15
	t.EndS += t.at.DistanceMM(to) / (1000 * speedMS)
	t.Text, t.Rows, t.at = t.dialect.appendRow(t.Text, line, to, t.zMM, powerW, speedMS), t.Rows+1, to
}

// Encode takes a request that has been checked, the beam of each of its lasers, and the height to write.
func (d *Dialect) Encode(req core.WriteRequest, beams map[string]int, zMM float64) (*Layer, error) {
	l, marks, startsS := new(Layer), req.Layer.Marks, d.startsS(req)
	for i := range marks {
		m := &marks[i]
		beam := beams[m.Style.Laser]
		for len(l.Tracks) <= beam {
			l.Tracks = append(l.Tracks, Track{dialect: d, zMM: zMM})
		}
		t := &l.Tracks[beam]
		t.goTo(onGrid(m.From), startsS[i])
		for _, piece := range req.Pieces[i] {
			// A piece of no length takes no time, and gives no heat.
			if to := onGrid(piece.To); to != t.at {
				t.scan(to, piece.PowerW, m.Style.SpeedMMS)
			}
		}
		l.EndS = max(l.EndS, t.EndS)
	}
	return l, d.readBack(l, req, beams, startsS)
}

// startsS returns when each mark begins. One beam must scan in turn what lasers scanned together.
func (d *Dialect) startsS(req core.WriteRequest) []float64 {
	marks := req.Layer.Marks
	startsS := make([]float64, len(marks))
	for i := range marks {
		switch m := &marks[i]; {
		case i == 0:
			startsS[i] = req.WaitS + m.WaitS
		case req.Layer.OneClock && !d.OneBeam:
			startsS[i] = startsS[0] + m.StartS
		default:
			startsS[i] = startsS[i-1] + marks[i-1].DurationS() + max(m.PauseS, m.WaitS)
		}
	}
	return startsS
}

// readBack also holds each mark to its start, which is what keeps several files on one clock.
func (d *Dialect) readBack(l *Layer, req core.WriteRequest, beams map[string]int, startsS []float64) (err error) {
	strokes := make([][]stroke, len(l.Tracks))
	for beam := range strokes {
		if strokes[beam], _, err = d.readRows(l.Tracks[beam].Text); err != nil {
			return err
		}
	}
	// Jumps in no time, and rounding, can put off a start by this much each.
	slackS := 1e-6 + 2*shortestStayS*float64(len(startsS))
	var style *core.Style
	endS, lastBeam := 0.0, -1
	l.ReadBack = make([]core.Mark, 0, len(startsS))
	for i, pieces := range req.Pieces {
		m := &req.Layer.Marks[i]
		beam, at := beams[m.Style.Laser], onGrid(m.From)
		for j, piece := range pieces {
			s := stroke{From: at, To: at, PowerW: piece.PowerW, SpeedMMS: m.Style.SpeedMMS, StartS: endS}
			if j == 0 {
				s.StartS = startsS[i]
			}
			if to := onGrid(piece.To); to != at && len(strokes[beam]) > 0 {
				s, strokes[beam], at = strokes[beam][0], strokes[beam][1:], to
			}
			if j == 0 && math.Abs(s.StartS-startsS[i]) > slackS {
				return fmt.Errorf("vector %d would begin %g s into its layer, and was simulated at %g s", i+1, s.StartS, startsS[i])
			}
			if beam != lastBeam || style.SpeedMMS != s.SpeedMMS {
				style = &core.Style{Laser: strconv.Itoa(beam + 1), SpeedMMS: s.SpeedMMS}
			}
			got := core.Mark{From: s.From, To: s.To, PowerW: s.PowerW, Style: style, PauseS: s.StartS - endS, WaitS: s.StartS - endS}
			if count := len(l.ReadBack); count > 0 {
				// The rows tell no wait from a pause, and no group; the start that was checked holds both.
				got.WaitS, got.Joined = m.WaitS, beam == lastBeam && l.ReadBack[count-1].To.DistanceMM(s.From) <= 2*ToleranceMM
			}
			if req.Layer.OneClock && !d.OneBeam {
				got.Group = m.Group
			}
			l.ReadBack, endS, lastBeam = append(l.ReadBack, got), s.StartS+got.DurationS(), beam
		}
	}
	return nil
}
