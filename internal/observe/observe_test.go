package observe

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

var turned = build{boxes: pillars, first: 2, last: 5, turnDeg: 67}

func counts(axes Axes, scaleMM float64) Frame { return Frame{axes, scaleMM, [2]float64{-123.4, 56.7}} }

func wantFollowed(t *testing.T, r *Result, err error) *Observed {
	t.Helper()
	must(t, err)
	if share, correlation := score(t, r); share < 0.85 || correlation < 0.95 {
		t.Errorf("%.0f%% of the vectors have a signal, with r = %.3f: %q", 100*share, correlation, r.Prints[0].findings())
	}
	return r.Prints[0]
}

func wantRefused(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Fatalf("the error is %v, and should have %q", err, word)
		}
	}
}

func TestFindsEveryMirrorImage(t *testing.T) {
	run := turned.write(t)
	for i, axes := range allAxes {
		m := machine{kHz: 10, frame: counts(axes, 0.009155), lag: 7 * i, turnMS: 1, noiseMM: 0.003, signalNoise: 0.05}
		r, err := observe(t, run, Settings{}, m.log(t, run, 0, 3))
		found := wantFollowed(t, r, err).Lasers[0]
		inPart := core.Point{X: 16, Y: 23}
		logged := axes.turn(axes.turn(axes.turn(times(1/m.frame.ScaleMM, minus(inPart, m.frame.toBuild(core.Point{}))))))
		if found.Axes != axes || found.LagSamples != m.lag || found.toBuild(logged).DistanceMM(inPart) > 0.02 {
			t.Errorf("found %v and a lag of %d, for %v and %d", found.Frame, found.LagSamples, m.frame, m.lag)
		}
	}
}

func TestFollowsManyMachines(t *testing.T) {
	frame := counts("-y,x", 1/1751.98)
	for name, c := range map[string]struct {
		build
		machine
	}{
		"noise of two steps":  {turned, machine{frame: frame, lag: 44, turnMS: 1, creeps: true, noiseMM: 0.02, signalNoise: 0.1, riseMS: 0.03}},
		"skywriting":          {turned, machine{kHz: 20, frame: frame, lag: 50, skywritingMM: 0.5, noiseMM: 0.005}},
		"a slow sensor":       {build{boxes: pillars, first: 2, last: 3, turnDeg: 67, oneWay: true}, machine{kHz: 20, frame: frame, riseMS: 0.1}},
		"a slow camera":       {turned, machine{kHz: 2, frame: frame, lag: 1, turnMS: 1.8, noiseMM: 0.003}},
		"lit frames only":     {turned, machine{kHz: 20, frame: frame, lag: 5, litOnly: true}},
		"one way":             {build{boxes: pillars, first: 2, last: 3, turnDeg: 67, oneWay: true}, machine{kHz: 10, frame: frame, turnMS: 2}},
		"contours twice over": {build{boxes: pillars, first: 2, last: 3, turnDeg: 67, outline: true}, machine{kHz: 20, frame: frame, lag: 9, turnMS: 1}},
		"lines all alike":     {build{boxes: pillars[:1], first: 2, last: 3}, machine{kHz: 20, frame: frame, lag: 3, turnMS: 1.8, noiseMM: 0.02}},
	} {
		t.Run(name, func(t *testing.T) {
			run := c.write(t)
			r, err := observe(t, run, Settings{RiseMS: 4 * c.riseMS}, c.log(t, run, 0, 2, 3))
			if o := wantFollowed(t, r, err); *o.WithTb < 0.95 || o.WithPower != nil {
				t.Errorf("the signal follows Tb, and power is constant, but r is %v and %v", *o.WithTb, o.WithPower)
			}
		})
	}
}

func TestALayerLongerThanABatch(t *testing.T) {
	run := turned.write(t)
	r, err := observe(t, run, Settings{}, machine{kHz: 500, frame: counts("x,-y", 0.0001), lag: 50, turnMS: 0.3}.log(t, run, 0, 2))
	risen := len(slices.DeleteFunc(vectorsOf(t, run, 2), func(v vector) bool { return v.lengthMM < nearlyRisen*DefaultRiseMS }))
	if o := wantFollowed(t, r, err); o.Samples < batchSamples || o.VectorsWithSignal != risen || o.StraySamples > 0 {
		t.Errorf("%d samples give %d of %d vectors, and %d are stray", o.Samples, o.VectorsWithSignal, o.Vectors, o.StraySamples)
	}
}

