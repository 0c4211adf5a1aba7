package partheat

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
)

const (
	layerMM, hatchMM, turnS = 0.04, 0.09, 0.0018
	plateK, nominalW        = 293, 220
)

var (
	in718 = core.Material{DensityKgM3: 8260, HeatCapacityJKgK: 543, ConductivityWMK: 14.9, MeltingPointK: 1610, Absorptivity: 0.6, ConvectionWM2K: 20, AmbientK: plateK}

	hatch   = &core.Style{Kind: core.Hatch, SpeedMMS: 1000, SpotUM: 78, HatchMM: hatchMM}
	support = &core.Style{Kind: core.Support, SpeedMMS: 1000, SpotUM: 78}
)

// drawing collects a layer's vectors. Its hatch turns by 67° a layer.
type drawing struct {
	core.Layer
	zMM    float64
	origin core.Point
	fill   []core.Mark
}

// skip makes metal of a shape without scanning it, as a later layer's vectors would.
func (d *drawing) skip(s shape) {
	later := drawing{Layer: core.Layer{Number: d.Number}, zMM: d.zMM, origin: d.origin}
	s(&later)
	d.fill = append(d.fill, later.Marks...)
}

// shape draws one layer of a build.
type shape func(d *drawing)

func (d *drawing) vector(x0, y0, x1, y1 float64, style *core.Style) {
	m := core.Mark{From: core.Point{X: x0 + d.origin.X, Y: y0 + d.origin.Y}, To: core.Point{X: x1 + d.origin.X, Y: y1 + d.origin.Y}, PowerW: nominalW, Style: style}
	if n := len(d.Marks); n > 0 {
		m.PauseS, m.StartS = turnS, d.Marks[n-1].StartS+d.Marks[n-1].DurationS()+turnS
	}
	d.Marks = append(d.Marks, m)
}

// hatch fills a convex region around (x, y). span returns where a line through (px, py) along (ux, uy) enters and leaves it.
func (d *drawing) hatch(x, y, reachMM float64, span func(px, py, ux, uy float64) (from, to float64)) {
	uy, ux := math.Sincos(float64(d.Number) * 67 * math.Pi / 180)
	_, phase := math.Modf(float64(d.Number) * math.Phi)
	for i := -math.Ceil(reachMM/hatchMM) - 1; i*hatchMM < reachMM; i++ {
		px, py := -uy*(i+phase)*hatchMM, ux*(i+phase)*hatchMM
		if from, to := span(px, py, ux, uy); to > from {
			d.vector(x+px+from*ux, y+py+from*uy, x+px+to*ux, y+py+to*uy, hatch)
		}
	}
}

// insetMM makes up for the ends of tracks, which reach past their vectors.
const insetMM = 0.03

func (d *drawing) disc(x, y, radiusMM float64) {
	r := radiusMM - insetMM
	d.hatch(x, y, r, func(px, py, _, _ float64) (float64, float64) {
		half := math.Sqrt(max(r*r-px*px-py*py, 0))
		return -half, half
	})
}

// box draws a rectangle around (x, y), turned by an angle.
func (d *drawing) box(x, y, lengthMM, widthMM, radians float64) {
	sin, cos := math.Sincos(radians)
	d.hatch(x, y, math.Hypot(lengthMM, widthMM)/2, func(px, py, ux, uy float64) (float64, float64) {
		from, to := math.Inf(-1), math.Inf(1)
		for _, side := range [2][3]float64{{cos, sin, lengthMM/2 - insetMM}, {-sin, cos, widthMM/2 - insetMM}} {
			at, pace := px*side[0]+py*side[1], ux*side[0]+uy*side[1]
			a, b := (-side[2]-at)/pace, (side[2]-at)/pace
			from, to = max(from, min(a, b)), min(to, max(a, b))
		}
		return from, to
	})
}

// turned is a solid of revolution, from pairs of radius and height listed upwards.
func turned(profile ...[2]float64) shape {
	return func(d *drawing) {
		for i := 1; i < len(profile); i++ {
			if low, high := profile[i-1], profile[i]; d.zMM >= low[1] && d.zMM < high[1] {
				d.disc(0, 0, low[0]+(high[0]-low[0])*(d.zMM-low[1])/(high[1]-low[1]))
			}
		}
	}
}

var (
	funnel    = turned([2]float64{2.5, 0}, [2]float64{2.5, 5}, [2]float64{10, 20})
	discOnPin = turned([2]float64{1, 0}, [2]float64{1, 5}, [2]float64{6, 5}, [2]float64{6, 10})
)

// trial is a build to simulate.
type trial struct {
	shape    shape
	layers   int
	origin   core.Point
	settings Settings
	zoom     float64
	// given holds waits to use in place of the limit.
	given []Start
	// lag is Lag if it is zero.
	lag int
	// schedule returns a layer's powers. They are nominal if it is nil.
	schedule func(l *Layer) [][]core.Piece
}

func newTrial(s shape, heightMM, dwellS float64) trial {
	return trial{shape: s, layers: int(math.Round(heightMM / layerMM)), settings: Settings{
		Build:    core.Build{Bounds: core.Box{Min: core.Point{X: -130, Y: -130}, Max: core.Point{X: 130, Y: 130}}, HeightMM: heightMM, ThicknessMM: layerMM},
		Material: in718, PlateK: plateK, PowderConductivityWMK: 0.3, DwellS: dwellS, MaxWaitS: 300,
	}}
}

