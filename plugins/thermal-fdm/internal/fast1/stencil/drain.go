package stencil

// laneBits has each lane's bit, for the generated kernel.
var laneBits = func() (bits [Lanes]uint32) {
	for lane := range bits {
		bits[lane] = 1 << lane
	}
	return bits
}()

// Drain takes each slab's weighted mean out of the cells of a tile that have their bit set, and puts it in means.
func (k *Kernel) Drain(values, shares *[Values]float32, cells uint16, means *[Slabs]float32) {
	if k.drain != nil {
		k.drain(&values[0], &shares[0], uint32(cells), &laneBits[0], &means[0])
		return
	}
	clear(means[:])
	for slab := range means {
		v, share := (*[Lanes]float32)(values[slab*Lanes:]), (*[Lanes]float32)(shares[slab*Lanes:])
		for lane := range Lanes {
			if cells>>lane&1 != 0 {
				means[slab] += v[lane] * share[lane]
			}
		}
		for lane := range Lanes {
			if cells>>lane&1 != 0 {
				v[lane] -= means[slab]
			}
		}
	}
}
