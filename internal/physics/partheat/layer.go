package partheat

import (
	"math"
	"slices"
	"sync"

	"github.com/meltplan/meltplan/core"
)

// ageRatio is the step between the ages by which a layer's heat is grouped. A surface cools as 1/√age, so that errs by at most 2%.
const ageRatio = 1.08

// Layer is a layer on the model's grid.
type Layer struct {
	// WantsField must be set before [Model.Advance], if [Layer.AddTo] will be called.
	WantsField bool
	// GivenWaitS may be set before [Model.Advance]. The layer then waits just that long, whatever the limit.
	GivenWaitS *float64

	model   *Model
	layer   *core.Layer
	section *section
	tracks  tracks
	// markingS runs from the start of the first vector to the last end of any. leadS is the input's wait before it. Advance sets dwellS.
	leadS, markingS, dwellS float64
	// byAge has the patches that were scanned at about the same time, the oldest first. See ageS.
	byAge [][]int32
	// depthsMM is about how much metal each patch has beneath it.
	depthsMM []float32
	energy   *layerEnergy

	// Advance leaves what the background needs. The first goroutine to want it computes it.
	topMM      float64
	once       sync.Once
	background background
}

// Prepare finds where and when a layer's metal and nominal energy fall. fill has the vectors of later
// layers that make metal in this one. Any goroutine may call it, in any order of layers.
func (m *Model) Prepare(layer *core.Layer, fill ...core.Mark) *Layer {
	l := &Layer{model: m, layer: layer}
	marks := layer.Marks
	l.section, l.tracks = cut(m.grid, append(slices.Clip(marks), fill...), m.runs)
	durationsS := make([]float64, len(marks))
	for i := range marks {
		durationsS[i] = marks[i].DurationS()
		if endS := marks[i].StartS + durationsS[i]; endS > l.markingS {
			l.markingS = endS
		}
	}
	if len(marks) > 0 {
		l.leadS = marks[0].WaitS
	}
	// Ages count to the end of the shortest dwell, since the real one depends on the wait.
	cycleS := l.markingS + m.settings.DwellS

	// A surface cools as 1/√age, so that is what is averaged over a patch's vectors.
	patches := l.section.patches
	nominalJ, freshness := make([]float64, len(patches)), make([]float64, len(patches))
	youngestS, absorb := m.youngestS(), absorber{absorbedW: m.settings.AbsorbedW}
	for i := range marks {
		mark := &marks[i]
		joules := absorb.watts(mark.PowerW, mark.Style) * durationsS[i]
		l.tracks.spread(i, joules, mark.Style, nominalJ)
		l.tracks.spread(i, joules/math.Sqrt(cycleS-mark.StartS-durationsS[i]/2+youngestS), mark.Style, freshness)
	}
	oldestS := cycleS + youngestS
	for p := range patches {
		step := 0
		if nominalJ[p] > 0 {
			step = max(int(math.Log(oldestS*freshness[p]*freshness[p]/(nominalJ[p]*nominalJ[p]))/math.Log(ageRatio)), 0)
		}
		for len(l.byAge) <= step {
			l.byAge = append(l.byAge, nil)
		}
		l.byAge[step] = append(l.byAge[step], int32(p))
	}
	l.energy = &layerEnergy{
		number: layer.Number, squares: make([]cell, len(patches)), nominalJ: nominalJ, scheduled: make(chan struct{}),
	}
	for i, p := range patches {
		l.energy.squares[i] = cell{p.cell.x >> squareLevel, p.cell.y >> squareLevel}
	}
	return l
}

// youngestS is added to every age, to keep the logarithm of the last vector's finite. It is far less than a slab takes to cool.
func (m *Model) youngestS() float64 { return 0.1 / m.properties.ratePerS(m.slabMM) }

// ageS returns how long before the end of the shortest dwell a step of byAge was scanned.
func (l *Layer) ageS(step int) float64 {
	m := l.model
	return (l.markingS+m.settings.DwellS+m.youngestS())/math.Pow(ageRatio, float64(step)+0.5) - m.youngestS()
}

