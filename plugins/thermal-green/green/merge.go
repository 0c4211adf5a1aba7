package green

import "math"

// faintK is the peak rise below which a source is forgotten. A peak only falls.
const faintK = 1e-6

// bin is a box in place and time of birth. Its sides are powers of two that
// grow with age, so a box is the union of smaller ones, and merging again and
// again never lets a source outgrow its box.
type bin struct {
	level      int64
	x, y, born int64
}

func (h *halfSpace) binOf(s *source) bin {
	_, level := math.Frexp(ageShare * h.ageS(s))
	spanS := math.Ldexp(0.5, level)
	// The sides double in turn, which keeps the area in proportion to the age.
	_, area := math.Frexp(widthShare * widthShare * h.varianceMM2(spanS/ageShare))
	alongX := area >> 1
	alongY := area - 1 - alongX
	return bin{
		level: int64(level),
		x:     int64(math.Floor(math.Ldexp(s.centre.X, -alongX))),
		y:     int64(math.Floor(math.Ldexp(s.centre.Y, -alongY))),
		born:  int64(math.Floor(s.birthS / spanS)),
	}
}

// mergeIfCrowded merges once the sources have grown by a fixed share, so that
// merging costs a constant for each source added.
func (h *halfSpace) mergeIfCrowded() {
	if len(h.sources) >= h.crowded {
		h.merge()
	}
}

// merge leaves one source in each bin. The order of the sources, and so the
// rounding of every sum, does not depend on the map's.
func (h *halfSpace) merge() {
	h.work += int64(len(h.sources))
	clear(h.bins)
	kept := h.sources[:0]
	for _, s := range h.sources {
		twoPiVariance := 2 * math.Pi * h.varianceMM2(h.ageS(&s))
		if 2*s.heatKMM3 <= faintK*twoPiVariance*math.Sqrt(twoPiVariance) {
			continue
		}
		b := h.binOf(&s)
		if i, found := h.bins[b]; found {
			kept[i].absorb(s)
		} else {
			h.bins[b] = len(kept)
			kept = append(kept, s)
		}
	}
	h.sources, h.crowded = kept, len(kept)+len(kept)/3+32
}

// absorb keeps the two sources' heat, centre and second moments, now and at all later times.
func (s *source) absorb(other source) {
	s.heatKMM3 += other.heatKMM3
	share := other.heatKMM3 / s.heatKMM3
	dx, dy := other.centre.X-s.centre.X, other.centre.Y-s.centre.Y
	s.xx += share * (other.xx - s.xx + (1-share)*dx*dx)
	s.xy += share * (other.xy - s.xy + (1-share)*dx*dy)
	s.yy += share * (other.yy - s.yy + (1-share)*dy*dy)
	s.centre = s.centre.Toward(other.centre, share)
	s.birthS += share * (other.birthS - s.birthS)
}