func TestLayersFromZero(t *testing.T) {
	run, m := turned.write(t), machine{kHz: 10, frame: counts("y,x", 0.001), turnMS: 1}
	log := m.log(t, run, -1, 2, 5)
	r, err := observe(t, run, Settings{}, log)
	if o := wantFollowed(t, r, err); o.LayersFrom != 0 || len(o.Layers) != 2 || o.Layers[1].Layer != 5 || len(o.Warnings) != 1 {
		t.Errorf("layers %v from %d, with the warnings %q", o.Layers, o.LayersFrom, o.Warnings)
	}
	r, err = observe(t, run, Settings{LayersFrom: new(0)}, log)
	if o := wantFollowed(t, r, err); len(o.Warnings) > 0 {
		t.Errorf("what was stated gives the warnings %q", o.Warnings)
	}
	_, err = observe(t, run, Settings{LayersFrom: new(1)}, log)
	wantRefused(t, err, "does not fit layer 4")
}

func TestRefusesWhatDoesNotFit(t *testing.T) {
	run := turned.write(t)
	other := func(boxes ...core.Box) string { return build{boxes: boxes, first: 2, last: 5, turnDeg: 67}.write(t) }
	for _, m := range []machine{{kHz: 20, turnMS: 1}, {kHz: 10, frame: counts("-x,y", 0.001), lag: 9}, {kHz: 10, litOnly: true}} {
		mixed := writeFile(t, filepath.Join(t.TempDir(), "log.csv"), func(w io.Writer) {
			for label, number := range []int{2, 3, 4, 2} {
				m.scan(vectorsOf(t, run, number), number, func(s sample) { fmt.Fprintf(w, "%f %f %f %d\n", s.X, s.Y, s.signal, label+2) })
			}
		})
		layerColumn, _ := sheet.ParseColumns([]string{"layer=#4"})
		for name, c := range map[string]struct {
			log string
			Settings
		}{
			"the layer below":      {log: m.log(t, run, 1, 3)},
			"a layer far off":      {log: m.log(t, build{boxes: pillars, first: 9, last: 9, turnDeg: 67}.write(t), -6, 9)},
			"two layers up":        {log: m.log(t, run, -2, 5)},
			"one layer of several": {mixed, Settings{Columns: layerColumn}},
			"shorter pillars":      {log: m.log(t, other(box(10, 20.6, 14, 26), box(18, 20.6, 22, 26)), 0, 3)},
			"wider pillars":        {log: m.log(t, other(box(9.4, 20, 14, 26), box(18, 20, 22.6, 26)), 0, 3)},
			"a third pillar":       {log: m.log(t, other(pillars[0], pillars[1], box(26, 20, 30, 26)), 0, 3)},
			"the other order":      {log: m.log(t, other(pillars[1], pillars[0]), 0, 3)},
			"the wrong axes":       {m.log(t, run, 0, 3), Settings{Axes: "-x,-y"}},
			"two lines off":        {machine{kHz: 20}.log(t, run, 0, 2), Settings{OffsetMM: &core.Point{X: -0.18 * 0.9205, Y: 0.18 * 0.3907}}},
		} {
			r, err := observe(t, run, c.Settings, c.log)
			if err == nil {
				t.Errorf("%s passes, from %+v: %+v", name, m, r.Prints[0].findings())
				continue
			}
			_, picture, _ := strings.Cut(err.Error(), "Both are drawn in ")
			if page, _ := os.ReadFile(picture); strings.Count(string(page), `"lines":[[`) < 3 {
				t.Errorf("%s: no picture of both comes with: %v", name, err)
			}
			if entries, _ := os.ReadDir(filepath.Dir(picture)); len(entries) != 1 {
				t.Errorf("%s: the folder has %v", name, entries)
			}
		}
	}
}

