package slab

import "github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"

// Heating returns the rise in each slab of a solid column for one K·mm from a beam, and how many slabs
// have any. It stops at the slab beyond which under 3% would fall, and shares that among the rest.
func (s *Scheme) Heating(beam method.Beam) (risePerMM Values, slabs int) {
	var depthMM, total float64
	for ; slabs < Count && total < 0.97; slabs++ {
		mm := float64(s.Bulk.ThicknessMM[slabs])
		share := 2 * beam.Share(depthMM, depthMM+mm)
		risePerMM[slabs], depthMM, total = float32(share/mm), depthMM+mm, total+share
	}
	for k := range slabs {
		risePerMM[k] /= float32(total)
	}
	return risePerMM, slabs
}
