package partheat

// joint is where patch a meets patch b, which lies in the next cell along an axis.
type joint struct {
	a, b    int32
	widthMM float32
	along   axis
}

func (s *section) findContacts(runs *runTable) {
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
			s.findSkins(p, at, &around, runs)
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
			s.joints = append(s.joints, joint{a, b, float32(touching.count() * pixelMM * metalShare), along})
		}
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
