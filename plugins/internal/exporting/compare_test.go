package exporting

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// snake is four vectors of 100 ms, the second in two pieces and the last by another laser. It comes with the marks of a faultless file.
func snake() (req core.WriteRequest, file []core.Mark) {
	req = core.WriteRequest{Layer: &core.Layer{Number: 1}, WaitS: 90}
	for i, laser := range []string{"1", "1", "1", "2"} {
		style := core.Style{Kind: core.Hatch, Laser: laser, SpeedMMS: 100, Scanner: core.Scanner{JumpSpeedMMS: 5000}}
		at := func(x float64) core.Point { return core.Point{X: x, Y: float64(i)} }
		m := core.Mark{From: at(0), To: at(10), PowerW: 200, Style: &style, PauseS: 0.002 * float64(min(i, 1))}
		pieces := []core.Piece{{From: at(0), To: at(10), PowerW: 150}}
		if i == 1 {
			pieces = []core.Piece{{From: at(0), To: at(4), PowerW: 150}, {From: at(4), To: at(10), PowerW: 120}}
		}
		req.Layer.Marks, req.Pieces = append(req.Layer.Marks, m), append(req.Pieces, pieces)
		for j, p := range pieces {
			file = append(file, core.Mark{From: p.From, To: p.To, PowerW: p.PowerW, Style: new(style), Joined: j > 0, PauseS: m.PauseS * float64(1-j)})
		}
	}
	file[0].WaitS = req.WaitS
	return req, file
}

