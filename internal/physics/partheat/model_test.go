package partheat

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"

	"github.com/meltplan/meltplan/core"
)

var mushroom = turned([2]float64{2, 0}, [2]float64{2, 4}, [2]float64{6, 6}, [2]float64{6, 9})

func TestEstimatesStayNearTheRealEnergies(t *testing.T) {
	r := newTrial(funnel, 20, 10)
	r.schedule = proportional
	starts, exact := replay(t, r)
	worstK := 0.0
	for i := range starts {
		worstK = max(worstK, math.Abs(starts[i].MeanK-exact[i].MeanK))
	}
	if t.Logf("off by up to %.1f K", worstK); worstK > 5 {
		t.Errorf("running ahead changes a start by %.1f K", worstK)
	}
	r.schedule = nil
	if nominal, _ := r.run(t); nominal[r.layers-1].MeanK < starts[r.layers-1].MeanK+50 {
		t.Errorf("less power leaves the last layer at %.0f K, and nominal at %.0f", starts[r.layers-1].MeanK, nominal[r.layers-1].MeanK)
	}
}

func TestWaitsHoldTheLimitAndAreNoLongerThanNeeded(t *testing.T) {
	for name, c := range map[string]struct {
		trial
		limitK float64
	}{"funnel": {newTrial(funnel, 16, 10), 450}, "short dwell": {newTrial(funnel, 12, 3), 550}, "mushroom": {newTrial(mushroom, 9, 10), 420}} {
		c.schedule, c.settings.MaxStartK = proportional, c.limitK
		starts, exact := replay(t, c.trial)
		waiting, overK := 0, math.Inf(-1)
		for i, s := range starts {
			overK = max(overK, exact[i].MeanK-c.limitK)
			if s.WaitS > 0 {
				waiting++
			}
			// A tenth of a second cools by less than 2 K here.
			if s.CutShort || s.IslandK > c.limitK+1e-6 || s.WaitS > 0 && (s.IslandK < c.limitK-2 || exact[i].MeanK < c.limitK-5) {
				t.Fatalf("%s: layer %d starts with %+v, and with the real energies at %.1f K", name, i+1, s, exact[i].MeanK)
			}
		}
		if t.Logf("%s: %d waits, up to %.1f K over", name, waiting, overK); waiting < 50 || overK > 5 {
			t.Errorf("%s: %d layers wait, and with the real energies one starts %.1f K over the limit", name, waiting, overK)
		}
	}
}

func TestATenthOfASecondLessIsTooShort(t *testing.T) {
	r := newTrial(mushroom, 7, 10)
	r.settings.MaxStartK = 420
	r.given, _ = r.run(t)
	last := &r.given[r.layers-1]
	if last.WaitS == 0 || math.Abs(last.WaitS*10-math.Round(last.WaitS*10)) > 1e-9 {
		t.Fatalf("the last wait is %v s", last.WaitS)
	}
	last.WaitS -= 0.1
	if starts, _ := r.run(t); starts[r.layers-1].IslandK <= 420 || starts[r.layers-1].WaitS != last.WaitS {
		t.Errorf("a shorter wait gives %+v", starts[r.layers-1])
	}
}

func TestAHotPartIsNotHiddenByCoolOnes(t *testing.T) {
	r := newTrial(func(d *drawing) {
		mushroom(d)
		d.box(30, 0, 20, 20, 0)
	}, 7, 10)
	r.settings.MaxStartK, r.settings.MaxWaitS = 380, 4.25
	starts, _ := r.run(t)
	if s := starts[r.layers-1]; s.MeanK > 380 || s.IslandK < 380 || !s.CutShort || s.WaitS != 4.25 {
		t.Errorf("the last layer starts with %+v", s)
	}
}

func TestALayersTime(t *testing.T) {
	slow := &core.Style{SpeedMMS: 1, SpotUM: 80}
	// The first vector outlasts the second, which another laser scans meanwhile.
	layer := &core.Layer{Number: 1, ThicknessMM: layerMM, HeightMM: layerMM, OneClock: true, Marks: []core.Mark{
		{To: core.Point{X: 8}, Style: slow, WaitS: 3}, {To: core.Point{Y: 2}, Style: slow, StartS: 1},
	}}
	for minLayerS, wantS := range map[float64]float64{0: 10, 15: 10, 30: 19} {
		r := newTrial(nil, 1, 10)
		r.settings.MinLayerS = minLayerS
		m := r.model(t)
		if s, err := m.Advance(t.Context(), m.Prepare(layer)); err != nil || s.ScanS != 11 || s.DwellS != wantS || s.MeanK != plateK {
			t.Errorf("with layers of at least %g s: %+v, %v", minLayerS, s, err)
		}
	}
}

