package partheat

import "slices"

// bridgedGapMM is how much unscanned powder a vector melts through to the metal beneath. Supports and
// cores are often scanned in every second or third layer only, and a build's first layer may be empty.
const bridgedGapMM = 0.15

// A patch that fills less than this share of its pixels is the ends of tracks that graze a cell. It fills no gap.
const grazedShare = 0.1

// course is a layer that has been laid, and that later ones may still stand on.
type course struct {
	// section has no contacts, to save memory.
	section *section
	slab    *slab
	// For each patch: its node, about how much metal it has beneath it, and its body's resistance up to here.
	nodes         []int32
	depthsMM      []float32
	resistancesKW []float64
	// gapMM is the thickness of the layers that have been laid on it.
	gapMM float64
}

// footing is where a patch stands on one of a course. The plate is a course with no section.
type footing struct {
	upper, lower int32
	areaMM2      float32
	on           *course
}

func (f footing) onPlate() bool { return f.on.section == nil }

// stack puts a course before the others, and drops those that it buries too deep.
func stack(courses []*course, latest *course, thicknessMM float64) []*course {
	for _, c := range courses {
		c.gapMM += thicknessMM
	}
	return slices.Insert(slices.DeleteFunc(courses, func(c *course) bool { return c.gapMM >= bridgedGapMM }), 0, latest)
}

// footings appends them in the order of the upper patches. The courses come newest first, and a
// patch stands on an older one only if that has over twice as much metal beneath it.
func (s *section) footings(courses []*course, all []footing) []footing {
	for i := range s.patches {
		p, first, mostMM2 := &s.patches[i], len(all), float32(0)
		for _, c := range courses {
			if c.section == nil {
				all = append(all[:first], footing{upper: int32(i), areaMM2: p.roomMM2, on: c})
				break
			}
			at, end, beneathMM2 := c.section.siteAt(p.cell), len(all), float32(0)
			for j := at.first; j < at.end; j++ {
				q := &c.section.patches[j]
				if shared := (p.pixels & q.pixels).count(); shared > 0 {
					all = append(all, footing{int32(i), j, min(p.roomMM2*float32(shared/p.pixels.count()), q.roomMM2*float32(shared/q.pixels.count())), c})
					beneathMM2 += min(float32(shared*pixelMM2), q.roomMM2)
				}
			}
			if beneathMM2 > 2*mostMM2 {
				all, mostMM2 = slices.Delete(all, first, end), beneathMM2
			} else {
				all = all[:end]
			}
			if 2*mostMM2 >= p.roomMM2 || float64(p.roomMM2) < grazedShare*p.pixels.count()*pixelMM2 {
				break
			}
		}
	}
	return all
}
