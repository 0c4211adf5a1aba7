package partheat

// laidLayer is the layer that was laid last, on which the next one stands.
type laidLayer struct {
	// section has no contacts, to save memory.
	section *section
	slab    *slab
	// For each patch: its node, and about how much metal it has beneath it.
	nodes    []int32
	depthsMM []float32
}

// footing is where a patch stands on one of the layer before, or on the plate.
type footing struct {
	upper, lower int32
	areaMM2      float32
}

// footings appends them in the order of the upper patches. beneath is nil for the plate.
func (s *section) footings(beneath *laidLayer, all []footing) []footing {
	for i := range s.patches {
		p := &s.patches[i]
		if beneath == nil {
			all = append(all, footing{upper: int32(i), areaMM2: p.roomMM2})
			continue
		}
		at := beneath.section.siteAt(p.cell)
		for j := at.first; j < at.end; j++ {
			q := &beneath.section.patches[j]
			if shared := (p.pixels & q.pixels).count(); shared > 0 {
				areaMM2 := min(p.roomMM2*float32(shared/p.pixels.count()), q.roomMM2*float32(shared/q.pixels.count()))
				all = append(all, footing{int32(i), j, areaMM2})
			}
		}
	}
	return all
}
