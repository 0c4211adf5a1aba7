package partheat

import "slices"

const (
	// mostSlant is 1/cos² for a wall at 45°. A greater offset between centroids comes from a step, such as a plate on a pin.
	mostSlant = 2
	// leastDepthMM bounds the path from metal into powder, as the pixels do within a layer.
	leastDepthMM = pixelMM / 2
	// The ends of tracks graze a cell in some layers only. So a patch of up to grazedPixels, two rows of
	// them, joins a body that has been missing for up to grazedGapMM, about a turn of the hatch.
	grazedPixels, grazedGapMM = 16, 0.15
)

// properties are those of metal and powder.
type properties struct {
	metalJMM3K, powderJMM3K float64
	metalWMMK, powderWMMK   float64
	convectionWMM2K         float64
}

func (m *properties) diffusivityMM2S() float64 {
	return max(m.metalWMMK/m.metalJMM3K, m.powderWMMK/m.powderJMM3K)
}

// ratePerS returns how quickly a cell in a slab follows its neighbours.
func (m *properties) ratePerS(slabMM float64) float64 {
	return rateMargin * m.diffusivityMM2S() * (2/(slabMM*slabMM) + 4.0/cellMM2)
}

// body is what a node of the top slab has gathered from its layers. For powder, it describes the metal in its cell.
type body struct {
	volumeMM3 float64
	// momentMM4 is the volume times the centroid.
	momentMM4 [3]float64
	// The area in the slab's first layer, in the latest, and the most in any.
	baseMM2, topMM2, mostMM2 float64
	// lentJK is the capacity of the powder's boundary layer, which is counted with the metal.
	lentJK float64

	// The rest is for metal only.
	// resistanceKW is that from the body's bottom to its top, ∫dz/(kA), and heightKW its volume times that up to the centroid.
	resistanceKW, heightKW float64
	// supportedMM2 is the area that stands on other metal nodes, and carryingMM2 that on which they stand.
	supportedMM2, carryingMM2 float64
	topMM                     float64
	startMM3K                 float64
	pixels                    mask
	// sibling is 1 + the next metal node in the cell.
	sibling int32
	// base is 1 + the node of the slab below on which most of it stands.
	base int32
}

type topCell struct {
	powder int32
	// metal is 1 + the first metal node.
	metal int32
	// blockedMM sums thickness times face.blocked, along x and y.
	blockedMM [2]float32
}

// top is the slab that is being laid.
type top struct {
	*slab
	properties
	// below is the slab beneath, as it was laid, or nil on the plate.
	below           *top
	z               int
	bottomMM, topMM float64
	// finestMM is the thickness of slab that the network's rate is set for.
	finestMM float64
	// pastMiddle is set once the upper half of its height has begun.
	pastMiddle bool

	cells  cellMap[topCell]
	bodies []body
	// stacked has the contacts of metal nodes with those that they stand on, in this slab and in the one below.
	stacked, stackedOnBelow []contact
	// sideways sums the layers' links. Those in metal are not yet divided by their length.
	sideways linkSet
}

func newTop(g grid, m properties, below *top, z int, bottomMM float64) *top {
	t := &top{slab: &slab{}, properties: m, below: below, z: z, bottomMM: bottomMM, topMM: bottomMM, cells: newCellMap[topCell](g)}
	if below != nil {
		below.below = nil
		for i, tile := range below.cells.tiles {
			if tile != nil {
				t.addTile(cell{int32(i) % g.tilesX * tileCells, int32(i) / g.tilesX * tileCells})
			}
		}
	}
	return t
}

// lay adds a layer, and returns the node of each patch. The links wait for connect.
func (t *top) lay(s *section, thicknessMM float64, beneath *Layer, footings []contact) (nodes []int32) {
	for i := range t.bodies {
		t.bodies[i].topMM2 = 0
	}
	nodes = make([]int32, len(s.patches))
	metalMM2 := make([]float64, len(t.nodes), len(t.nodes)+len(s.patches))
	for i := range s.patches {
		p, own := &s.patches[i], 0
		for own < len(footings) && int(footings[own].a) == i {
			own++
		}
		nodes[i] = t.nodeFor(p)
		if beneath != nil {
			t.stand(nodes[i], beneath, footings[:own])
		}
		footings = footings[own:]
		t.gather(nodes[i], p, thicknessMM)
		metalMM2 = append(metalMM2, make([]float64, len(t.nodes)-len(metalMM2))...)
		metalMM2[nodes[i]] += float64(p.areaMM2)
	}
	for i, areaMM2 := range metalMM2 {
		if b := &t.bodies[i]; areaMM2 > 0 {
			stepKW, mm3 := thicknessMM/(t.metalWMMK*areaMM2), b.topMM2*thicknessMM
			b.heightKW += mm3 * (b.resistanceKW + stepKW/2)
			b.resistanceKW += stepKW
			b.startMM3K += mm3 * t.nodes[i].riseK
		}
	}
	for _, j := range s.joints {
		t.sideways.add(link{nodes[j.a], nodes[j.b], t.metalWMMK * thicknessMM * float64(j.size), j.along})
	}
	for _, k := range s.powderContacts {
		metal, powder := nodes[k.patch], t.cells.at(k.cell).powder
		t.sideways.add(link{metal, powder, t.powderWMMK * thicknessMM * float64(k.shape), toPowder})
		// The powder that moves to the metal is the new layer's, and so is cold.
		boundaryJK := t.powderJMM3K * thicknessMM * float64(k.boundaryMM2)
		t.nodes[metal].capacityJK += boundaryJK
		t.bodies[powder].lentJK += boundaryJK
	}
	for _, f := range s.faces {
		t.cells.at(f.cell).blockedMM[f.along] += f.blocked * float32(thicknessMM)
	}
	t.topMM += thicknessMM
	return nodes
}