func TestEveryDifferenceIsAnErrorAWarningOrANote(t *testing.T) {
	type spoiled struct {
		*core.WriteRequest
		file []core.Mark
	}
	for _, c := range []struct {
		want  string
		spoil func(*spoiled)
	}{
		{"^$", func(*spoiled) {}},
		{"^$", func(s *spoiled) { s.file[1].PauseS -= 20e-6 }},
		{"^note: the file takes longer", func(s *spoiled) { s.file[1].PauseS += 150e-6 }},
		{"^$", func(s *spoiled) {
			s.Pieces[1][1].PowerW, s.file[3].PauseS = 0, 0.062
			s.file = append(s.file[:2], s.file[3:]...)
		}},
		{"^error: layer 1: the file would not read back as scheduled: vector 2 should run from", func(s *spoiled) { s.file[2].To.Y += 1e-5 }},
		{"^error.*vector 3 should run.*150 W", func(s *spoiled) { s.file[3].PowerW += 0.001 }},
		{"^error.*vector 1 should run.*100 mm/s", func(s *spoiled) { s.file[0].Style.SpeedMMS++ }},
		{"^error.*vector 4 should run", func(s *spoiled) { s.file = s.file[:4] }},
		{"^error.*vector 3 should run", func(s *spoiled) { s.Pieces[1][1].PowerW = 0 }},
		{"^error.*1 vectors too many", func(s *spoiled) { s.file = append(s.file, s.file[0]) }},
		{"^error.*is a hatch, and reads back as a contour", func(s *spoiled) { s.file[4].Style.Kind = core.Contour }},
		{"^error.*followed by", func(s *spoiled) { s.file[4].Style.Followers = []core.Follower{{PowerW: 9}} }},
		{"^error.*a wait of 90 s, not 89.9 s", func(s *spoiled) { s.file[0].WaitS = 89.9 }},
		{"^error.*cannot hold a wait of -1 s", func(s *spoiled) { s.WaitS = -1 }},
		{"^error: layer 1: .*mix up the lasers", func(s *spoiled) { s.file[4].Style.Laser = "1" }},
		{"^error: layer 1: .*mix up the lasers", func(s *spoiled) { s.file[3].Style.Laser = "3" }},
		{"^error: layer 1: .*leaves the", func(s *spoiled) { s.Pieces[1][0].To.Y, s.Pieces[1][1].From.Y = 2, 2 }},
		{"^error.*vector 3 should follow a pause of 1.5 ms, not 0 ms", func(s *spoiled) {
			s.AddedPausesS, s.Layer.Marks[2].WaitS = []float64{0, 0, 0.0015, 0}, 0.0015
		}},
		{"^error.*does not include its added pause", func(s *spoiled) { s.AddedPausesS = []float64{0, 0, 0.0015, 0} }},
		{`^note: in the file laser "2" is laser 7$`, func(s *spoiled) { s.file[4].Style.Laser = "7" }},
		{`^note.*to the machine \(2 times, 1.5 ms in all, beside 406 ms of scanning; the most is 1 ms, at layer 1, vector 3\)`, func(s *spoiled) {
			s.file[1].PauseS, s.file[3].PauseS = 0.0015, 0.001
		}},
		{"^the file lacks part of the input's waits", func(s *spoiled) { s.Layer.Marks[0].WaitS = 3 }},
		{"^the file lacks part of the input's waits.*vector 3", func(s *spoiled) { s.Layer.Marks[2].WaitS = 3 }},
		{"^the file takes longer.*vector 1", func(s *spoiled) { s.file[0].WaitS *= 2 }},
		{"^note: the file takes longer.*30 ms", func(s *spoiled) { s.file[1].PauseS += 0.03 }},
		{"^the file takes longer.*50 ms.*; give", func(s *spoiled) { s.file[1].PauseS += 0.05 }},
		{`^note.*may switch off.*\(once, first at layer 1, vector 2\)`, func(s *spoiled) { s.file[2].Joined = false }},
		{"^in the file.*may switch off.*fewer cuts", func(s *spoiled) { s.file[2].Joined, s.file[2].PauseS = false, 0.05 }},
		{"^note.*may switch off", func(s *spoiled) { s.file[2].Style.Scanner.Skywriting = 3 }},
		{"^note.*costs a polygon delay.*0.03 ms", func(s *spoiled) { s.file[2].PauseS = 30e-6 }},
		{"^note.*leaves that to the machine", func(s *spoiled) { s.Layer.OneClock = true }},
		{"^in the file.*simulated one after another", func(s *spoiled) { s.file[3].Group, s.file[4].Group = 4, 4 }},
		{"^$", func(s *spoiled) {
			s.Layer.OneClock, s.Layer.Marks[3].PauseS, s.file[3].Group, s.file[4].Group = true, 0, 4, 4
		}},
		{"^the file leaves out the lasers that follow", func(s *spoiled) { s.Layer.Marks[2].Style.Followers = []core.Follower{{PowerW: 9}} }},
		{"^the file.*wobble", func(s *spoiled) { s.Layer.Marks[2].Style.Wobble.AcrossMM = 1 }},
		{"^note.*focus shift", func(s *spoiled) { s.Layer.Marks[2].Style.FocusShiftMM = 1 }},
		{"^the file.*focus shift", func(s *spoiled) { s.Layer.Marks[2].Style.FocusShiftMM = -3 }},
		{"^note.*input's skywriting", func(s *spoiled) { s.Layer.Marks[2].Style.Scanner.Skywriting = 2 }},
	} {
		req, file := snake()
		s := spoiled{&req, file}
		c.spoil(&s)
		d := &diary{encode: func(core.WriteRequest, func(func())) ([]core.Mark, error) { return s.file, nil }}
		got, err := d.export(t, Format{Name: "the file", WritesWaits: true, KeepsKinds: true}, 1, req)
		if err != nil {
			got = fmt.Sprintf("error: %v", err)
		}
		if !regexp.MustCompile(c.want).MatchString(got) || (err != nil) != (d.String() == "A") {
			t.Errorf("got %q and the calls %s; want %s", got, d, c.want)
		}
	}
}

func TestTheWaitOfAnEmptyLayerGoesToTheNext(t *testing.T) {
	req, file := snake()
	req.Layer.Number, file[0].WaitS = 2, 100
	d := &diary{encode: func(req core.WriteRequest, _ func(func())) ([]core.Mark, error) {
		return file[:len(file)*(req.Layer.Number-1)], nil
	}}
	if warnings, err := d.export(t, Format{WritesWaits: true}, 1, core.WriteRequest{Layer: &core.Layer{Number: 1}, WaitS: 10}, req); warnings != "" || err != nil {
		t.Errorf("got %q and %v", warnings, err)
	}
}
