package slicer

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// listed is a file as one entry of the job has it.
type listed struct {
	Part
	*layout
	// frame is the box whose floor goes on the plate, and whose middle goes to the position.
	frame box
	// tied is set if it keeps its place relative to another file.
	tied bool
}

// arrange gives one frame to files that belong together, as a part and its supports do. Any other
// file is set on the plate by itself, since CAD programs export separate parts at any height.
func arrange(files []listed, s Settings, warnings *scanpath.Warnings) {
	groups := polygon.NewSets(len(files))
	for i, a := range files {
		for j, b := range files[:i] {
			if !belongTogether(a, b, s) {
				continue
			}
			groups.Join(int32(i), int32(j))
			if a.shiftMM().DistanceMM(b.shiftMM()) > s.HatchMM && !slices.Equal(a.PositionMM, b.PositionMM) {
				warnings.Add("shifted", "%s and %s stand on one another, but position_mm moves them by different amounts; "+
					"give both the same position_mm, and they move as one", b.Path, a.Path)
			}
		}
	}
	for i := range files {
		for j, other := range files {
			if i != j && groups.Find(int32(i)) == groups.Find(int32(j)) {
				files[i] = files[i].with(other)
			}
		}
	}
	tellMoves(files, s, warnings)
}

// with returns f as it lies when it keeps its height relative to other. With the same position, the two also move as one.
func (f listed) with(other listed) listed {
	f.tied = true
	for axis := range 3 {
		if axis == 2 || slices.Equal(f.PositionMM, other.PositionMM) {
			f.frame.widen(axis, other.box.lowMM[axis], other.box.sizeMM[axis])
		}
	}
	return f
}

func belongTogether(a, b listed, s Settings) bool {
	samePosition := slices.Equal(a.PositionMM, b.PositionMM)
	sameFloor := math.Abs(a.box.lowMM[2]-b.box.lowMM[2]) <= s.LayerMM/2
	if sameFloor && (!samePosition || len(a.PositionMM) == 0) {
		return false // it would change nothing
	}
	tiedA, tiedB := a.with(b), b.with(a)
	if !tiedA.ground().Meets(tiedB.ground()) {
		return false
	}
	touch := func() bool { return meet(tiedA, tiedB, widestGapLayers+1, s) }
	collideOnThePlate := func() bool { return meet(a, b, 0, s) }
	if !samePosition {
		return touch() && collideOnThePlate()
	}
	return a.onlySupports() != b.onlySupports() || touch() || collideOnThePlate()
}

// meet reports whether a solid of one file lies in a solid of the other, or so many layers above or below it.
// A solid that cannot be placed or cut meets nothing here, and is refused later.
func meet(a, b listed, reachLayers int, s Settings) bool {
	ofA, _ := a.place(s.LayerMM)
	ofB, _ := b.place(s.LayerMM)
	for _, p := range ofA {
		for _, q := range ofB {
			if p.isSheet() || q.isSheet() || !p.ground().Meets(q.ground()) {
				continue
			}
			for layer := max(p.firstLayer(s), q.firstLayer(s)-reachLayers); layer <= min(p.layers, q.layers+reachLayers); layer++ {
				own := p.footprint(layer, s)
				for _, other := range slices.Compact([]int{layer - reachLayers, layer, layer + reachLayers}) {
					if _, found, _ := own.overlap(q.footprint(other, s), seamMM); found {
						return true
					}
				}
			}
		}
	}
	return false
}

// moved returns where a point of the file goes on the plate.
func (f listed) moved(p core.Point) core.Point {
	if len(f.PositionMM) != 2 {
		return p
	}
	return core.Point{
		X: f.PositionMM[0] - f.frame.sizeMM[0]/2 + (p.X - f.frame.lowMM[0]),
		Y: f.PositionMM[1] - f.frame.sizeMM[1]/2 + (p.Y - f.frame.lowMM[1]),
	}
}

func (f listed) shiftMM() core.Point { return f.moved(core.Point{}) }

// ground is its box as seen from above.
func (f listed) ground() polygon.Box {
	return groundOf(polygon.At(f.moved(core.Point{X: f.box.lowMM[0], Y: f.box.lowMM[1]})), f.box.sizeMM)
}

func groundOf(corner polygon.Point, sizeMM [3]float64) polygon.Box {
	return polygon.Box{Min: corner, Max: corner.Plus(polygon.At(core.Point{X: sizeMM[0], Y: sizeMM[1]}))}
}

// tellMoves notes each move. It warns where files that have no position, or supports that hold nothing,
// lose their heights relative to one another: those were probably meant to stay.
func tellMoves(files []listed, s Settings, warnings *scanpath.Warnings) {
	const leastMoveMM = 0.001
	for _, f := range files {
		floorMM := f.frame.lowMM[2]
		if shift := f.shiftMM(); math.Hypot(shift.X, shift.Y) >= leastMoveMM {
			warnings.Note("position "+f.Path, "%s is moved in x and y to its position_mm", f.Path)
		}
		if math.Abs(floorMM) < leastMoveMM {
			continue
		}
		way := "down"
		if floorMM < 0 {
			way = "up"
		}
		parted := slices.IndexFunc(files, func(other listed) bool {
			inPlace := len(f.PositionMM)+len(other.PositionMM) == 0
			idle := !other.tied && (other.onlySupports() || scanpath.SaysSupport(stem(other.Path)))
			return math.Abs(floorMM-other.frame.lowMM[2]) > s.LayerMM/2 && (inPlace && floorMM > 0 || idle && !f.tied)
		})
		if parted < 0 {
			warnings.Note("height "+f.Path, "%s is moved %s by %.6g mm, so that the build stands on the plate", f.Path, way, math.Abs(floorMM))
			continue
		}
		warnings.Add("height "+f.Path, "%s is moved %s by %.6g mm onto the plate, and so loses its height relative to %s. "+
			"If it should stand on supports, list them under slicing.parts with the same position_mm as it has; if not, export it at z = 0",
			f.Path, way, math.Abs(floorMM), files[parted].Path)
	}
}