// nodeFor returns the metal node that a patch overlaps most, or a new one.
func (t *top) nodeFor(p *patch) int32 {
	if at := t.cells.find(p.cell); at == nil || at.metal == 0 {
		t.refineAround(p.cell)
	}
	at := t.cells.at(p.cell)
	best, most, lowestMM := int32(0), 0.0, t.topMM
	if p.pixels.count() <= grazedPixels {
		lowestMM -= grazedGapMM
	}
	for i := at.metal; i > 0; i = t.bodies[i-1].sibling {
		if b := &t.bodies[i-1]; b.topMM >= lowestMM && (b.pixels&p.pixels).count() > most {
			best, most = i, (b.pixels & p.pixels).count()
		}
	}
	if best == 0 {
		t.nodes = append(t.nodes, node{riseK: t.nodes[at.powder].riseK, cell: p.cell, metal: true})
		t.bodies = append(t.bodies, body{sibling: at.metal})
		best = int32(len(t.nodes))
		at.metal = best
	}
	return best - 1
}

// stand links a node to the others that one of its patches stands on.
func (t *top) stand(upper int32, beneath *Layer, footings []contact) {
	b, below, onBelow := &t.bodies[upper], t, beneath.energy.slab != t.slab
	if onBelow {
		below = t.below
	}
	most := float32(0)
	for _, f := range footings {
		c := contact{upper, beneath.energy.nodes[f.b], f.size, alongZ}
		switch {
		case onBelow:
			t.stackedOnBelow = append(t.stackedOnBelow, c)
			b.supportedMM2 += float64(c.size)
			if c.size > most {
				most, b.base, t.nodes[upper].riseK = c.size, c.b+1, below.nodes[c.b].riseK
			}
		case c.b == upper:
			continue
		default:
			t.stacked = append(t.stacked, c)
		}
		below.bodies[c.b].carryingMM2 += float64(c.size)
	}
}

// gather adds a patch's metal to its node, and takes the room from the cell's powder.
func (t *top) gather(metal int32, p *patch, thicknessMM float64) {
	roomMM2 := float64(p.roomMM2)
	mm3 := roomMM2 * thicknessMM
	for _, i := range [2]int32{t.cells.at(p.cell).powder, metal} {
		b := &t.bodies[i]
		b.volumeMM3 += mm3
		b.momentMM4[alongX] += mm3 * float64(p.middleMM[alongX])
		b.momentMM4[alongY] += mm3 * float64(p.middleMM[alongY])
		b.momentMM4[alongZ] += mm3 * (t.topMM + thicknessMM/2)
		b.topMM2 += roomMM2
		if b.topMM2 > b.mostMM2 {
			b.mostMM2 = b.topMM2
		}
		if t.topMM == t.bottomMM {
			b.baseMM2 = b.topMM2
		}
	}
	b := &t.bodies[metal]
	b.pixels |= p.pixels
	b.topMM = t.topMM + thicknessMM
	t.nodes[metal].capacityJK += thicknessMM * (t.metalJMM3K*float64(p.areaMM2) + t.powderJMM3K*float64(p.roomMM2-p.areaMM2))
}

// belowKW and aboveKW return the resistances from the centroid to the body's bottom and top.
func (b *body) belowKW() float64 { return b.heightKW / b.volumeMM3 }
func (b *body) aboveKW() float64 { return max(b.resistanceKW-b.belowKW(), b.resistanceKW/1000) }