// absorber remembers its last answer, since vectors mostly repeat the power and style of the one before.
type absorber struct {
	absorbedW                 func(powerW float64, style *core.Style) float64
	style                     *core.Style
	powerW, leadW, followersW float64
}

// watts includes the style's followers.
func (a *absorber) watts(powerW float64, style *core.Style) float64 {
	if style != a.style {
		a.followersW = 0
		for _, f := range style.Followers {
			own := *style
			own.Followers = nil
			if f.SpotUM > 0 {
				own.SpotUM = f.SpotUM
			}
			a.followersW += a.one(f.PowerW, &own)
		}
	}
	if style != a.style || powerW != a.powerW {
		a.style, a.powerW, a.leadW = style, powerW, a.one(powerW, style)
	}
	return a.leadW + a.followersW
}

func (a *absorber) one(powerW float64, style *core.Style) float64 {
	if powerW <= 0 {
		return 0
	}
	return a.absorbedW(powerW, style)
}

// SetPowers gives the scheduled powers of each vector's leading laser, or nil for the nominal ones.
// Any goroutine may call it, once for each layer.
func (l *Layer) SetPowers(pieces [][]core.Piece) {
	a := l.energy
	defer close(a.scheduled)
	a.realJ = a.nominalJ
	absorb, nominal := absorber{absorbedW: l.model.settings.AbsorbedW}, absorber{absorbedW: l.model.settings.AbsorbedW}
	for i, own := range pieces {
		mark := &l.layer.Marks[i]
		if len(own) == 0 || len(own) == 1 && own[0].PowerW == mark.PowerW {
			continue
		}
		lengthMM := mark.LengthMM()
		if lengthMM == 0 {
			continue
		}
		if !a.controlled {
			a.controlled, a.realJ = true, append([]float64(nil), a.nominalJ...)
		}
		nominalW, seconds := nominal.watts(mark.PowerW, mark.Style), lengthMM/mark.Style.SpeedMMS
		if len(own) == 1 {
			l.tracks.spread(i, (absorb.watts(own[0].PowerW, mark.Style)-nominalW)*seconds, mark.Style, a.realJ)
			continue
		}
		begin := 0.0
		for j, piece := range own {
			end := 1.0
			if j < len(own)-1 {
				end = mark.From.DistanceMM(piece.To) / lengthMM
			}
			l.tracks.spreadBetween(i, begin, end, (absorb.watts(piece.PowerW, mark.Style)-nominalW)*seconds, mark.Style, a.realJ)
			begin = end
		}
	}
}

// StartK returns the temperature beneath a point of the layer as its scan begins: that of the nearest metal in
// the point's cell or the next, or else the plate's. Any goroutine may call it after [Model.Advance].
func (l *Layer) StartK(at core.Point) float64 {
	x, y := l.model.grid.pixels(at.X, at.Y)
	here, pixel := cell{int32(x) >> 3, int32(y) >> 3}, mask(1)<<(int32(y)&7<<3|int32(x)&7)
	nearest, riseK := math.Inf(1), float32(0)
	for _, by := range [...]cell{{0, 0}, {-1, 0}, {1, 0}, {0, -1}, {0, 1}, {-1, -1}, {1, -1}, {-1, 1}, {1, 1}} {
		metalCell := l.section.metalAt(cell{here.x + by.x, here.y + by.y})
		for i := metalCell.first; i < metalCell.end; i++ {
			p := &l.section.patches[i]
			if p.cell == here && p.pixels&pixel != 0 {
				return l.model.kelvin(float64(l.energy.startRisesK[i]))
			}
			if mm := math.Hypot(x*pixelMM-float64(p.middleMM[alongX]), y*pixelMM-float64(p.middleMM[alongY])); mm < nearest {
				nearest, riseK = mm, l.energy.startRisesK[i]
			}
		}
	}
	return l.model.kelvin(float64(riseK))
}