func TestAllTimeBetweenLayersCools(t *testing.T) {
	const extraS = 8
	part := newTrial(mushroom, 8, 10)
	longer := part
	longer.settings.DwellS += extraS
	inputWaits := newTrial(func(d *drawing) {
		mushroom(d)
		d.Marks[0].WaitS = extraS
	}, 8, 10)
	otherParts := newTrial(func(d *drawing) {
		mushroom(d)
		d.vector(90, 0, 90, 0, support)
		d.Marks[len(d.Marks)-1].StartS += extraS
	}, 8, 10)
	want := lateRiseK(t, longer)
	if alone := lateRiseK(t, part); alone < 1.3*want {
		t.Fatalf("the rise is %.0f K, and with a longer dwell %.0f", alone, want)
	}
	for name, r := range map[string]trial{"the input's waits": inputWaits, "other parts": otherParts} {
		if got := lateRiseK(t, r); math.Abs(got/want-1) > 0.02 {
			t.Errorf("with %s the rise is %.1f K, want %.1f", name, got, want)
		}
	}
}

// inParallel prepares and schedules each layer on a goroutine of its own.
func inParallel(t *testing.T, r trial) ([]Start, *Part) {
	m, starts, prepared := r.model(t), make([]Start, r.layers), make([]*Layer, r.layers)
	var group sync.WaitGroup
	for i := range slices.Backward(prepared) {
		group.Go(func() { prepared[i] = r.prepare(m, i+1) })
	}
	group.Wait()
	for i, l := range prepared {
		var err error
		if starts[i], err = m.Advance(t.Context(), l); err != nil {
			t.Fatal(err)
		}
		group.Go(func() { l.SetPowers(r.schedule(l)) })
	}
	part, err := m.Finish(t.Context())
	if group.Wait(); err != nil {
		t.Fatal(err)
	}
	return starts, part
}

func TestThreadsAndOrderDoNotMatter(t *testing.T) {
	// The second has enough rows to be shared among threads.
	wide := newTrial(func(d *drawing) {
		for at := -90.0; at < 90; at += 3 {
			d.vector(-90, at, 90, at, support)
		}
	}, 3*layerMM, 0.05)
	wide.schedule = proportional
	for _, r := range []trial{randomTrial(2), randomTrial(7), wide} {
		wantStarts, wantPart := r.run(t)
		r.settings.Threads = 16
		starts, part := inParallel(t, r)
		if !slices.Equal(starts, wantStarts) || part.StoredJ != wantPart.StoredJ || !slices.Equal(part.Field.TemperatureK, wantPart.Field.TemperatureK) {
			t.Error("the results differ:", cmp.Diff(wantStarts, starts))
		}
	}
	if m, _ := wide.advance(t, 1); len(m.network.extra) < 4 {
		t.Errorf("%d rows are too few to share", len(m.network.rows))
	}
}

func TestAdvanceWaitsForTheLayerThatIsLagBehind(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newTrial(funnel, 2, 10)
		m := r.model(t)
		var layers []*Layer
		errs := make(chan error, 1)
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			for err := error(nil); err == nil; {
				l := m.Prepare(r.layer(len(layers) + 1))
				if _, err = m.Advance(ctx, l); err != nil {
					errs <- err
				} else {
					layers = append(layers, l)
				}
			}
		}()
		for settled := range 3 {
			if synctest.Wait(); len(layers) != Lag+settled {
				t.Errorf("with %d layers settled, %d have advanced", settled, len(layers))
			}
			layers[settled].SetPowers(nil)
		}
		cancel()
		if err := <-errs; !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	})
}

func TestThePartsField(t *testing.T) {
	r := newTrial(funnel, 12, 10)
	r.origin = core.Point{X: -50, Y: 21}
	starts, part := r.run(t)
	f, volumeMM3, xMM4 := part.Field, 0.0, 0.0
	for i, share := range part.MetalShare {
		mm3 := float64(share) * f.CellMM[0] * f.CellMM[1] * f.CellMM[2]
		volumeMM3, xMM4 = volumeMM3+mm3, xMM4+mm3*(f.OriginMM[0]+(float64(i%f.Cells[0])+0.5)*f.CellMM[0])
		if f.Solid[i] != (share > 0) {
			t.Fatalf("cell %d has %g of metal", i, share)
		}
	}
	if want := math.Pi * (2.5*2.5*5 + 7*(2.5*2.5+2.5*6+6*6)/3); math.Abs(volumeMM3/want-1) > 0.02 || math.Abs(xMM4/volumeMM3+50) > 0.05 {
		t.Errorf("%.0f mm³ around x = %.2f, want %.0f around -50", volumeMM3, xMM4/volumeMM3, want)
	}
	for name, values := range map[string][]float32{"temperature": f.TemperatureK, "start": part.StartK} {
		if got, want := float64(slices.Max(values)), starts[r.layers-1].MeanK; math.Abs(got-want) > 15 {
			t.Errorf("the highest %s is %.0f K, and the last layer starts at %.0f", name, got, want)
		}
	}
}