// connect brings the slab's nodes and links up to date with the bodies.
func (t *top) connect() {
	t.links, t.down = append(t.links[:0], t.sideways.links...), t.down[:0]
	for i := range t.nodes {
		if n, b := &t.nodes[i], &t.bodies[i]; n.metal {
			for along, moment := range b.momentMM4 {
				n.middleMM[along] = float32(moment / b.volumeMM3)
			}
		} else {
			t.measurePowder(n, b)
		}
	}
	for i := range t.links {
		if l := &t.links[i]; l.along != toPowder {
			aheadMM, slant := lineBetween(&t.nodes[l.a], &t.nodes[l.b], l.along)
			l.conductanceWK /= aheadMM * slant
		}
	}
	for i := range t.nodes {
		switch n := &t.nodes[i]; {
		case n.metal:
			t.connectToPowder(int32(i))
		case n.capacityJK > 0:
			t.connectPowder(int32(i))
		}
	}
	for _, c := range t.stackedOnBelow {
		upper, lower := &t.bodies[c.a], &t.below.bodies[c.b]
		resistance := upper.belowKW()*upper.supportedMM2 + lower.aboveKW()*lower.carryingMM2
		_, slant := lineBetween(&t.below.nodes[c.b], &t.nodes[c.a], alongZ)
		t.down = append(t.down, link{c.a, c.b, float64(c.size) / (resistance * min(slant, mostSlant)), alongZ})
	}
	for _, c := range t.stacked {
		lower := &t.bodies[c.b]
		t.links = append(t.links, link{c.a, c.b, float64(c.size) / (lower.aboveKW() * lower.carryingMM2), alongZ})
	}
	if t.below != nil {
		t.coverBelow()
	}
}

// lineBetween returns how far b lies ahead of a along an axis, and 1/cos² of the angle between that axis and
// the line from a to b. Dividing by it projects a face on the line, which is right for a wall at any angle.
func lineBetween(a, b *node, along axis) (aheadMM, slant float64) {
	aheadMM = max(float64(b.middleMM[along]-a.middleMM[along]), pixelMM)
	p, q := float64(b.middleMM[(along+1)%3]-a.middleMM[(along+1)%3]), float64(b.middleMM[(along+2)%3]-a.middleMM[(along+2)%3])
	return aheadMM, 1 + (p*p+q*q)/(aheadMM*aheadMM)
}

// connectToPowder links a metal node to the powder beneath and above it, or to the plate.
func (t *top) connectToPowder(i int32) {
	n, b := &t.nodes[i], &t.bodies[i]
	if exposedMM2 := 2*b.mostMM2 - b.baseMM2 - b.topMM2; exposedMM2 > leastPatchMM2 {
		// Half the mean height of the powder that lies under and over the body's widest section.
		depthMM := (b.mostMM2*(t.topMM-t.bottomMM) - b.volumeMM3) / exposedMM2 / 2
		t.links = t.addPowderContact(t.links, i, t.cells.at(n.cell).powder, exposedMM2, depthMM)
	}
	switch {
	case b.baseMM2 == 0:
	case t.below == nil:
		t.down = append(t.down, link{i, 0, 1 / b.belowKW(), alongZ})
	case b.baseMM2 > b.supportedMM2+leastPatchMM2:
		if under := t.below.cells.find(n.cell); under != nil && t.below.nodes[under.powder].capacityJK > 0 {
			depthMM := t.bottomMM - float64(t.below.nodes[under.powder].middleMM[alongZ])
			t.down = t.addPowderContact(t.down, i, under.powder, b.baseMM2-b.supportedMM2, depthMM)
		}
	}
}

// coverBelow links the metal of the slab below to the powder that lies on it.
func (t *top) coverBelow() {
	for i := range t.below.bodies {
		if n, b := &t.below.nodes[i], &t.below.bodies[i]; n.metal && b.topMM2 > b.carryingMM2+leastPatchMM2 {
			if over := t.cells.at(n.cell).powder; t.nodes[over].capacityJK > 0 {
				t.down = t.addPowderContact(t.down, over, int32(i), b.topMM2-b.carryingMM2, float64(t.nodes[over].middleMM[alongZ])-t.bottomMM)
			}
		}
	}
}

func (t *top) addPowderContact(links []link, a, b int32, areaMM2, depthMM float64) []link {
	return append(links, link{a, b, t.powderWMMK * areaMM2 / max(depthMM, leastDepthMM), toPowder})
}

// sharedWithBelow falls from 1 to 0 as the slab is laid to half its thickness. Until then its links down are capped,
// so its metal shares what it takes from the laser and gives to the gas with the metal that it stands on.
func (t *top) sharedWithBelow() float64 { return max(1-2*(t.topMM-t.bottomMM)/t.finestMM, 0) }

// surfaceMM2 returns the area in which a node meets the gas.
func (t *top) surfaceMM2(i int) float64 {
	if t.nodes[i].metal {
		return t.bodies[i].topMM2
	}
	return max(squareMM2(t.nodes[i].level)-t.bodies[i].topMM2, 0)
}

// record makes the slab's voxels.
func (t *top) record() {
	t.voxels = t.voxels[:0]
	for i := range t.nodes {
		if n, b := &t.nodes[i], &t.bodies[i]; n.metal {
			t.voxels = append(t.voxels, voxel{
				x: uint16(n.cell.x), y: uint16(n.cell.y), z: uint16(t.z), node: int32(i),
				volumeMM3: float32(b.volumeMM3), startRiseK: float32(b.startMM3K / b.volumeMM3),
			})
		}
	}
	t.voxels = slices.Clip(t.voxels)
}
