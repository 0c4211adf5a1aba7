package partheat

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

// The rises at each fifth of the height come from an independent finite-volume model in r and z, with rings of 0.25 mm.
func TestRoundPartsMeetAFinerModel(t *testing.T) {
	testenv.Long(t)
	for _, c := range []struct {
		name    string
		profile [][2]float64
		dwellS  float64
		risesK  [5]float64
	}{
		{"column", [][2]float64{{5, 0}, {5, 30}}, 10, [5]float64{12.2, 55.6, 91.9, 121.0, 144.0}},
		{"funnel", [][2]float64{{2.5, 0}, {2.5, 5}, {10, 20}}, 10, [5]float64{2.9, 74.4, 206.4, 319.9, 405.5}},
		{"funnel, short dwell", [][2]float64{{2.5, 0}, {2.5, 5}, {10, 20}}, 1, [5]float64{160.8, 617.6, 947.8, 1077.3, 1101.7}},
		{"funnel, long dwell", [][2]float64{{2.5, 0}, {2.5, 5}, {10, 20}}, 60, [5]float64{0.0, 2.9, 23.2, 52.1, 80.1}},
		{"cone", [][2]float64{{8, 0}, {1, 15}}, 3, [5]float64{5.2, 42.2, 63.8, 58.8, 25.9}},
		{"cone on a thin stem", [][2]float64{{1, 0}, {1, 6}, {7, 12}, {7, 15}}, 20, [5]float64{0.2, 3.4, 132.2, 291.9, 271.5}},
		{"disc on a pin", [][2]float64{{1, 0}, {1, 5}, {6, 5}, {6, 10}}, 10, [5]float64{0.2, 4.0, 408.7, 389.4, 362.1}},
		{"pin", [][2]float64{{0.6, 0}, {0.6, 15}}, 5, [5]float64{8.3, 28.3, 37.5, 41.5, 43.5}},
		{"hourglass", [][2]float64{{6, 0}, {1, 8}, {6, 16}, {6, 25}}, 15, [5]float64{0.4, 15.5, 201.3, 229.8, 209.6}},
		{"hourglass whose waist lies on a cell's face", [][2]float64{{7, 0}, {2, 10}, {7, 20}, {7, 30}}, 5, [5]float64{18.8, 83.9, 420.2, 509.4, 488.7}},
		{"mushroom", [][2]float64{{2, 0}, {2, 8}, {9, 11}, {9, 14}}, 30, [5]float64{0.0, 0.9, 9.0, 173.5, 178.7}},
	} {
		r := newTrial(turned(c.profile...), c.profile[len(c.profile)-1][1], c.dwellS)
		starts, _ := r.run(t)
		worst := 0.0
		for i, want := range c.risesK {
			number := r.layers * (i + 1) / 5
			got := starts[number-1].MeanK - plateK
			if math.Abs(got-want) > 0.05*want+5 {
				t.Errorf("%s: layer %d starts %.1f K above the plate, want %.1f", c.name, number, got, want)
			}
			if want > 20 {
				worst = max(worst, math.Abs(got/want-1))
			}
		}
		t.Logf("%s: rises above 20 K are off by up to %.1f%%", c.name, 100*worst)
	}
}

// These rises come from the same model.
func TestOverhangsAreNotTooCool(t *testing.T) {
	for name, c := range map[string]struct {
		trial
		risesK map[int]float64
	}{
		"flat":         {newTrial(discOnPin, 5.6, 10), map[int]float64{127: 169.4, 128: 244.4, 130: 319.0, 134: 374.4, 138: 393.8}},
		"shallow":      {newTrial(turned([2]float64{6, 0}, [2]float64{1.5, 4}, [2]float64{8, 8}), 6, 10), map[int]float64{130: 14.5, 142: 42.1, 150: 67.7}},
		"above a neck": {newTrial(turned([2]float64{6, 0}, [2]float64{1.5, 2}, [2]float64{3, 5}), 4.8, 5), map[int]float64{90: 11.8, 105: 32.6, 120: 61.6}},
	} {
		for _, c.origin = range []core.Point{{}, {X: 1, Y: 1}, {X: 11.4, Y: 6.7}} {
			starts, _ := c.run(t)
			for number, want := range c.risesK {
				if got := starts[number-1].MeanK - plateK; math.Abs(got-want) > 0.1*want+5 {
					t.Errorf("%s at %v: layer %d starts %.1f K above the plate, want %.1f", name, c.origin, number, got, want)
				}
			}
		}
	}
}

// columnRiseK is the top of a column with insulated sides and a held foot, some time after a pulse of heat:
// 2q/(ρcH) Σ exp(−α((k+½)π/H)² t).
func columnRiseK(heightMM, seconds float64) (riseK float64) {
	for k := range 200 {
		wave := (float64(k) + 0.5) * math.Pi / heightMM
		riseK += math.Exp(-in718.DiffusivityMM2S() * wave * wave * seconds)
	}
	return riseK * 2 * pulseJMM2 / (in718.DensityKgM3 * in718.HeatCapacityJKgK * 1e-9 * heightMM)
}

