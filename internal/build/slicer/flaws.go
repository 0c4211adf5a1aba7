package slicer

import (
	"cmp"
	"slices"

	"github.com/meltplan/meltplan/internal/build/slicer/mesh"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

const (
	// wallHeightMM tells a thin wall from the ridge or tip in which many a sound part ends.
	wallHeightMM = 0.2
	// widestGapLayers is the most that is taken for a slip in the drawing. A wider gap is an overhang.
	widestGapLayers = 2
	// Metal within gapReachMM holds a face, so the flanks of a support's teeth make no gap.
	gapReachMM = 0.25
	// leastGapMM2 is the section of a pin 0.25 mm thick.
	leastGapMM2 = 0.05
)

// checkWalls tells of walls that are too thin to scan. That costs more than slicing, so it is not repeated for a like layer.
func (r *meshReader) checkWalls(layer int, p placed, own *shape) {
	s, matter := r.settings, "thin "+p.path
	if r.warnings.Told(layer, matter) || layer > 1 && p.solid.Upright(p.cutMM(layer-1, s), p.cutMM(layer, s)) {
		return
	}
	lost := own.lost(s.outermostOffsetMM())
	if len(lost) == 0 {
		return
	}
	x, y := lost[0][0].Plus(p.corner).MM()
	above, err := p.shape(layer+max(1, int(wallHeightMM/s.LayerMM)-1), s)
	if err != nil || len(above.lost(s.outermostOffsetMM())) == 0 {
		r.warnings.NoteIn(layer, matter, "%s: tips and ridges thinner than %.4g mm get no vectors, as at (%.2f, %.2f) in %s",
			p.path, 2*s.outermostOffsetMM(), x, y, height(layer, s))
		return
	}
	r.warnings.AddIn(layer, matter, "%s: walls thinner than %.4g mm get no vectors, as at (%.2f, %.2f) in %s; "+
		"to scan them, lower slicing.hatch_offset_mm or run a contour closer to the outline",
		p.path, 2*s.outermostOffsetMM(), x, y, height(layer, s))
}

// checkGaps warns of a face that begins a layer or two above other metal. In a scan path that looks
// like a part that is scanned in every second layer, so only the slicer can tell.
func (r *meshReader) checkGaps(layer int) {
	s, alone := r.settings, map[pose]bool{}
	for _, p := range r.parts {
		if layer == 1 || !p.hasUnderside(layer, s) || r.warnings.Told(layer, "gap "+p.path) {
			continue
		}
		near := slices.DeleteFunc(slices.Clone(r.parts), func(q placed) bool { return q.isSheet() || !q.ground().Meets(p.ground()) })
		if len(near) == 1 {
			if alone[p.pose()] {
				continue
			}
			alone[p.pose()] = true
		}
		if layers, at := p.gapBelow(layer, near, s); layers > 0 {
			x, y := at.MM()
			r.warnings.AddIn(layer, "gap "+p.path, "%s: a gap of about %.3g mm lies under the part at (%.2f, %.2f) in %s, "+
				"so it may not bond there; close the gap in the mesh, or let the supports reach into the part",
				p.path, float64(layers)*s.LayerMM, x, y, height(layer, s))
		}
	}
}

// hasUnderside reports whether enough of a flat face that looks down lies between a layer's plane and the one below.
func (p placed) hasUnderside(layer int, s Settings) bool {
	const roundingMM = 1.0 / polygon.PerMM
	faces, areaMM2 := p.solid.undersides, 0.0
	i, _ := slices.BinarySearchFunc(faces, p.cutMM(layer-1, s)-roundingMM, func(u mesh.Underside, mm float64) int {
		return cmp.Compare(u.HeightMM, mm)
	})
	for ; i < len(faces) && faces[i].HeightMM <= p.cutMM(layer, s)+roundingMM && areaMM2 < leastGapMM2; i++ {
		areaMM2 += faces[i].AreaMM2
	}
	return areaMM2 >= leastGapMM2
}

// gapBelow returns the number of empty layers under some of p's area, and where. It is zero if there is no such gap.
// An area that is too tangled to work out is empty.
func (p placed) gapBelow(layer int, near []placed, s Settings) (layers int, at polygon.Point) {
	metal := func(layer int) (area polygon.Region) {
		if layer < 1 {
			b := p.ground()
			return polygon.Region{{b.Min, {X: b.Max.X, Y: b.Min.Y}, b.Max, {X: b.Min.X, Y: b.Max.Y}}} // the plate
		}
		for _, q := range near {
			area = append(area, q.footprint(layer, s).area...)
		}
		area, _ = polygon.Fill(area)
		return area
	}
	held, _ := metal(layer - 1).Offset(gapReachMM)
	loose, _ := p.footprint(layer, s).area.Minus(held)
	for layers = 1; layers <= widestGapLayers && loose.AreaMM2() >= leastGapMM2; layers++ {
		if over, _ := loose.Intersect(metal(layer - 1 - layers)); over.AreaMM2() >= leastGapMM2 {
			return layers, over[0][0]
		}
	}
	return 0, at
}
