package partheat

import "github.com/meltplan/meltplan/internal/build/slicer/polygon"

// contact is where two patches or two nodes touch.
type contact struct {
	// Side by side, b lies in the next cell along an axis, and size is a width in mm.
	// Along z, a stands on b, and size is an area in mm².
	a, b  int32
	size  float32
	along axis
}

// footings appends the contacts of the patches with those of the layer before, in their order. beneath is nil for the plate.
func (s *section) footings(beneath *Layer, all []contact) []contact {
	for i := range s.patches {
		p := &s.patches[i]
		if beneath == nil {
			all = append(all, contact{int32(i), 0, p.roomMM2, alongZ})
			continue
		}
		at := beneath.section.metalAt(p.cell)
		for j := at.first; j < at.end; j++ {
			q := &beneath.section.patches[j]
			if shared := (p.pixels & q.pixels).count(); shared > 0 {
				areaMM2 := min(p.roomMM2*float32(shared/p.pixels.count()), q.roomMM2*float32(shared/q.pixels.count()))
				all = append(all, contact{int32(i), j, areaMM2, alongZ})
			}
		}
	}
	return all
}

func (s *section) findContacts(runs *[9]runs) {
	s.joints, s.faces = make([]contact, 0, 2*len(s.patches)), make([]face, 0, 5*len(s.cells)/2)
	for _, at := range s.cells {
		var around [2][2]metalCell
		for along := alongX; along <= alongY; along++ {
			before, after := s.metalAt(at.cell.step(along, -1)), s.metalAt(at.cell.step(along, 1))
			around[along] = [2]metalCell{before, after}
			s.join(at, after, along)
			s.faces = append(s.faces, face{at.cell, blocked(at.pixels, after.pixels, along), along})
			if before.pixels == 0 {
				s.faces = append(s.faces, face{before.cell, blocked(0, at.pixels, along), along})
			}
		}
		for p := at.first; p < at.end; p++ {
			s.findPowderContacts(p, at, &around, runs)
		}
	}
	s.findIslands()
}

func (s *section) join(low, high metalCell, along axis) {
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
			s.joints = append(s.joints, contact{a, b, float32(touching.count() * pixelMM * metalShare), along})
		}
	}
}

// findIslands numbers the groups of patches that are joined.
func (s *section) findIslands() {
	joined := polygon.NewSets(len(s.patches))
	for _, j := range s.joints {
		joined.Join(j.a, j.b)
	}
	for i := range s.patches {
		if first := joined.Find(int32(i)); int(first) < i {
			s.patches[i].island = s.patches[first].island
		} else {
			s.patches[i].island = int32(s.islands)
			s.islands++
		}
	}
}
