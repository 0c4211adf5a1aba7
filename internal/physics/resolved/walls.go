package resolved

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// Young heat shapes the pool, and is mirrored in the walls around the place where it was laid down, image
// by image. Old heat is smooth, and would need many images. It is mirrored in the walls around the probe,
// in closed form. In a true block the two agree.
const (
	// Heat is young until it has spread by youngMM, or by youngWidths of the distance between its walls.
	youngMM, youngWidths = 0.3, 0.6
	// stretchMM is the length of track that shares one block.
	stretchMM = 0.15
)

// surroundings is what a viewer knows of the metal around its probe.
type surroundings struct {
	// block is nil on a plate without edges.
	block *block
	// rim has the edges of the top slab, and shore those of them that are in view.
	rim, shore edges
	surveyor   surveyor
	sources    map[stretch]*block
	us, ws     []float64
}

// stretch is a part of a piece.
type stretch struct {
	*piece
	index int
}

// standAt puts the frame at a place on a track, which the beam passes at a time with the depth h² = deepMM2.
func (v *viewer) standAt(place, heading core.Point, nowS, deepMM2 float64) {
	v.frame, v.heading, v.u.span, v.w.span, v.z.span = frame{place, heading}, core.Point{X: 1}, endless, endless, endless
	if len(v.slabs) == 0 {
		return
	}
	v.surveyor.slabs = v.slabs
	oldestMM := math.Sqrt(min(v.spreadMM2S*(nowS-v.tracks[0].StartS), widestMM2))
	if v.block = v.surveyor.blockAt(place, heading, deepMM2, oldestMM); v.block == nil {
		return
	}
	v.frame, v.u.span, v.w.span, v.z.span = v.block.frame, v.block.u, v.block.w, span{-v.block.floorMM, v.block.floorMM}
	v.heading.X, v.heading.Y = frame{along: v.along}.local(heading)
}

// blockOf returns the block around a moment of a piece, or nil if its heat is old.
func (v *viewer) blockOf(p *piece, sinceS, flatMM2 float64) *block {
	if v.block == nil || flatMM2 > youngMM*youngMM {
		return nil
	}
	count := math.Ceil((p.endS - p.startS) * p.speedMMS / stretchMM)
	index := min(max(math.Floor(count*sinceS/(p.endS-p.startS)), 0), count-1)
	b, known := v.sources[stretch{p, int(index)}]
	if !known {
		const mostKept = 1 << 12
		if v.sources == nil || len(v.sources) == mostKept {
			v.sources = map[stretch]*block{}
		}
		b = v.surveyor.blockAt(p.from.Toward(p.to, (index+0.5)/count), core.Point{X: 1}, p.deepMM2, youngMM)
		v.sources[stretch{p, int(index)}] = b
	}
	if b != nil && math.Sqrt(flatMM2) > youngWidths*min(b.u.high-b.u.low, b.w.high-b.w.low) {
		return nil
	}
	return b
}

func (v *viewer) addYoung(in *view, source *block, u, w, energyJ, flatMM2, deepMM2 float64) {
	const imageSigmas = 3.3
	energyJ *= source.gain.at(flatMM2)
	if source.floorMM != v.block.floorMM { // the probe's floor will mirror it, in place of its own
		energyJ *= depthShare(v.block.floorMM, math.Sqrt(deepMM2)) / depthShare(source.floorMM, math.Sqrt(deepMM2))
	}
	u, w = source.local(v.global(u, w))
	reachMM := imageSigmas * math.Sqrt(flatMM2)
	v.us, v.ws = source.u.images(v.us[:0], u, reachMM), source.w.images(v.ws[:0], w, reachMM)
	for _, imageU := range v.us {
		for _, imageW := range v.ws {
			u, w = v.local(source.global(imageU, imageW))
			v.addPuff(in, u, w, energyJ, flatMM2, deepMM2, true)
		}
	}
}

func (v *viewer) addOld(in *view, u, w, energyJ, flatMM2, deepMM2 float64) {
	if v.block != nil {
		// Heat from beyond a face, as from around an inner corner, counts as on the face, and as weak as its distance makes it.
		onU, onW := min(max(u, v.u.low), v.u.high), min(max(w, v.w.low), v.w.high)
		weak := bell(((u-onU)*(u+onU) + (w-onW)*(w+onW)) / (2 * flatMM2))
		if weak == 0 {
			return
		}
		u, w, energyJ = onU, onW, energyJ*weak*v.block.gain.at(flatMM2)
	}
	v.addPuff(in, u, w, energyJ, flatMM2, deepMM2, false)
}

// lookOut sets the shore to the edges of the top slab within a distance.
func (s *surroundings) lookOut(reachMM float64) {
	s.shore = s.shore[:0]
	for _, e := range s.rim {
		if _, distanceMM := e.nearest(); distanceMM <= reachMM {
			s.shore = append(s.shore, e)
		}
	}
}