func TestRefusesALogThatFitsInTwoPlaces(t *testing.T) {
	run := build{boxes: pillars[:1], first: 1, last: 1}.write(t)
	m := machine{kHz: 10, frame: counts("x,y", 0.001), turnMS: 1}
	log := writeFile(t, filepath.Join(t.TempDir(), "log.csv"), func(w io.Writer) {
		m.scan(vectorsOf(t, run, 1)[20:40], 1, func(s sample) { fmt.Fprintf(w, "%f,%f,%f\n", s.X, s.Y, s.signal) })
	})
	_, err := observe(t, run, Settings{}, log)
	wantRefused(t, err, "more than one place", "--offset=")
	r, err := observe(t, run, Settings{ScaleMM: 0.001, OffsetMM: &core.Point{X: -123.4, Y: 56.7}}, log)
	must(t, err)
	if rows := table(t, r); len(rows) != 20 || rows[0][1] != 21 {
		t.Errorf("with the frame stated, the rows are %v", rows)
	}
}

func TestTwoLasersWithFramesOfTheirOwn(t *testing.T) {
	run := build{boxes: []core.Box{pillars[0], box(18, 20, 23, 24)}, first: 2, last: 3, turnDeg: 67}.write(t)
	lasers := []machine{{kHz: 10, frame: counts("x,-y", 0.001), lag: 3, turnMS: 1}, {kHz: 10, frame: counts("-y,x", 0.002), lag: 11, turnMS: 1}}
	log := writeFile(t, filepath.Join(t.TempDir(), "log.csv"), func(w io.Writer) {
		fmt.Fprintln(w, "Layer;Laser;Pos X;Pos Y;Pyrometer")
		for number := 2; number <= 3; number++ {
			vectors := vectorsOf(t, run, number)
			second := slices.IndexFunc(vectors, func(v vector) bool { return v.from.X > 16 })
			var samples [2][]sample
			for i, own := range [][]vector{vectors[:second], vectors[second:]} {
				lasers[i].scan(own, number, func(s sample) { samples[i] = append(samples[i], s) })
			}
			for at := range max(len(samples[0]), len(samples[1])) {
				for i, own := range samples {
					if at < len(own) {
						fmt.Fprintf(w, "%d;%c;%.0f;%.0f;%.0f\n", number, 'A'+i, own[at].X, own[at].Y, own[at].signal)
					}
				}
			}
		}
	})
	r, err := observe(t, run, Settings{}, log)
	for i, found := range wantFollowed(t, r, err).Lasers {
		if found.Axes != lasers[i].frame.Axes || found.LagSamples != lasers[i].lag {
			t.Errorf("laser %s has %v, and a lag of %d", found.Name, found.Frame, found.LagSamples)
		}
	}
}

// The layouts are as public readers describe them. No machine's own file was at hand.
func TestMachinesLayouts(t *testing.T) {
	run := turned.write(t)
	cloud := "# .PCD v.7\nVERSION .7\nFIELDS t x y z sensor0 sensor1 sensor2 sensor3 state0 state1\nSIZE 4 4 4 4 4 4 4 4 4 4\n" +
		"TYPE I I I I I I I I I I\nCOUNT 1 1 1 1 1 1 1 1 1 1\nWIDTH 9000\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nDATA ascii\n"
	inCounts := machine{kHz: 10, frame: counts("x,-y", 0.009155), lag: 8, turnMS: 1}
	for name, c := range map[string]struct {
		machine
		file        func(number int) string
		header, row string
	}{
		"NIST": {
			machine{kHz: 20, litOnly: true}, func(n int) string { return fmt.Sprintf("L%04d.csv", n) },
			"", "1,50,%.4[1]f,%.4[2]f,195,800,%.4[1]f,%.4[2]f,195,NaN,9,9,%.0[3]f" + strings.Repeat(",0", 27) + "\n",
		},
		"older Aconity": {inCounts, func(n int) string { return fmt.Sprintf("%.2f.pcd", 0.04*float64(n)) }, "", "%.0f %.0f %.0f 7 \r\n"},
		"newer Aconity": {inCounts, func(n int) string { return fmt.Sprintf("%.2f.pcd", 0.04*float64(n)) }, cloud, "1 %.0f %.0f 0 %.0f 1 2 3 0 1\n"},
		"no names":      {inCounts, func(n int) string { return fmt.Sprintf("%d.txt", n) }, strings.Repeat("key value\n", 26), "1 %.0f %.0f 0 %.0f 1 2 3 0 1\n"},
		"Renishaw": {
			machine{kHz: 15, turnMS: 1}, func(n int) string { return fmt.Sprintf("Packet data for layer %d, laser 4.txt", n) },
			"Start time\tDuration\tDemand X\tDemand Y\tDemand laser power (mean)\tMeltVIEW plasma (mean)\tMeltVIEW melt pool (mean)\tLaserVIEW (mean)\n",
			"70\t60\t%.3f\t%.3f\t200\t5\t%.1f\t6\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			for _, number := range []int{3, 5} {
				writeFile(t, filepath.Join(dir, c.file(number)), func(w io.Writer) {
					fmt.Fprint(w, c.header)
					c.scan(vectorsOf(t, run, number), number, func(s sample) { fmt.Fprintf(w, c.row, s.X, s.Y, s.signal) })
				})
			}
			r, err := observe(t, run, Settings{}, dir)
			if o := wantFollowed(t, r, err); len(o.Layers) != 2 || o.Losses != (Losses{}) || len(o.Warnings) > 0 {
				t.Errorf("layers %v, with %+v and the warnings %q", o.Layers, o.Losses, o.Warnings)
			}
		})
	}
}

