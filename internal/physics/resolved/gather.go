package resolved

import "math"

const (
	// reachSigmas is the distance, in standard deviations, beyond which heat is left out. It is 4e-5 of its peak there.
	reachSigmas = 4.5
	// smoothRatio is how many times wider than the view a puff must be to count as a quadratic.
	smoothRatio = 2.0
	// Heat older than fadedS is a small part of the rise, but most of the work in a long scan, and is merged at fadedRadii.
	fadedRadii, fadedS = 1.0, 1.0
)

// grain says how finely heat is divided into puffs.
type grain struct {
	// stepSigmas is the distance between the puffs along a piece, in standard deviations of their heat.
	stepSigmas float64
	// A group is merged once its heat has spread over this many of its radii.
	radii float64
}

// The coarse grain is good to about 0.5% of the rise. It serves for the keyhole's tip,
// and for old heat between walls, where it saves half of the work.
var fine, coarse = grain{0.7, 3.5}, grain{1.4, 2}

func (v *viewer) grainAt(in *view, ageS float64) grain {
	if in.tip != nil || v.block != nil && v.spreadMM2S*ageS > 0.01 {
		return coarse
	}
	return fine
}

// puff is the heat of a moment of the scan: peakK·exp(−flat·((u−u₀)² + (w−w₀)²) − deep·z²).
type puff struct {
	u, w, peakK, flat, deep float64
}

// smooth is the Taylor series about the probe, to second order, of heat that has spread far.
type smooth struct {
	k, u, w, uu, uw, ww, zz float64
}

func (s *smooth) add(p puff) {
	k := p.peakK * bell(p.flat*(p.u*p.u+p.w*p.w))
	du, dw := 2*p.flat*p.u, 2*p.flat*p.w
	s.k += k
	s.u += k * du
	s.w += k * dw
	s.uu += k * (du*du/2 - p.flat)
	s.uw += k * du * dw
	s.ww += k * (dw*dw/2 - p.flat)
	s.zz -= k * p.deep
}

func (s *smooth) at(u, w, z float64) float64 {
	return s.k + u*(s.u+u*s.uu+w*s.uw) + w*(s.w+w*s.ww) + z*z*s.zz
}

// view is a box about the probe at one time, and the pieces whose heat counts in it.
type view struct {
	nowS              float64
	alongMM, acrossMM float64
	// endPiece is the first piece that does not count.
	endPiece int
	// tip is set for a look at the keyhole's tip alone.
	tip *tip
}

// gather takes in the heat that reaches a view, and empties the lattice.
func (v *viewer) gather(in *view) {
	v.peaksK, v.far = v.peaksK[:0], smooth{}
	v.u.factors, v.w.factors, v.z.factors = v.u.factors[:0], v.w.factors[:0], v.z.factors[:0]
	v.gatherGroup(in, 0, 0, len(v.pieces))
	v.clear()
}

func (v *viewer) gatherGroup(in *view, i, first, end int) {
	g := &v.groups[i]
	if first >= in.endPiece || g.startS >= in.nowS || g.energyJ == 0 {
		return
	}
	u, w := v.local(g.centre)
	outside := math.Sqrt(in.outsideMM2(u, w)) - g.radiusMM
	if outside > 0 && outside*outside > reachSigmas*reachSigmas*(g.flatMM2+v.spreadMM2S*(in.nowS-g.startS)) {
		return
	}
	// A group is one puff if it is small against the spread of its heat, and brief against its age.
	ageS := in.nowS - g.endS
	radii := v.grainAt(in, ageS).radii
	if ageS > fadedS {
		radii = fadedRadii
	}
	whole := end <= in.endPiece && (in.tip == nil || g.endS < in.tip.trailS) && (v.block == nil || v.spreadMM2S*ageS > youngMM*youngMM)
	switch {
	case whole && radii*radii*g.radiusMM*g.radiusMM < v.spreadMM2S*ageS && 5*(g.endS-g.startS) < ageS:
		spread := v.spreadMM2S * (in.nowS - g.meanS)
		v.addOld(in, u, w, g.energyJ, g.flatMM2+spread, g.deepMM2+spread)
	case end-first == 1:
		v.gatherPiece(in, &v.pieces[first])
	default:
		middle := (first + end) / 2
		v.gatherGroup(in, 2*i+1, first, middle)
		v.gatherGroup(in, 2*i+2, middle, end)
	}
}

