package ovf

import (
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// plane is a WorkPlane.
type plane struct {
	message
	blocks     []message
	blockCount int32
	// origin is added to the coordinates of its blocks.
	origin core.Point
	zMM    float64
	passes int64
	// hasAxes is set if it positions further axes of the machine.
	hasAxes bool
	// shiftedPatches holds the keys of its patches that have an offset.
	shiftedPatches map[int32]bool
}

func (d *decoder) plane(m message) plane {
	p := plane{message: m, passes: 1}
	for f := range d.fields(m) {
		switch f.number {
		case planeBlocks:
			p.blocks = append(p.blocks, d.body(f))
			d.check(f.at, checkBlocks(len(p.blocks)))
		case planeX:
			p.origin.X = d.setting(f)
		case planeY:
			p.origin.Y = d.setting(f)
		case planeZ:
			p.zMM = d.height(f)
		case planeTurnX, planeTurnY, planeTurnZ:
			if degrees := d.setting(f); degrees != 0 {
				d.fail(f.at, "the plane is turned by %g° about %c, and only planes that are not turned can be simulated; "+
					"export it with the rotation applied to the vectors", degrees, "xyz"[f.number-planeTurnX])
			}
		case planeBlockCount:
			p.blockCount = d.integer(f)
		case planeRepeats:
			p.passes = d.passes(f)
		case planeAxes:
			p.hasAxes = true
		case planeMeta:
			p.shiftedPatches = d.shiftedPatches(d.body(f))
		}
	}
	d.check(m.at, scanpath.CheckPoint(p.origin))
	return p
}

func (d *decoder) shiftedPatches(meta message) map[int32]bool {
	patches, shifted := map[int32]message{}, map[int32]bool{}
	for f := range d.each(meta, planeMetaPatches) {
		key, patch := d.entry(f, patches)
		for g := range d.fields(patch) {
			if (g.number == patchU || g.number == patchV) && d.setting(g) != 0 {
				shifted[key] = true
			}
		}
	}
	return shifted
}

// height takes a float32's error out of z where it can, so that equal layers get equal thicknesses.
func (d *decoder) height(f field) float64 {
	z := d.setting(f)
	if z < 0 || z > maxHeightMM {
		d.fail(f.at, "the plane is at z = %g mm, outside 0 to %d mm; set the part on the plate and check the unit", z, maxHeightMM)
	}
	for _, perMM := range []float64{1e3, 1e4} {
		if round := math.Round(z*perMM) / perMM; math.Abs(round-z) <= z/(1<<22) {
			return round
		}
	}
	return z
}

// passes reads a number of repeats, which are passes beyond the first.
func (d *decoder) passes(f field) int64 {
	repeats := d.unsigned(f)
	if repeats >= scanpath.MaxMarks {
		d.fail(f.at, "%d repeats are more than the limit of %d vectors in a layer; %s", repeats, scanpath.MaxMarks, damaged)
		return 1
	}
	return int64(repeats) + 1
}

func checkBlocks(count int) error {
	if count > scanpath.MaxMarks {
		return fmt.Errorf("the layer has more than the limit of %d blocks; schedule its parts separately", scanpath.MaxMarks)
	}
	return nil
}