func TestDamageCostsOnlyItsSamples(t *testing.T) {
	run := turned.write(t)
	log := machine{kHz: 20, frame: counts("y,x", 0.001), lag: 12, turnMS: 1}.log(t, run, 0, 2)
	data, err := os.ReadFile(log)
	must(t, err)
	lines, want := strings.SplitAfter(string(data), "\n"), Losses{Unread: 1, OtherLayers: 1}
	for i := 100; i+80 < len(lines); i += 100 {
		lines[i] = "2,NaN,NaN,NaN\n"
		lines[i+20] = lines[i+20][:strings.LastIndex(lines[i+20], ",")] + ",\n"
		lines[i+40] += "\n,,,\n"
		want.NoNumber, want.Unread = want.NoNumber+2, want.Unread+2
	}
	must(t, os.WriteFile(log, []byte(strings.Join(lines, "")+"9,1,2,3\n9,1,2,3"), 0o666))
	r, err := observe(t, run, Settings{}, log)
	if o := wantFollowed(t, r, err); o.Losses != want || o.Lasers[0].LagSamples != 12 || o.VectorsWithSignal < o.Vectors-2 {
		t.Errorf("%+v, and not %+v, with a lag of %d and %d of %d vectors", o.Losses, want, o.Lasers[0].LagSamples, o.VectorsWithSignal, o.Vectors)
	}
}

func TestTwoPrintsGiveTheChangeInSpread(t *testing.T) {
	scheduled := turned
	scheduled.controlled = true
	runs := []string{scheduled.write(t), turned.write(t)}
	req := Request{Output: filepath.Join(t.TempDir(), "out"), Prints: []Print{
		{runs[0], []string{machine{kHz: 10, contrast: 0.75}.log(t, runs[0], 0, 2, 3, 4)}},
		{runs[1], []string{machine{kHz: 10}.log(t, runs[1], 0, 3, 4, 5)}},
	}}
	r, err := Run(t.Context(), req)
	must(t, err)
	if c := r.Change; c.From != runs[1] || c.Layers != 2 || math.Abs(c.SpreadPercent+25) > 0.5 {
		t.Errorf("the change is %+v, and should be -25%% from the nominal run", c)
	}
	// One print into the same folder leaves nothing of the other.
	req.Prints = req.Prints[:1]
	_, err = Run(t.Context(), req)
	must(t, err)
	if entries, _ := os.ReadDir(req.Output); len(entries) != 3 {
		t.Errorf("the folder has %v", entries)
	}
	must(t, os.Remove(filepath.Join(req.Output, resultFile)))
	_, err = Run(t.Context(), req)
	wantRefused(t, err, "is in the way")
}

func TestStoredRunFolders(t *testing.T) {
	runs, err := filepath.Glob(filepath.Join(testenv.Root(t), "internal", "released", "testdata", "*", "calibrated"))
	if err != nil || len(runs) < 2 {
		t.Fatalf("the stored runs are %q: %v", runs, err)
	}
	for _, run := range runs {
		p, err := openPlan(run)
		must(t, err)
		r, err := observe(t, run, Settings{}, machine{kHz: 10, lag: 4, turnMS: 1}.log(t, run, 0, p.build.LastLayer))
		wantFollowed(t, r, err)
	}
}