// gatherPiece integrates by the midpoint rule in √age, in which the puffs lie a fixed share of their width apart.
func (v *viewer) gatherPiece(in *view, p *piece) {
	endS := min(p.endS, in.nowS)
	if in.tip != nil && p.stroke == in.tip.stroke {
		endS = min(endS, in.tip.trailS)
	}
	if endS <= p.startS {
		return
	}
	young, old := math.Sqrt(in.nowS-endS), math.Sqrt(in.nowS-p.startS)
	// The second term resolves the fall of the peak with age, which matters under a slow beam.
	sigmas := v.grainAt(in, young*young).stepSigmas
	perRoot := 2*p.speedMMS/(sigmas*math.Sqrt(v.spreadMM2S)) + 2*math.Sqrt(v.spreadMM2S/(p.flatMM2+v.spreadMM2S*young*young))
	count := math.Ceil(min((old-young)*perRoot, 1e5))
	step := (old - young) / count
	u0, w0 := v.local(p.from)
	u1, w1 := v.local(p.to)
	perU, perW := (u1-u0)/(p.endS-p.startS), (w1-w0)/(p.endS-p.startS)
	// Only the moments around that at which the beam came nearest are within reach.
	nearestAgeS := old*old + (u0*perU+w0*perW)/(p.speedMMS*p.speedMMS)
	reachS := (reachSigmas*math.Sqrt(p.flatMM2+v.spreadMM2S*old*old) + in.alongMM + in.acrossMM) / p.speedMMS
	index := func(ageS float64) float64 { return (math.Sqrt(max(ageS, 0)) - young) / step }
	knots := p.knots
	for i, end := math.Floor(max(index(nearestAgeS-reachS), 0)), min(index(nearestAgeS+reachS), count); i < end; i++ {
		root := young + (i+0.5)*step
		sinceS := old*old - root*root - step*step/4 // the middle of the step in time
		spread, deepMM2 := v.spreadMM2S*root*root, p.deepMM2
		if knots != nil {
			deepMM2, knots = deepAt(knots, sinceS)
		}
		u, w, energyJ, flatMM2 := u0+sinceS*perU, w0+sinceS*perW, p.absorbedW*2*root*step, p.flatMM2+spread
		if source := v.blockOf(p, sinceS, flatMM2); source != nil {
			v.addYoung(in, source, u, w, energyJ, flatMM2, deepMM2+spread)
		} else {
			v.addOld(in, u, w, energyJ, flatMM2, deepMM2+spread)
		}
	}
}

// addPuff takes in heat that is within reach of the view. A bare puff has no images in the walls around the probe.
func (v *viewer) addPuff(in *view, u, w, energyJ, flatMM2, deepMM2 float64, bare bool) {
	if in.outsideMM2(u, w) > reachSigmas*reachSigmas*flatMM2 {
		return
	}
	flat, deep := 0.5/flatMM2, 0.5/deepMM2
	p := puff{u, w, energyJ * v.spreadKMM3J * 2 * flat * math.Sqrt(2*deep), flat, deep}
	smoothMM := smoothRatio * max(in.alongMM, in.acrossMM)
	if flatMM2 > smoothMM*smoothMM && in.tip == nil && v.block == nil {
		v.far.add(p)
		return
	}
	v.peaksK = append(v.peaksK, p.peakK)
	v.u.add(u, flat, bare)
	v.w.add(w, flat, bare)
	v.z.add(0, deep, false)
}

// outsideMM2 returns the square of a point's distance from the box.
func (in *view) outsideMM2(u, w float64) (square float64) {
	if u = math.Abs(u) - in.alongMM; u > 0 {
		square = u * u
	}
	if w = math.Abs(w) - in.acrossMM; w > 0 {
		square += w * w
	}
	return square
}

const bellSteps, bellEnd = 128, 14

var bellTable = func() (table [bellSteps*bellEnd + 1]float64) {
	for i := range table {
		table[i] = math.Exp(-float64(i) / bellSteps)
	}
	return table
}()

// bell returns exp(−q) for q ≥ 0, to 3e-5 of itself, and 0 below 1e-6. Most of the time is spent here.
func bell(q float64) float64 {
	if !(q < bellEnd) {
		return 0
	}
	i := int(q * bellSteps)
	return bellTable[i] * (1 - q + float64(i)*(1.0/bellSteps))
}
