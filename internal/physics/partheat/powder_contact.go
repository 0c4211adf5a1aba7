package partheat

import "math/bits"

// In the powder of a layer, heat follows each row of pixels. A run of powder in a row is at the temperature
// of its cell's powder halfway along. The shape of a path is its width over its length: times the layer's
// thickness and the conductivity, it is a conductance.

// powderContact is where a patch meets the powder of a cell.
type powderContact struct {
	patch int32
	cell  cell
	shape float32
	// boundaryMM2 is the powder that is counted with the metal.
	boundaryMM2 float32
}

// face says by how much metal lessens the shape, which is otherwise 1, between the powder of a cell and that of the next.
type face struct {
	cell    cell
	blocked float32
	along   axis
}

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

// runs sums the runs of powder that begin at a patch.
type runs struct {
	count, pixels, shape, boundaryMM2 float32
}

func (r *runs) add(other *runs) {
	r.count += other.count
	r.pixels += other.pixels
	r.shape += other.shape
	r.boundaryMM2 += other.boundaryMM2
}

// At most this share of a run is boundary layer. It was chosen so that a 0.5 mm wall, wherever
// it lies, comes closest to the same wall on a grid four times as fine.
const mostBoundaryShare = 0.17

// newRunTable returns one run of each length in pixels. It takes the depth to which a layer's pulse of heat enters the
// powder. A long run cannot follow so quick a pulse as one node, though its first tenths of a millimetre do.
// That boundary layer is therefore counted with the metal.
func newRunTable(pulseMM float64) *[9]runs {
	var table [9]runs
	for pixels := 1; pixels < len(table); pixels++ {
		lengthMM := float64(pixels) * pixelMM
		slowness := lengthMM * lengthMM * lengthMM * lengthMM
		boundaryMM := mostBoundaryShare * lengthMM * slowness / (slowness + pulseMM*pulseMM*pulseMM*pulseMM)
		table[pixels] = runs{1, float32(pixels), 2 / float32(pixels), float32(boundaryMM * pixelMM)}
	}
	return &table
}

func (s *section) findPowderContacts(p int32, at metalCell, around *[2][2]metalCell, table *[9]runs) {
	var own runs
	var beside [2][2]runs
	var count float32
	pixels := s.patches[p].pixels
	for along := alongX; along <= alongY; along++ {
		if at.pixels&around[along][0].pixels&around[along][1].pixels == fullMask {
			continue
		}
		mine, all := pixels.rowsAlong(along), at.pixels.rowsAlong(along)
		low, high := around[along][0].pixels.rowsAlong(along), around[along][1].pixels.rowsAlong(along)
		for row := 0; row < 64; row += 8 {
			m, metal := uint8(mine>>row), uint8(all>>row)
			if m&1 != 0 {
				beside[along][0].add(&table[bits.LeadingZeros8(uint8(low>>row))])
			}
			if m&0x80 != 0 {
				beside[along][1].add(&table[bits.TrailingZeros8(uint8(high>>row))])
			}
			own.addAfter(m, metal, table)
			own.addAfter(bits.Reverse8(m), bits.Reverse8(metal), table)
		}
		count += beside[along][0].count + beside[along][1].count
	}
	if count += own.count; count == 0 {
		return
	}
	// A track sets every pixel that it touches, so the metal ends this many pixels inside them.
	insetPixels := (float32(pixels.count()) - s.patches[p].roomMM2/pixelMM2) / count
	add := func(to metalCell, r *runs) {
		if r.count == 0 {
			return
		}
		// Powder that shares no row with metal lies round a corner, which lengthens the path.
		length := 1/r.shape + insetPixels/r.count
		if to.pixels != 0 {
			length *= 1 + float32(to.pixels.hiddenShare())
		}
		s.powderContacts = append(s.powderContacts, powderContact{p, to.cell, 1 / length, r.boundaryMM2})
	}
	add(at, &own)
	for along := range beside {
		add(around[along][0], &beside[along][0])
		add(around[along][1], &beside[along][1])
	}
}

// addAfter adds the runs that follow a patch's pixels in a row.
func (r *runs) addAfter(mine, metal uint8, table *[9]runs) {
	for starts := mine << 1 &^ metal; starts != 0; starts &= starts - 1 {
		start := bits.TrailingZeros8(starts)
		r.add(&table[min(bits.TrailingZeros8(metal>>start), 8-start)])
	}
}
