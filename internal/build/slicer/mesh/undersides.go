package mesh

import (
	"cmp"
	"slices"

	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// Underside is a face that looks down, and is within 15° of flat.
type Underside struct {
	// HeightMM is that of its middle, above the mesh's lowest point.
	HeightMM, AreaMM2 float64
}

// Undersides returns them from the bottom up.
func (m *Mesh) Undersides() (found []Underside) {
	const cos15 = 0.966
	for _, f := range m.faces {
		if n := m.normal(f); -n[2] > cos15*n.length() {
			heights := float64(m.vertices[f[0]][2] + m.vertices[f[1]][2] + m.vertices[f[2]][2])
			found = append(found, Underside{heights / 3 / polygon.PerMM, -n[2] / 2 / polygon.PerMM / polygon.PerMM})
		}
	}
	slices.SortFunc(found, func(a, b Underside) int { return cmp.Compare(a.HeightMM, b.HeightMM) })
	return found
}
