package partheat

// Powder is laid in large squares where no metal is near. An overhang that later reaches over such a square would
// heat all of it at once, and so run too cool. The squares beneath are therefore split as those of the top slab are.

// refineBeneath splits the buried squares of powder that are wider than they lie deep, where the top slab's are smaller.
func (m *Model) refineBeneath() {
	t := m.top
	for i := len(m.slabs) - 2; i > 0; i-- {
		// A square above the level of its slab's merges is as it was laid: whole, and with no metal.
		s, merged := m.slabs[i], m.mergedLevel(m.slabs[i].merges)
		for {
			var wide []int32
			for j := range s.nodes {
				n := &s.nodes[j]
				isWide := n.level > merged && float64(CellMM*n.side()) > t.topMM-float64(n.middleMM[alongZ])
				if isWide && t.nodes[t.cells.at(n.cell).powder].level < n.level {
					wide = append(wide, int32(j))
				}
			}
			if len(wide) == 0 {
				break
			}
			split := s.split(wide, m.slabs[i-1], m.slabs[i+1], m.properties)
			if s == t.below.slab {
				for _, j := range wide {
					t.below.placePowder(split[j]...)
				}
			}
		}
	}
}

// quarter replaces a square of powder by four, and leaves the links as they are.
func (s *slab) quarter(i int32) []int32 {
	whole, next := s.nodes[i], int32(len(s.nodes))
	parts := []int32{i, next, next + 1, next + 2}
	s.nodes = append(s.nodes, whole, whole, whole)
	for q, part := range parts {
		n := &s.nodes[part]
		n.level, n.capacityJK, n.heatJ = whole.level-1, whole.capacityJK/4, whole.heatJ/4
		n.cell = cell{whole.cell.x + int32(q&1)*n.side(), whole.cell.y + int32(q>>1)*n.side()}
		n.middleMM[alongX], n.middleMM[alongY] = float32(2*n.cell.x+n.side())*CellMM/2, float32(2*n.cell.y+n.side())*CellMM/2
	}
	return parts
}

// split quarters some squares of a buried slab, and shares out their links.
func (s *slab) split(squares []int32, below, above *slab, m properties) map[int32][]int32 {
	split := map[int32][]int32{}
	for _, i := range squares {
		split[i] = s.quarter(i)
	}
	own := linkEnds{s.nodes, split}
	s.links = shareLinks(s.links, own, own)
	s.down = shareLinks(s.down, own, linkEnds{nodes: below.nodes})
	above.down = shareLinks(above.down, linkEnds{nodes: above.nodes}, own)
	for _, i := range squares {
		q, n := split[i], &s.nodes[i]
		conductanceWK := m.powderWMMK * n.capacityJK / (m.powderJMM3K * squareMM2(n.level))
		s.links = append(s.links, link{q[0], q[1], conductanceWK, alongX}, link{q[2], q[3], conductanceWK, alongX},
			link{q[0], q[2], conductanceWK, alongY}, link{q[1], q[3], conductanceWK, alongY})
	}
	return split
}

// linkEnds is the slab at one end of some links.
type linkEnds struct {
	nodes []node
	// split holds the four nodes that have taken the place of each of some. The first has the index of the whole.
	split map[int32][]int32
}

// parts returns what stands for a node now, and the side in cells that it had.
func (e linkEnds) parts(i int32) (parts []int32, side int32) {
	if parts := e.split[i]; parts != nil {
		return parts, 2 * e.nodes[i].side()
	}
	return []int32{i}, e.nodes[i].side()
}

// shareLinks gives each link to the parts of its ends, by how much of them is in contact.
func shareLinks(links []link, from, to linkEnds) []link {
	shared := make([]link, 0, len(links))
	for _, l := range links {
		if from.split[l.a] == nil && to.split[l.b] == nil {
			shared = append(shared, l)
			continue
		}
		as, sideA := from.parts(l.a)
		bs, sideB := to.parts(l.b)
		if l.along <= alongY {
			l.conductanceWK *= float64(sideA+sideB) / float64(from.nodes[l.a].side()+to.nodes[l.b].side())
		}
		first, total := len(shared), 0.0
		for _, a := range as {
			for _, b := range bs {
				if cells := sharedCells(&from.nodes[a], &to.nodes[b], l.along); cells > 0 {
					shared, total = append(shared, link{a, b, l.conductanceWK * cells, l.along}), total+cells
				}
			}
		}
		for i := first; i < len(shared); i++ {
			shared[i].conductanceWK /= total
		}
	}
	return shared
}

// sharedCells returns the cells in which two squares meet: a length if they lie side by side along an axis, and else an area.
func sharedCells(a, b *node, along axis) float64 {
	common := func(p, q int32) int32 {
		p, q = p&-a.side(), q&-b.side()
		return min(p+a.side(), q+b.side()) - max(p, q)
	}
	overlap := [2]int32{common(a.cell.x, b.cell.x), common(a.cell.y, b.cell.y)}
	if along <= alongY && overlap[along] >= 0 {
		overlap[along] = 1
	}
	return float64(max(overlap[alongX], 0) * max(overlap[alongY], 0))
}
