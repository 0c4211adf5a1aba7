package partheat

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// mostFieldCells bounds the field of the whole part. A larger one gets wider cells. It takes about 110 MB.
const mostFieldCells = 8 << 20

// Part is the whole build, one dwell after its last layer.
type Part struct {
	// Field is solid in every cell that has any metal. It is nil if none has.
	Field *core.Field
	// StartK holds, for each cell, the mean temperature at which its layers started, and MetalShare the share of it that is metal.
	StartK, MetalShare []float32
	// The energy balance: AbsorbedJ is the sum of the others.
	AbsorbedJ, StoredJ, ToPlateJ, ToGasJ float64
}

func (m *Model) drawPart(part *Part) {
	low, high := [3]int{math.MaxInt, math.MaxInt, 0}, [3]int{-1, -1, -1}
	for _, s := range m.slabs {
		for _, v := range s.voxels {
			for along, i := range [3]uint16{v.x, v.y, v.z} {
				low[along], high[along] = min(low[along], int(i)), max(high[along], int(i))
			}
		}
	}
	if high[alongZ] < 0 {
		return
	}
	f, wide := &core.Field{}, 0
	for wide == 0 || f.Cells[0]*f.Cells[1]*f.Cells[2] > mostFieldCells {
		wide++
		f.Cells = [3]int{(high[0]-low[0])/wide + 1, (high[1]-low[1])/wide + 1, high[2] + 1}
	}
	f.OriginMM = [3]float64{m.grid.corner.X + float64(low[0]*CellMM), m.grid.corner.Y + float64(low[1]*CellMM), 0}
	f.CellMM = [3]float64{float64(wide * CellMM), float64(wide * CellMM), m.slabMM}
	count := f.Cells[0] * f.Cells[1] * f.Cells[2]
	f.TemperatureK, f.Solid = make([]float32, count), make([]bool, count)
	part.Field, part.StartK, part.MetalShare = f, make([]float32, count), make([]float32, count)
	for _, s := range m.slabs {
		for _, v := range s.voxels {
			i := (int(v.z)*f.Cells[1]+(int(v.y)-low[1])/wide)*f.Cells[0] + (int(v.x)-low[0])/wide
			f.TemperatureK[i] += v.volumeMM3 * float32(s.nodes[v.node].riseK)
			part.StartK[i] += v.volumeMM3 * v.startRiseK
			part.MetalShare[i] += v.volumeMM3
		}
	}
	plateK, cellMM3 := float32(m.settings.PlateK), float32(f.CellMM[0]*f.CellMM[1]*f.CellMM[2])
	for i, mm3 := range part.MetalShare {
		if f.Solid[i] = mm3 > 0; !f.Solid[i] {
			mm3 = 1
		}
		f.TemperatureK[i], part.StartK[i] = plateK+f.TemperatureK[i]/mm3, plateK+part.StartK[i]/mm3
		part.MetalShare[i] = min(part.MetalShare[i]/cellMM3, 1)
	}
}

// voxelRows returns every voxel with its row in place of its node.
func (m *Model) voxelRows() (all []voxel) {
	m.top.record()
	for _, s := range m.slabs {
		for _, v := range s.voxels {
			v.node = m.assembler.row(s, v.node)
			all = append(all, v)
		}
	}
	return all
}

// meanByVoxel averages the bodies of metal that share a cell and a slab.
func meanByVoxel(voxels []voxel, risesK []float64) map[[3]uint16]float32 {
	means, volumesMM3 := map[[3]uint16]float32{}, map[[3]uint16]float32{}
	for i, v := range voxels {
		key := [3]uint16{v.x, v.y, v.z}
		volumesMM3[key] += v.volumeMM3
		means[key] += (float32(risesK[i]) - means[key]) * v.volumeMM3 / volumesMM3[key]
	}
	return means
}

// AddTo adds the heat of the earlier layers, as this layer's scan ends, to the solid cells of a fine field.
// Any goroutine may call it after [Model.Advance], if WantsField was set.
func (l *Layer) AddTo(field *core.Field) {
	l.once.Do(l.computeBackground)
	risesK, corner := l.background.endRisesK, l.model.grid.corner
	if len(risesK) == 0 {
		return
	}
	middleMM := func(along axis, i int) float64 { return field.OriginMM[along] + (float64(i)+0.5)*field.CellMM[along] }
	for i, solid := range field.Solid {
		zMM := l.topMM - max(l.layer.HeightMM-middleMM(alongZ, i/field.Cells[0]/field.Cells[1]), l.layer.ThicknessMM/2)
		if !solid || zMM < 0 {
			continue
		}
		x, y := (middleMM(alongX, i%field.Cells[0])-corner.X)/CellMM, (middleMM(alongY, i/field.Cells[0]%field.Cells[1])-corner.Y)/CellMM
		// A fine model's metal may reach a little past this one's, into a cell that has none.
		const slack = pixelMM / CellMM
		for _, by := range [...][2]float64{{0, 0}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
			key := [3]uint16{uint16(int(x + slack*by[0])), uint16(int(y + slack*by[1])), uint16(zMM / l.model.slabMM)}
			if riseK, ok := risesK[key]; ok {
				field.TemperatureK[i] += riseK
				break
			}
		}
	}
}