const pulseJMM2 = 0.6 * nominalW / 1000 / hatchMM

// insulatedColumn is cold but for a run of layers near its top. Each layer is scanned in an instant.
func insulatedColumn(heightMM, dwellS float64, firstHot, lastHot int) trial {
	r := newTrial(func(d *drawing) {
		d.disc(0, 0, 6)
		for i := range d.Marks {
			if d.Marks[i].StartS = 0; d.Number < firstHot || d.Number > lastHot {
				d.Marks[i].PowerW = 0
			}
		}
	}, heightMM, dwellS)
	r.settings.PowderConductivityWMK, r.settings.Material.ConvectionWM2K = 0, 0
	return r
}

func TestColumnMeetsItsSeries(t *testing.T) {
	worst := 0.0
	for _, c := range []struct{ heightMM, dwellS float64 }{{8, 1}, {12, 10}, {21, 10}, {30, 60}} {
		const hotLayers = 6
		layers := int(math.Round(c.heightMM / layerMM))
		starts, _ := insulatedColumn(c.heightMM, c.dwellS, layers-hotLayers, layers).run(t)
		want := 0.0
		for pulses := 1; pulses <= hotLayers; pulses++ {
			want += columnRiseK(c.heightMM-hotLayers*layerMM/2, float64(pulses)*c.dwellS)
			got := starts[layers-hotLayers+pulses-1].MeanK - plateK
			// The column's height changes by up to 2% meanwhile, and its cells are up to 8 mm deep.
			if worst = max(worst, math.Abs(got/want-1)); math.Abs(got/want-1) > 0.05 {
				t.Errorf("%+v: %.1f K after %d layers, want %.1f", c, got, pulses, want)
			}
		}
	}
	t.Logf("off by up to %.1f%%", 100*worst)
}

func TestBackgroundIsTheEarlierLayersAtTheVectorsTime(t *testing.T) {
	const heightMM, dwellS, scanS = 16, 10, 60
	r := insulatedColumn(heightMM, dwellS, 399, 400)
	m, _ := r.advance(t, 399)
	layer := r.layer(400)
	for i := range layer.Marks {
		layer.Marks[i].StartS = scanS * float64(i) / float64(len(layer.Marks))
	}
	l := m.Prepare(layer)
	l.WantsField = true
	if _, err := m.Advance(t.Context(), l); err != nil {
		t.Fatal(err)
	}
	for i, mark := range layer.Marks {
		want := columnRiseK(heightMM, dwellS+mark.StartS)
		for _, got := range l.RisesK(i, nil) {
			if math.Abs(float64(got)-want) > 0.05*want+0.5 {
				t.Fatalf("vector %d at %.1f s lies on %.1f K, want %.1f", i+1, mark.StartS, got, want)
			}
		}
	}
	for _, at := range []core.Point{{}, {X: 6.2}} {
		if got, want := l.StartK(at)-plateK, columnRiseK(heightMM, dwellS); math.Abs(got/want-1) > 0.05 {
			t.Errorf("%v starts at %.1f K, want %.1f", at, got, want)
		}
	}

	// The field has powder, metal and a place far from the part.
	field := &core.Field{Cells: [3]int{3, 1, 1}, OriginMM: [3]float64{-60, 0, heightMM - layerMM}, CellMM: [3]float64{40, 0.1, layerMM},
		TemperatureK: []float32{300, 300, 300}, Solid: []bool{false, true, true}}
	l.AddTo(field)
	if got, want := field.TemperatureK, columnRiseK(heightMM, dwellS+scanS); got[0] != 300 || got[2] != 300 || math.Abs(float64(got[1])-300-want) > 0.5 {
		t.Errorf("the field is %v, want %.1f K more in its middle", got, want)
	}
}

