package partheat

import (
	"math"
	"slices"
)

const (
	// A slab doubles in thickness when two of its size lie above it, but no more than mostMerges times: to 64 to 192 mm.
	mostMerges = 7
	// Its cells are as wide as they can be within this share of its thickness, so that they stay near cubes.
	widestShare = 0.9
	// Pairing weakens a link by at most this factor. Where a pair is joined more weakly, heat mostly has another way round.
	// It was chosen on the 0.5 mm wall and the hourglasses of the tests.
	mostWeakening = 4
)

// buried returns the lower of two slabs that lie deep enough to be merged, or 0. Those with a layer after lastFinal keep their nodes.
func buried(slabs []*slab, lastFinal int) int {
	// The first slab is the plate, and the last is being laid.
	for i := 1; i < len(slabs)-3; i++ {
		merges := slabs[i].merges
		if (merges < 0 || merges == slabs[i+2].merges) && merges < mostMerges && slabs[i+1].lastLayer <= lastFinal {
			return i
		}
	}
	return 0
}

func (m *Model) coarsen() {
	lastFinal, tested := m.estimator.open[0].number-1, false
	for i := buried(m.slabs, lastFinal); i > 0; i = buried(m.slabs, lastFinal) {
		if !tested {
			m.assembler.testFlow(m.slabs, m.top)
			tested = true
		}
		merged := merge(m.slabs[i-1], m.slabs[i], m.slabs[i+1], m.slabs[i+2], m.mergedLevel(m.slabs[i].merges+1))
		m.slabs = slices.Replace(m.slabs, i, i+2, merged)
	}
}

// mergedLevel returns the level to which a slab's cells are merged.
func (m *Model) mergedLevel(merges int) uint8 {
	return uint8(max(math.Log2(widestShare*m.slabMM/CellMM)+float64(merges), 0))
}

// graph is two slabs that are being merged, between their neighbours. Nodes first to end-1 are theirs.
type graph struct {
	nodes      []node
	links      []link
	first, end int32
	// into holds the node that each has joined, or itself.
	into  []int32
	spare linkSet
}

// merge makes one slab of two, and points the links of the slab above at it.
func merge(below, lower, upper, above *slab, level uint8) *slab {
	g := graph{nodes: slices.Concat(below.nodes, lower.nodes, upper.nodes, above.nodes), first: int32(len(below.nodes))}
	middle := g.first + int32(len(lower.nodes))
	g.end = middle + int32(len(upper.nodes))
	g.add(lower.down, g.first, 0)
	g.add(lower.links, g.first, g.first)
	g.add(upper.down, middle, g.first)
	g.add(upper.links, middle, middle)
	g.add(above.down, g.end, middle)
	g.into = make([]int32, len(g.nodes))
	for i := range g.into {
		g.into[i] = int32(i)
	}

	merged, flows := &slab{merges: lower.merges + 1, lastLayer: upper.lastLayer}, g.flows()
	for g.pair(alongZ) {
	}
	if level > 0 {
		for i := g.first; i < g.end; i++ {
			g.nodes[i].level = max(g.nodes[i].level, level)
		}
		for more := true; more; {
			x, y, z := g.pair(alongX), g.pair(alongY), g.pair(alongZ)
			more = x || y || z
		}
	}
	g.keepFlows(flows)

	place := g.collect(merged, above)
	merged.voxels = slices.Concat(lower.voxels, upper.voxels)
	for i := range merged.voxels {
		v, offset := &merged.voxels[i], g.first
		if i >= len(lower.voxels) {
			offset = middle
		}
		v.node = place[g.root(v.node+offset)]
	}
	return merged
}

func (g *graph) root(n int32) int32 {
	for g.into[n] != n {
		n = g.into[n]
	}
	return n
}

func (g *graph) add(links []link, offsetA, offsetB int32) {
	for _, l := range links {
		l.a, l.b = l.a+offsetA, l.b+offsetB
		if l.conductanceWK > 0 || l.along != toPowder {
			g.links = append(g.links, l)
		}
	}
}

// collect moves what is left of the graph into the slabs, and returns each node's new index.
func (g *graph) collect(merged, above *slab) []int32 {
	place, linked := make([]int32, len(g.nodes)), make([]bool, len(g.nodes))
	for _, l := range g.links {
		linked[l.a], linked[l.b] = true, true
	}
	for i := g.first; i < g.end; i++ {
		if g.into[i] == i && (g.nodes[i].capacityJK > 0 || linked[i]) {
			place[i] = int32(len(merged.nodes))
			merged.nodes = append(merged.nodes, g.nodes[i])
		}
	}
	above.down = nil
	for _, l := range g.links {
		switch low, high := min(l.a, l.b), max(l.a, l.b); {
		case low < g.first:
			merged.down = append(merged.down, link{place[high], low, l.conductanceWK, l.along})
		case high >= g.end:
			above.down = append(above.down, link{high - g.end, place[low], l.conductanceWK, l.along})
		default:
			merged.links = append(merged.links, link{place[low], place[high], l.conductanceWK, l.along})
		}
	}
	return place
}

