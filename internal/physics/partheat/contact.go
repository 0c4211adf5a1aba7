package partheat

import "math/bits"

// The shape of a path for heat within a layer is its width over its length.
// Times the layer's thickness and a conductivity, it is a conductance.

// joint is where patch a meets patch b, which lies in the next cell along an axis.
type joint struct {
	a, b  int32
	shape float32
	along axis
}

// skin is where a patch meets the powder of a cell.
type skin struct {
	patch int32
	cell  cell
	shape float32
}

// face says by how much metal lessens the shape, which is otherwise 1, between the powder of a cell and that of the next.
type face struct {
	cell    cell
	blocked float32
	along   axis
}

func (s *section) findContacts() {
	s.joints, s.faces = make([]joint, 0, 2*len(s.patches)), make([]face, 0, 5*len(s.sites)/2)
	for _, at := range s.sites {
		var around [2][2]site
		for along := alongX; along <= alongY; along++ {
			before, after := s.siteAt(at.cell.step(along, -1)), s.siteAt(at.cell.step(along, 1))
			around[along] = [2]site{before, after}
			s.join(at, after, along)
			s.faces = append(s.faces, face{at.cell, blocked(at.pixels, after.pixels, along), along})
			if before.pixels == 0 {
				s.faces = append(s.faces, face{before.cell, blocked(0, at.pixels, along), along})
			}
		}
		for p := at.first; p < at.end; p++ {
			s.findSkins(p, at, &around)
		}
	}
	s.findIslands()
}

func (s *section) join(low, high site, along axis) {
	for a := low.first; a < low.end; a++ {
		for b := high.first; b < high.end; b++ {
			p, q := &s.patches[a], &s.patches[b]
			touching := p.pixels >> 56 & q.pixels
			if along == alongX {
				touching = p.pixels >> 7 & q.pixels & firstColumn
			}
			if touching == 0 {
				continue
			}
			// Pixels are set if a track touches them at all, so they count by the share that is metal.
			metalShare := float64(p.areaMM2+q.areaMM2) / ((p.pixels.count() + q.pixels.count()) * pixelMM2)
			widthMM := float32(touching.count() * pixelMM * metalShare)
			// The face is projected on the line between the centroids, which is right for a wall at any angle.
			aheadMM, asideMM := q.middleMM[along]-p.middleMM[along], q.middleMM[1-along]-p.middleMM[1-along]
			s.joints = append(s.joints, joint{a, b, widthMM * aheadMM / (aheadMM*aheadMM + asideMM*asideMM), along})
		}
	}
}

// In powder, heat follows each row of pixels. A run of powder in a row is taken to be
// at the temperature of its cell's powder halfway along.

// blocked returns a face's loss of shape.
func blocked(low, high mask, along axis) float32 {
	if low == fullMask || high == fullMask {
		return 1
	}
	low, high = low.rowsAlong(along), high.rowsAlong(along)
	open := float32(0)
	for row := 0; row < 64; row += 8 {
		if before, after := bits.LeadingZeros8(uint8(low>>row)), bits.TrailingZeros8(uint8(high>>row)); before > 0 && after > 0 {
			open += 2 / float32(before+after)
		}
	}
	return 1 - open
}

// halfRun holds the shape from one end of a run of so many pixels to its middle.
var halfRun = [9]float32{0, 2, 1, 2.0 / 3, 0.5, 0.4, 2.0 / 6, 2.0 / 7, 0.25}

func (s *section) findSkins(p int32, at site, around *[2][2]site) {
	var own float32
	for along := alongX; along <= alongY; along++ {
		before, after := around[along][0], around[along][1]
		if at.pixels&before.pixels&after.pixels == fullMask {
			continue
		}
		mine, all := s.patches[p].pixels.rowsAlong(along), at.pixels.rowsAlong(along)
		low, high := before.pixels.rowsAlong(along), after.pixels.rowsAlong(along)
		var toBefore, toAfter float32
		for row := 0; row < 64; row += 8 {
			m, metal := uint8(mine>>row), uint8(all>>row)
			if m&1 != 0 {
				toBefore += halfRun[bits.LeadingZeros8(uint8(low>>row))]
			}
			if m&0x80 != 0 {
				toAfter += halfRun[bits.TrailingZeros8(uint8(high>>row))]
			}
			own += runsAfter(m, metal) + runsAfter(bits.Reverse8(m), bits.Reverse8(metal))
		}
		s.addSkin(p, before.cell, toBefore)
		s.addSkin(p, after.cell, toAfter)
	}
	s.addSkin(p, at.cell, own)
}

// runsAfter returns the shape from a patch's pixels in a row to the runs of powder that follow them.
func runsAfter(mine, metal uint8) (shape float32) {
	for starts := mine << 1 &^ metal; starts != 0; starts &= starts - 1 {
		start := bits.TrailingZeros8(starts)
		shape += halfRun[min(bits.TrailingZeros8(metal>>start), 8-start)]
	}
	return shape
}

func (s *section) addSkin(p int32, c cell, shape float32) {
	if shape > 0 {
		s.skins = append(s.skins, skin{p, c, shape})
	}
}

// findIslands numbers the groups of patches that are joined.
func (s *section) findIslands() {
	leader := make([]int32, len(s.patches))
	for i := range leader {
		leader[i] = int32(i)
	}
	find := func(i int32) int32 {
		for leader[i] != i {
			leader[i] = leader[leader[i]]
			i = leader[i]
		}
		return i
	}
	for _, j := range s.joints {
		a, b := find(j.a), find(j.b)
		leader[max(a, b)] = min(a, b)
	}
	for i := range s.patches {
		if first := find(int32(i)); int(first) < i {
			s.patches[i].island = s.patches[first].island
		} else {
			s.patches[i].island = int32(s.islands)
			s.islands++
		}
	}
}

// footing is where a patch stands on one of the layer before.
type footing struct {
	upper, lower int32
	areaMM2      float32
}

// footings appends them in the order of the upper patches.
func (s *section) footings(below *section, all []footing) []footing {
	for i := range s.patches {
		p := &s.patches[i]
		at := below.siteAt(p.cell)
		for j := at.first; j < at.end; j++ {
			q := &below.patches[j]
			if shared := (p.pixels & q.pixels).count(); shared > 0 {
				all = append(all, footing{int32(i), j, min(p.roomMM2*float32(shared/p.pixels.count()), q.roomMM2*float32(shared/q.pixels.count()))})
			}
		}
	}
	return all
}
