package threemf

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// box stands in for the mesh of a part that came as vectors alone. Its corners are x, y and z in mm.
type box struct{ low, high [3]float64 }

// boxAround is as wide as a track, so that a single vector has a volume too.
func boxAround(m *core.Mark, layer *core.Layer) box {
	const trackMM = 0.05
	bottomMM := max(scanpath.Tidy(layer.HeightMM-layer.ThicknessMM), 0)
	return box{
		low:  [3]float64{min(m.From.X, m.To.X) - trackMM, min(m.From.Y, m.To.Y) - trackMM, bottomMM},
		high: [3]float64{max(m.From.X, m.To.X) + trackMM, max(m.From.Y, m.To.Y) + trackMM, layer.HeightMM},
	}
}

// with grows a box, which may be nil.
func (b *box) with(other box) *box {
	if b == nil {
		return new(other)
	}
	for axis := range b.low {
		b.low[axis], b.high[axis] = min(b.low[axis], other.low[axis]), max(b.high[axis], other.high[axis])
	}
	return b
}

// mesh is empty for nil. Bit n of a vertex's index is set on the high side of axis n.
func (b *box) mesh() *core.Mesh {
	if b == nil {
		return &core.Mesh{}
	}
	mesh := &core.Mesh{Triangles: [][3]int32{
		{0, 2, 1}, {1, 2, 3}, {4, 5, 6}, {5, 7, 6}, {0, 1, 4}, {1, 5, 4}, {2, 6, 3}, {3, 6, 7}, {0, 4, 2}, {2, 4, 6}, {1, 3, 5}, {3, 7, 5},
	}}
	sides := [2][3]float64{b.low, b.high}
	for i := range 8 {
		mesh.VerticesMM = append(mesh.VerticesMM, [3]float32{float32(sides[i&1][0]), float32(sides[i>>1&1][1]), float32(sides[i>>2][2])})
	}
	return mesh
}
