package stencil

// laneBits has each lane's bit, for the generated kernel.
var laneBits = func() (bits [Lanes]uint32) {
	for lane := range bits {
		bits[lane] = 1 << lane
	}
	return bits
}()

// Drain takes each slab's weighted mean out of the cells of a tile that have their bit set, and returns it.
func (k *Kernel) Drain(values, shares *[Values]float32, cells uint16) (means [Slabs]float32) {
	if k.drain != nil {
		means[0], means[1], means[2], means[3], means[4] = k.drain(&values[0], &shares[0], uint32(cells), &laneBits[0])
		return means
	}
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
	return means
}
