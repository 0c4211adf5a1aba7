package partheat

import "math"

// limitStiffness slows the slivers that would follow their neighbours faster than the rate, which is itself quick beside a dwell.
// A film of powder gains capacity, since its resistance matters. A sliver of metal borrows what capacity its neighbours
// can spare, and if that is too little, its strongest links are capped.
func (a *assembler) limitStiffness() {
	for _, l := range a.links {
		if a.loads[l.a].metal && a.loads[l.b].metal {
			spareA, spareB := a.capacityJK[l.a]-a.loads[l.a].sumWK/a.ratePerS, a.capacityJK[l.b]-a.loads[l.b].sumWK/a.ratePerS
			if spareA*spareB < 0 {
				moved := math.Copysign(min(math.Abs(spareA), math.Abs(spareB)), spareA)
				a.capacityJK[l.a] -= moved
				a.capacityJK[l.b] += moved
			}
		}
	}
	a.capped = a.capped[:0]
	for i := firstNodeRow; i < len(a.loads); i++ {
		switch l, allowedWK := &a.loads[i], a.ratePerS*a.capacityJK[i]; {
		case l.sumWK <= allowedWK:
		case l.metal:
			l.mostWK, a.capped = allowedWK/float64(l.links), append(a.capped, int32(i))
		default:
			a.capacityJK[i] = l.sumWK / a.ratePerS
		}
	}
	a.capLinks()
}

func (a *assembler) capLinks() {
	a.crowded = a.crowded[:0]
	for i, l := range a.links {
		if a.loads[l.a].mostWK > 0 || a.loads[l.b].mostWK > 0 {
			a.crowded = append(a.crowded, int32(i))
		}
	}
	// Each round shares what the weaker links leave among the stronger. The cap only rises, and is always safe.
	for range 3 {
		for _, i := range a.capped {
			a.loads[i].sumWK, a.loads[i].links = 0, 0
		}
		for _, i := range a.crowded {
			l := &a.links[i]
			a.loads[l.a].count(l.conductanceWK * gershgorinShare(l.b))
			a.loads[l.b].count(l.conductanceWK)
		}
		for _, i := range a.capped {
			if l := &a.loads[i]; l.mostWK > 0 && l.links > 0 {
				l.mostWK = (a.ratePerS*a.capacityJK[i] - l.sumWK) / float64(l.links)
			}
		}
	}
	for _, i := range a.crowded {
		l := &a.links[i]
		for _, mostWK := range [2]float64{a.loads[l.a].mostWK / gershgorinShare(l.b), a.loads[l.b].mostWK} {
			if mostWK > 0 && mostWK < l.conductanceWK {
				l.conductanceWK = mostWK
			}
		}
	}
}

func (l *load) count(conductanceWK float64) {
	if conductanceWK > l.mostWK {
		l.links++
	} else {
		l.sumWK += conductanceWK
	}
}
