package conformance

import (
	"slices"

	"github.com/meltplan/meltplan/core"
)

// The test part is a small block, away from the origin.
const (
	thicknessMM = 0.04
	hatchMM     = 0.1
	lengthMM    = 2.0
	lines       = 12
	turnS       = 0.0005
)

var corner = core.Point{X: 10, Y: -5}

// part is a build of a few layers.
type part struct {
	layers []*core.Layer
	// prebuilt counts the lowest layers, which are not scanned.
	prebuilt int
}

func (t *trial) style(kind core.Kind) *core.Style {
	style := &core.Style{Kind: kind, Tag: "block", Laser: "1", SpeedMMS: t.Material.NominalSpeedMMS, SpotUM: usualSpotUM}
	if kind == core.Hatch {
		style.HatchMM = hatchMM
	}
	return style
}

// raster returns vectors that run back and forth across the block, and go on past its edge by overhangMM.
func (t *trial) raster(overhangMM float64) []core.Mark {
	style := t.style(core.Hatch)
	marks := make([]core.Mark, lines)
	for i := range marks {
		y := corner.Y + hatchMM*(float64(i)+0.5)
		from, to := core.Point{X: corner.X, Y: y}, core.Point{X: corner.X + lengthMM + overhangMM, Y: y}
		if i%2 == 1 {
			from, to = to, from
		}
		marks[i] = core.Mark{From: from, To: to, PowerW: t.Material.NominalPowerW, Style: style, StartsPath: i == 0, PauseS: turnS}
	}
	return marks
}

// block is plain: every vector lies on metal.
func (t *trial) block(prebuilt, scanned int) part {
	p := part{prebuilt: prebuilt}
	for range prebuilt + scanned {
		p.add(t.raster(0))
	}
	return p
}

// awkward has an overhang, a contour, a vector of no length and a layer with no vectors.
func (t *trial) awkward(prebuilt int) part {
	p := t.block(prebuilt, 2)
	marks, style := t.raster(1), t.style(core.Contour)
	outline := []core.Point{corner, {X: corner.X + lengthMM, Y: corner.Y}, {X: corner.X + lengthMM, Y: corner.Y + lines*hatchMM}, corner}
	for i := range len(outline) - 1 {
		marks = append(marks, core.Mark{From: outline[i], To: outline[i+1], PowerW: t.Material.NominalPowerW / 2, Style: style, StartsPath: i == 0, Joined: i > 0})
	}
	marks[lines].PauseS = turnS
	dot := marks[0].From.Toward(marks[lines-1].From, 0.5)
	p.add(append(marks, core.Mark{From: dot, To: dot, PowerW: t.Material.NominalPowerW, Style: marks[0].Style, StartsPath: true, PauseS: turnS}))
	p.add(nil)
	p.add(t.raster(0))
	return p
}

// bySecondLaser gives vectors to another laser, and moves them.
func bySecondLaser(marks []core.Mark, by core.Point) []core.Mark {
	style := *marks[0].Style
	style.Laser = "2"
	for i := range marks {
		m := &marks[i]
		m.From, m.To, m.Style = core.Point{X: m.From.X + by.X, Y: m.From.Y + by.Y}, core.Point{X: m.To.X + by.X, Y: m.To.Y + by.Y}, &style
	}
	return marks
}

// topped has one layer to scan, on prebuilt layers of base.
func topped(base, top []core.Mark) part {
	p := part{prebuilt: baseLayers}
	for range baseLayers {
		p.add(base)
	}
	p.add(top)
	return p
}

// toppedAtOnce is topped for two lasers, of which the second starts after delayS.
func toppedAtOnce(base, first, second []core.Mark, delayS float64) part {
	p := topped(base, nil)
	top := p.layers[baseLayers]
	top.OneClock, top.Marks = true, slices.Concat(timed(first, 0), timed(second, delayS))
	top.Marks[len(first)].WaitS, top.Marks[len(first)].PauseS = delayS, delayS
	for i := range top.Marks {
		top.Marks[i].Group = 1
	}
	return p
}

// timed returns one laser's vectors with the time at which each starts.
func timed(marks []core.Mark, startS float64) []core.Mark {
	marks = slices.Clone(marks)
	for i := range marks {
		if i == 0 {
			marks[i].PauseS, marks[i].StartS = 0, startS
		} else {
			marks[i].StartS = marks[i-1].StartS + marks[i-1].DurationS() + marks[i].PauseS
		}
	}
	return marks
}

// add lays vectors on top.
func (p *part) add(marks []core.Mark) {
	number := len(p.layers) + 1
	p.layers = append(p.layers, &core.Layer{Number: number, ThicknessMM: thicknessMM, HeightMM: thicknessMM * float64(number), Marks: timed(marks, 0)})
}

func (p *part) build() core.Build {
	bounds := core.Box{Min: corner, Max: corner}
	for _, layer := range p.layers {
		for _, m := range layer.Marks {
			bounds.Max = core.Point{X: max(bounds.Max.X, m.From.X, m.To.X), Y: max(bounds.Max.Y, m.From.Y, m.To.Y)}
		}
	}
	n := len(p.layers)
	return core.Build{
		Layers: n, FirstLayer: p.prebuilt + 1, LastLayer: n, Bounds: bounds,
		HeightMM: p.layers[n-1].HeightMM, ThicknessMM: thicknessMM, HatchMM: hatchMM, FootprintMM2: max(16, 4*(bounds.Max.X-bounds.Min.X)),
	}
}