func TestBuildsWithNoMetal(t *testing.T) {
	bare := newTrial(func(d *drawing) { d.disc(0, 0, 2) }, layerMM, 10)
	bare.settings.BarePlate = true
	for _, r := range []trial{bare, newTrial(func(*drawing) {}, 8, 10), newTrial(nil, 0, 10)} {
		if _, part := r.run(t); part.Field != nil || part.StoredJ != 0 || part.ToPlateJ != part.AbsorbedJ {
			t.Errorf("%d layers give %+v", r.layers, part)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, spoil := range map[string]func(*Settings){
		"at most 10000 mm": func(s *Settings) { s.Build.Bounds.Max.X = 2e4 },
		"NaN":              func(s *Settings) { s.Build.Bounds.Min.Y = math.NaN() },
		"at most 2 m²":     func(s *Settings) { s.Build.FootprintMM2 = 3e6 },
		"no wait cools":    func(s *Settings) { s.MaxStartK = plateK },
		"conductivity":     func(s *Settings) { s.Material.ConductivityWMK = 0 },
	} {
		s := newTrial(nil, 1, 10).settings
		spoil(&s)
		if _, err := New(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	r := newTrial(funnel, 1, 10)
	m := r.model(t)
	if _, err := m.Advance(t.Context(), r.prepare(m, 2)); err == nil {
		t.Error("layer 2 may come first")
	}
}

func TestSeriesIsTheExponential(t *testing.T) {
	for _, z := range []float64{0, 1e-5, 0.3, 7, 90, 4000, 1e6} {
		c := series(z, 1)
		for angle := 0.0; angle < math.Pi; angle = 1.2*angle + 1e-4 {
			sum := 0.0
			for k := range c {
				sum += c[k] * math.Cos(float64(k)*angle)
			}
			if want := math.Exp(z * (math.Cos(angle) - 1)); !(math.Abs(sum-want) <= 2*seriesTolerance) {
				t.Fatalf("z = %g, x = cos %g: %g, want %g", z, angle, sum, want)
			}
		}
	}
}

func TestALidDoesNotEcho(t *testing.T) {
	const lidLayer = 101
	r := newTrial(turned([2]float64{3, 0}, [2]float64{3, 4}, [2]float64{6, 4}, [2]float64{6, 8}), 8, 10)
	r.schedule = func(l *Layer) [][]core.Piece {
		pieces := proportional(l)
		for i := 0; i < len(pieces) && l.layer.Number >= lidLayer && l.layer.Number < lidLayer+10; i++ {
			pieces[i] = []core.Piece{{PowerW: nominalW / 2}}
		}
		return pieces
	}
	starts, exact := replay(t, r)
	for i := lidLayer + Lag; i < r.layers; i++ {
		if starts[i].MeanK < exact[i].MeanK-12 {
			t.Fatalf("layer %d starts at %.0f K, and with the real energies at %.0f", i+1, starts[i].MeanK, exact[i].MeanK)
		}
	}
}

func TestLayersAboveEmptyOnesWait(t *testing.T) {
	r := newTrial(func(d *drawing) {
		if d.Number%2 == 0 {
			mushroom(d)
		} else {
			d.skip(mushroom)
		}
	}, 8, 2)
	r.settings.MaxStartK = 400
	starts, _ := r.run(t)
	if s, empty := starts[r.layers-1], starts[r.layers-2]; s.WaitS == 0 || math.Abs(s.MeanK-400) > 2 || empty.WaitS > 0 {
		t.Errorf("the last layers start with %+v and %+v", empty, s)
	}
}

func TestAWaitCountsTowardsTheLeastLayerTime(t *testing.T) {
	const minLayerS, waitS = 20, 12
	padded := newTrial(mushroom, 8, 2)
	padded.settings.MinLayerS = minLayerS
	waiting := padded
	waiting.given = slices.Repeat([]Start{{WaitS: waitS}}, padded.layers)
	if got, want := lateRiseK(t, waiting), lateRiseK(t, padded); math.Abs(got/want-1) > 0.01 {
		t.Errorf("waits that only replace the machine's own change the rise from %.1f to %.1f K", want, got)
	}
	padded.settings.MaxStartK = 380
	starts, _ := padded.run(t)
	for i, s := range starts {
		if math.Abs(s.DwellS-max(2, minLayerS-s.ScanS-s.WaitS)) > 1e-9 || s.IslandK > 380+1e-6 || i == padded.layers-1 && s.WaitS == 0 {
			t.Fatalf("layer %d starts with %+v", i+1, s)
		}
	}
}