// randomTrial has parts that begin, widen, merge and end, with supports, gaps, followers and uneven powers.
func randomTrial(seed uint64) trial {
	random := rand.New(rand.NewPCG(seed, 1))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	followed := *hatch
	followed.Followers = []core.Follower{{PowerW: 60, SpotUM: 200}}
	var parts []shape
	for range 5 {
		x, y, size, growth, angle, from, to := between(-8, 8), between(-8, 8), between(0.2, 3), between(-0.2, 0.4), between(0, 3), between(-6, 3), between(4, 14)
		kind := random.IntN(4)
		parts = append(parts, func(d *drawing) {
			first, mm := len(d.Marks), max(size+growth*d.zMM, 0.1)
			switch {
			case d.zMM < from || d.zMM > to || d.Number%97 == 0:
			case kind == 0:
				d.disc(x, y, mm)
			case kind == 1:
				d.box(x+growth*d.zMM, y, 3*mm, size, angle)
			case kind == 2:
				d.vector(x, y, x+9*math.Cos(angle), y+9*math.Sin(angle), support)
				d.vector(y, x, y, x, support)
			default:
				d.box(x, y, mm, mm, angle)
				for i := first; i < len(d.Marks); i++ {
					d.Marks[i].Style = &followed
				}
			}
		})
	}
	r := newTrial(func(d *drawing) {
		for _, part := range parts {
			part(d)
		}
	}, 10, []float64{0, 2, 10, 40}[seed%4])
	r.origin, r.schedule = core.Point{X: between(-40, 40), Y: between(-40, 40)}, proportional
	s := &r.settings
	s.PowderConductivityWMK, s.BarePlate, s.MaxWaitS = []float64{0.3, 0, 1.5}[seed%3], seed%5 == 0, 3
	if seed%2 == 1 {
		s.MaxStartK, s.Material.AmbientK, s.Material.ConvectionWM2K = 500, 250, 200
	}
	return r
}

func TestEnergyIsConserved(t *testing.T) {
	worst := 0.0
	for seed := range uint64(12) {
		r, givenJ := randomTrial(seed), 0.0
		r.schedule = func(l *Layer) [][]core.Piece {
			pieces := proportional(l)
			for i, own := range pieces {
				style := l.layer.Marks[i].Style
				for _, p := range own {
					watts := p.PowerW
					for _, f := range style.Followers {
						watts += f.PowerW
					}
					givenJ += in718.Absorptivity * watts * p.From.DistanceMM(p.To) / style.SpeedMMS
				}
			}
			return pieces
		}
		starts, part := r.run(t)
		// What is lost is summed from the flows into plate and gas, not taken as the remainder.
		for name, joules := range map[string]float64{"absorbed": part.AbsorbedJ, "stored and lost": part.StoredJ + part.ToPlateJ + part.ToGasJ} {
			if worst = max(worst, math.Abs(joules/givenJ-1)); !(math.Abs(joules/givenJ-1) < 1e-6) {
				t.Errorf("seed %d: %.3f J %s, of %.3f J", seed, joules, name, givenJ)
			}
		}
		for i, s := range starts {
			if !(s.MeanK >= 250 && s.MeanK <= s.IslandK+1e-6 && s.IslandK <= s.MaxK+1e-6 && s.MaxK < 1e5) {
				t.Fatalf("seed %d: layer %d starts with %+v", seed, i+1, s)
			}
		}
	}
	t.Logf("off by up to %.1g", worst)
}

// lateRiseK evens out the turning of the hatch.
func lateRiseK(t *testing.T, r trial) (riseK float64) {
	starts, _ := r.run(t)
	for _, s := range starts[len(starts)-8:] {
		riseK += (s.MeanK - plateK) / 8
	}
	return riseK
}

func TestPlaceOnTheGridDoesNotMatter(t *testing.T) {
	testenv.Long(t)
	for name, r := range map[string]trial{
		"wall":            newTrial(wall(0), 12, 10),
		"wall, 2 s dwell": newTrial(wall(0), 12, 2),
		"wall at 30°":     newTrial(wall(math.Pi/6), 12, 10),
		"lattice of 1 mm": newTrial(onLattice(1), 8, 10),
		"lattice of 3 mm": newTrial(onLattice(3), 8, 10),
		"pins":            newTrial(onPins, 8, 10),
		"funnel":          newTrial(funnel, 14, 10),
		"disc on a pin":   newTrial(discOnPin, 5.6, 10),
		"leaning wall":    newTrial(func(d *drawing) { d.box(0, d.zMM, 16, 0.707, 0) }, 12, 5),
	} {
		var risesK []float64
		for _, r.origin = range []core.Point{{}, {X: 1, Y: 1}, {X: 0.37, Y: 0.3}, {X: 1.2, Y: 1.87}, {X: 11.4, Y: 6.7}, {X: 5, Y: 4.12}} {
			risesK = append(risesK, lateRiseK(t, r))
		}
		spread := slices.Max(risesK)/slices.Min(risesK) - 1
		if t.Logf("%s: %.1f%%", name, 100*spread); spread > 0.05 {
			t.Errorf("%s: the rises are %.1f K", name, risesK)
		}
	}
}

func TestThinFeaturesMeetAFinerGrid(t *testing.T) {
	for name, r := range map[string]trial{"wall": newTrial(wall(0.2), 8, 5), "lattice": newTrial(onLattice(3), 6, 10), "pins": newTrial(onPins, 6, 10)} {
		got, want := lateRiseK(t, r), lateRiseK(t, r.finer(3))
		if t.Logf("%s: %.1f K against %.1f", name, got, want); math.Abs(got/want-1) > 0.07 {
			t.Errorf("%s: the rise is %.1f K, and on a finer grid %.1f", name, got, want)
		}
	}
}