func (r trial) prepare(m *Model, number int) *Layer {
	d := r.draw(number)
	return m.Prepare(&d.Layer, d.fill...)
}

func (r trial) layer(number int) *core.Layer { return &r.draw(number).Layer }

func (r trial) draw(number int) *drawing {
	d := drawing{Layer: core.Layer{Number: number, ThicknessMM: layerMM, HeightMM: float64(number) * layerMM}, zMM: (float64(number) - 0.5) * layerMM, origin: r.origin}
	r.shape(&d)
	if z := r.zoom; z > 0 {
		d.ThicknessMM, d.HeightMM = z*d.ThicknessMM, z*d.HeightMM
		styles := map[*core.Style]*core.Style{}
		for i := range d.Marks {
			m := &d.Marks[i]
			if styles[m.Style] == nil {
				styles[m.Style] = &core.Style{SpeedMMS: z * m.Style.SpeedMMS, SpotUM: z * m.Style.SpotUM, HatchMM: z * m.Style.HatchMM}
			}
			m.From, m.To = core.Point{}.Toward(m.From, z), core.Point{}.Toward(m.To, z)
			m.PowerW, m.Style = z*z*z*m.PowerW, styles[m.Style]
		}
	}
	return &d
}

// finer returns a larger build with the same temperatures, which is the same build on a finer grid.
func (r trial) finer(zoom float64) trial {
	s := &r.settings
	r.zoom, s.Build.ThicknessMM = zoom, zoom*layerMM
	s.Material.ConductivityWMK *= zoom * zoom
	s.PowderConductivityWMK *= zoom * zoom
	s.Material.ConvectionWM2K *= zoom
	return r
}

func (r trial) model(t testing.TB) *Model {
	t.Helper()
	m, err := New(r.settings)
	if err != nil {
		t.Fatal(err)
	}
	if r.lag > 0 {
		m.estimator.lag = r.lag
	}
	return m
}

// advance takes a model through its first layers at nominal power, and returns the last.
func (r trial) advance(t testing.TB, layers int) (m *Model, l *Layer) {
	t.Helper()
	m = r.model(t)
	for number := 1; number <= layers; number++ {
		l = r.prepare(m, number)
		if _, err := m.Advance(t.Context(), l); err != nil {
			t.Fatal(err)
		}
		l.SetPowers(nil)
	}
	return m, l
}

// run returns each layer's start, from layer 1.
func (r trial) run(t testing.TB) ([]Start, *Part) {
	t.Helper()
	m, starts := r.model(t), make([]Start, r.layers)
	for i := range starts {
		l := r.prepare(m, i+1)
		if r.given != nil {
			l.GivenWaitS = &r.given[i].WaitS
		}
		var err error
		if starts[i], err = m.Advance(t.Context(), l); err != nil {
			t.Fatal(err)
		}
		if r.schedule == nil {
			l.SetPowers(nil)
		} else {
			l.SetPowers(r.schedule(l))
		}
	}
	part, err := m.Finish(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return starts, part
}

// proportional is a controller that keeps P ∝ Tm − Tb. Short vectors have heat of their own beneath them.
func proportional(l *Layer) [][]core.Piece {
	pieces := make([][]core.Piece, len(l.layer.Marks))
	for i, m := range l.layer.Marks {
		risesK, ownShare := l.RisesK(i, nil), 1.1/(1+1/(1+m.LengthMM()))
		for j, riseK := range risesK {
			share := min(max(ownShare*(1-float64(riseK)/(in718.MeltingPointK-plateK)), 0.5), 1.1)
			parts := float64(len(risesK))
			pieces[i] = append(pieces[i], core.Piece{From: m.From.Toward(m.To, float64(j)/parts), To: m.From.Toward(m.To, float64(j+1)/parts), PowerW: share * m.PowerW})
		}
	}
	return pieces
}

func wall(radians float64) shape { return func(d *drawing) { d.box(0, 0, 16, 0.5, radians) } }

// onLattice is a block on 4 mm of single-track walls that cross at a pitch.
func onLattice(pitchMM float64) shape {
	return func(d *drawing) {
		if d.zMM > 4 {
			d.box(0, 0, 9.2, 9.2, 0)
			return
		}
		for at := -4.5; at <= 4.5; at += pitchMM {
			d.vector(-4.5, at, 4.5, at, support)
			d.vector(at, -4.5, at, 4.5, support)
		}
	}
}

// onPins is a block on 4 × 4 pins, 0.8 mm wide and 4 mm tall.
func onPins(d *drawing) {
	if d.zMM > 4 {
		d.box(0, 0, 9.2, 9.2, 0)
		return
	}
	for i := range 16 {
		d.disc(2.5*float64(i%4)-3.75, 2.5*float64(i/4)-3.75, 0.4)
	}
}

// replay returns a trial's starts, and those that its powers and waits give when no energy is estimated.
func replay(t testing.TB, r trial) (starts, exact []Start) {
	t.Helper()
	var powers [][][]core.Piece
	schedule := r.schedule
	r.schedule = func(l *Layer) [][]core.Piece {
		powers = append(powers, schedule(l))
		return powers[len(powers)-1]
	}
	r.given, _ = r.run(t)
	r.lag, r.schedule = 1, func(l *Layer) [][]core.Piece { return powers[l.layer.Number-1] }
	exact, _ = r.run(t)
	return r.given, exact
}