// belongTogether reports whether two nodes are of one material and in one square.
func (g *graph) belongTogether(a, b int32) bool {
	p, q := &g.nodes[a], &g.nodes[b]
	return min(a, b) >= g.first && max(a, b) < g.end && p.metal == q.metal && p.level == q.level &&
		p.cell.x>>p.level == q.cell.x>>p.level && p.cell.y>>p.level == q.cell.y>>p.level && p.capacityJK+q.capacityJK > 0
}

// half is one node of a pair that is being merged.
type half struct {
	paired  bool
	partner int32
	// shiftKW is the resistance from the node to the pair's centroid.
	shiftKW float64
	// outwardWK sums its links that lead away from its partner.
	outwardWK float64
}

// pair merges pairs of nodes that are linked along an axis, and reports whether there were any.
//
// The merged node lies at the pair's centroid. So the links that leave a node on the side away from its partner
// gain, together, the resistance from that node to the centroid, and links to the sides add in parallel.
// A chain of nodes thus keeps its resistance.
func (g *graph) pair(along axis) (found bool) {
	halves := make([]half, len(g.nodes))
	for _, l := range g.links {
		if l.along == along && !halves[l.a].paired && !halves[l.b].paired && g.belongTogether(l.a, l.b) {
			a, b := g.nodes[l.a].capacityJK, g.nodes[l.b].capacityJK
			resistanceKW := 1 / max(l.conductanceWK, 1e-30)
			halves[l.a] = half{paired: true, partner: l.b, shiftKW: resistanceKW * b / (a + b)}
			halves[l.b] = half{paired: true, partner: l.a, shiftKW: resistanceKW * a / (a + b)}
			found = true
		}
	}
	if !found {
		return false
	}
	outward := make([][2]float64, len(g.links))
	for i, l := range g.links {
		outward[i] = [2]float64{g.outward(halves, l.a, l.b, l.along, along), g.outward(halves, l.b, l.a, l.along, along)}
		halves[l.a].outwardWK += outward[i][0] * l.conductanceWK
		halves[l.b].outwardWK += outward[i][1] * l.conductanceWK
	}
	for i, h := range halves {
		if h.paired && int(h.partner) < i {
			g.into[i] = h.partner
			g.nodes[h.partner].absorb(&g.nodes[i])
		}
	}
	g.spare.clear()
	for i, l := range g.links {
		a, b := &halves[l.a], &halves[l.b]
		l.conductanceWK /= min(1+outward[i][0]*a.outwardWK*a.shiftKW+outward[i][1]*b.outwardWK*b.shiftKW, mostWeakening)
		if l.a, l.b = min(g.into[l.a], g.into[l.b]), max(g.into[l.a], g.into[l.b]); l.a != l.b {
			g.spare.add(l)
		}
	}
	g.links, g.spare.links = g.spare.links, g.links
	return true
}

// outward returns the share of a link from a node that leads away from the node's partner.
func (g *graph) outward(halves []half, from, to int32, kind, along axis) float64 {
	h, here := &halves[from], &g.nodes[from]
	// Between metal and powder, the resistance lies in the powder.
	if !h.paired || h.partner == to || kind != along && (kind != toPowder || here.metal) {
		return 0
	}
	var offsetMM [3]float32
	for i := range offsetMM {
		offsetMM[i] = g.nodes[to].middleMM[i] - here.middleMM[i]
	}
	switch {
	case offsetMM[along]*(here.middleMM[along]-g.nodes[h.partner].middleMM[along]) <= 0:
		return 0
	case kind == along:
		return 1
	}
	return float64(offsetMM[along] * offsetMM[along] / (offsetMM[0]*offsetMM[0] + offsetMM[1]*offsetMM[1] + offsetMM[2]*offsetMM[2]))
}

func (n *node) absorb(other *node) {
	share := other.capacityJK / (n.capacityJK + other.capacityJK)
	for i := range n.middleMM {
		n.middleMM[i] += float32(share) * (other.middleMM[i] - n.middleMM[i])
	}
	n.potential += float32(share) * (other.potential - n.potential)
	n.riseK += share * (other.riseK - n.riseK)
	n.capacityJK += other.capacityJK
	n.heatJ += other.heatJ
}