func TestWallsInOneCellStayApart(t *testing.T) {
	// Only one of the walls is given power. With no conduction in powder, nothing may reach the other.
	r := newTrial(func(d *drawing) {
		d.box(0, 0.4, 10, 0.5, 0)
		cold := len(d.Marks)
		d.box(0, 1.6, 10, 0.5, 0)
		for ; cold < len(d.Marks); cold++ {
			d.Marks[cold].PowerW = 0
		}
	}, 20, 2)
	r.settings.PowderConductivityWMK = 0
	_, l := r.advance(t, r.layers)
	if hotK, coldK := l.StartK(core.Point{Y: 0.4}), l.StartK(core.Point{Y: 1.6}); hotK < plateK+200 || coldK != plateK {
		t.Errorf("the walls start at %.1f and %.1f K", hotK, coldK)
	}
}

// A shape that skips layers gets their energy in the next, so it must run as hot as one that does not.
func TestSkippedLayersConduct(t *testing.T) {
	block := func(d *drawing) { d.box(0, 0, 9, 9, 0) }
	walls := func(d *drawing) {
		for at := -4.5; at <= 4.5; at += 1.5 {
			d.vector(-4.5, at, 4.5, at, support)
			d.vector(at, -4.5, at, 4.5, support)
		}
	}
	contour := func(d *drawing) {
		for _, at := range [2]float64{-4.5, 4.5} {
			d.vector(-4.5, at, 4.5, at, support)
			d.vector(at, -4.5, at, 4.5, support)
		}
	}
	nothing := func(*drawing) {}
	for name, c := range map[string]struct{ skipping, always shape }{"block": {block, nothing}, "supports": {walls, nothing}, "core": {block, contour}} {
		// The top 0.8 mm is a block, scanned in every layer. Its start shows what lies beneath.
		riseK := func(every int) float64 {
			return lateRiseK(t, newTrial(func(d *drawing) {
				switch {
				case d.Number > 150:
					block(d)
				case d.Number%every == 0:
					c.skipping(d)
					for i := range d.Marks {
						d.Marks[i].PowerW *= float64(every)
					}
					c.always(d)
				default:
					d.skip(c.skipping)
					c.always(d)
				}
				for i := range d.Marks {
					d.Marks[i].StartS = 0
				}
			}, 6.8, 5))
		}
		want := riseK(1)
		for every := 2; every <= 3; every++ {
			got := riseK(every)
			if t.Logf("%s, one layer in %d: %.1f K against %.1f", name, every, got, want); math.Abs(got/want-1) > 0.01 {
				t.Errorf("%s, one layer in %d: the rise is %.1f K, want %.1f", name, every, got, want)
			}
		}
	}
}

func TestOnlyFilledLayersConduct(t *testing.T) {
	disc := func(d *drawing) { d.disc(0, 0, 4) }
	// The gaps lie on the plate, within a slab, and between two.
	for _, gapLayer := range []int{1, 31, 40} {
		over := func(gap shape) float64 {
			return lateRiseK(t, newTrial(func(d *drawing) {
				if d.Number == gapLayer || d.Number == gapLayer+1 {
					gap(d)
				} else {
					disc(d)
				}
			}, 4, 2))
		}
		whole, filled, open := over(disc), over(func(d *drawing) { d.skip(disc) }), over(func(*drawing) {})
		if math.Abs(filled/whole-1) > 0.01 || open < 1.5*whole {
			t.Errorf("layer %d: the rise is %.1f K, above 2 filled layers %.1f, and above 2 of powder %.1f", gapLayer, whole, filled, open)
		}
	}
}

// With no laser and no powder to speak of, a column between plate and gas is two resistances in a row.
func TestTheGasCoolsAPreheatedPartAndWarmsAColdOne(t *testing.T) {
	const heightMM, convectionWM2K = 6, 2000
	for _, gasRiseK := range []float64{-200, 100} {
		r := newTrial(func(d *drawing) { d.box(0, 0, 4, 4, 0) }, heightMM, 2)
		s := &r.settings
		s.Material.AmbientK, s.Material.ConvectionWM2K, s.Material.Absorptivity = plateK+gasRiseK, convectionWM2K, 0
		s.PowderConductivityWMK = 1e-6
		biot := convectionWM2K * heightMM * 1e-3 / in718.ConductivityWMK
		// The top slab's mean lies a little below the surface, and each new layer comes at the plate's temperature.
		if got, want := lateRiseK(t, r), gasRiseK*biot/(1+biot); math.Abs(got/want-1) > 0.1 {
			t.Errorf("with gas %g K above the plate, the top is %.1f K above it, want %.1f", gasRiseK, got, want)
		}
	}
}
