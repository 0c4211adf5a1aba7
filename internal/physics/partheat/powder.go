package partheat

// The top slab's powder is a quadtree on each tile that has metal or lies next to one that has.
// Beyond those tiles, 32 to 64 mm from the metal, no heat passes.

// clearCells holds how many cells a square of powder of each level keeps from metal: a quarter of its side, or one.
var clearCells = [tileLevel + 1]int32{0, 1, 1, 2, 4}

func squareMM2(level uint8) float64 { return float64(int(cellMM2) << (2 * level)) }

func (t *top) addTile(corner cell) {
	if t.cells.find(corner) == nil {
		t.nodes = append(t.nodes, node{cell: corner, level: tileLevel})
		t.placePowder(int32(len(t.nodes) - 1))
	}
}

// placePowder gives new nodes their bodies and their cells.
func (t *top) placePowder(nodes ...int32) {
	t.bodies = append(t.bodies, make([]body, len(t.nodes)-len(t.bodies))...)
	for _, i := range nodes {
		n := &t.nodes[i]
		side := n.side()
		if t.topMM == t.bottomMM && t.below != nil {
			if under := t.below.cells.find(cell{n.cell.x + side/2, n.cell.y + side/2}); under != nil {
				n.riseK = t.below.nodes[under.powder].riseK
			}
		}
		for y := range side {
			for x := range side {
				t.cells.at(cell{n.cell.x + x, n.cell.y + y}).powder = i
			}
		}
	}
}

// refineAround readies the powder for metal in a cell.
func (t *top) refineAround(c cell) {
	for y := int32(-1); y <= 1; y++ {
		for x := int32(-1); x <= 1; x++ {
			t.addTile(cell{(c.x>>tileLevel + x) << tileLevel, (c.y>>tileLevel + y) << tileLevel})
		}
	}
	for level := uint8(tileLevel); level > 0; level-- {
		reach := clearCells[level]
		for _, toward := range [4]cell{{-1, -1}, {1, -1}, {-1, 1}, {1, 1}} {
			near := cell{c.x + toward.x*reach, c.y + toward.y*reach}
			if i := t.cells.at(near).powder; t.nodes[i].level == level {
				t.placePowder(t.quarter(i)...)
			}
		}
	}
}

// measurePowder takes the metal from the node's square.
func (t *top) measurePowder(n *node, metal *body) {
	wholeMM3, halfMM := squareMM2(n.level)*(t.topMM-t.bottomMM), float64(int(CellMM)<<n.level)/2
	middleMM := [3]float64{float64(n.cell.x*CellMM) + halfMM, float64(n.cell.y*CellMM) + halfMM, (t.bottomMM + t.topMM) / 2}
	leftMM3 := wholeMM3 - metal.volumeMM3
	n.capacityJK = max(t.powderJMM3K*leftMM3-metal.lentJK, t.powderJMM3K*leftMM3/8)
	if leftMM3 < 1e-9 {
		n.capacityJK = 0
	} else if metal.volumeMM3 > 0 {
		for along, mm := range middleMM {
			middleMM[along] = (wholeMM3*mm - metal.momentMM4[along]) / leftMM3
		}
	}
	n.middleMM = [3]float32{float32(middleMM[alongX]), float32(middleMM[alongY]), float32(middleMM[alongZ])}
}

// connectPowder links a node to the powder after it along x and y, and to what lies beneath.
func (t *top) connectPowder(i int32) {
	n := &t.nodes[i]
	side, here := n.side(), t.cells.at(n.cell)
	for along := alongX; along <= alongY; along++ {
		openMM := t.topMM - t.bottomMM - float64(here.blockedMM[along])
		for done := int32(0); done < side && openMM > 1e-5; {
			next := t.cells.find(n.cell.step(along, side).step(1-along, done))
			if next == nil {
				break
			}
			otherSide := t.nodes[next.powder].side()
			shared := min(side, otherSide)
			t.links = append(t.links, link{i, next.powder, t.powderWMMK * openMM * float64(2*shared) / float64(side+otherSide), along})
			done += shared
		}
	}
	if t.below == nil {
		t.addPowderLink(i, 0, squareMM2(n.level)-t.bodies[i].baseMM2, t.bottomMM)
	} else {
		t.linkPowderDown(i, n.cell, n.level)
	}
}

// linkPowderDown links a square of a node to the powder of the slab below.
func (t *top) linkPowderDown(i int32, corner cell, level uint8) {
	under := t.below.cells.find(corner)
	if under == nil {
		return
	}
	if lower := &t.below.nodes[under.powder]; lower.level >= level {
		if lower.capacityJK > 0 {
			metalMM2 := max(t.bodies[i].baseMM2, t.below.bodies[under.powder].topMM2)
			t.addPowderLink(i, under.powder, squareMM2(level)-metalMM2, float64(lower.middleMM[alongZ]))
		}
		return
	}
	level--
	for quarter := range int32(4) {
		t.linkPowderDown(i, cell{corner.x + quarter&1<<level, corner.y + quarter>>1<<level}, level)
	}
}

func (t *top) addPowderLink(upper, lower int32, areaMM2, lowerMM float64) {
	if areaMM2 > leastPatchMM2 {
		depthMM := max(float64(t.nodes[upper].middleMM[alongZ])-lowerMM, leastDepthMM)
		t.down = append(t.down, link{upper, lower, t.powderWMMK * areaMM2 / depthMM, alongZ})
	}
}
