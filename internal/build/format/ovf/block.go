package ovf

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// block is a VectorBlock.
type block struct {
	message
	// shape is the number of its geometry's field, or zero if it has none.
	shape                               protowire.Number
	paramsKey, partKey, patchKey, laser int32
	passes                              int64
	flags                               flags
	pauseS                              float64
	// waitsFor is the index of the block that a synchronization block waits for.
	waitsFor              int32
	lines                 []line
	hasRamp, hasLonePoint bool
	// darkMM is the length of ParaAdapt lines at 0 W since the last of lines.
	darkMM float64
	// floats is a buffer for the geometry's numbers.
	floats []byte
}

// line is a straight line of a block, with the plane's origin added.
type line struct {
	from, to core.Point
	// powerW is set only in a block that adapts the power.
	powerW float64
	joined bool
	// darkMM is the length of ParaAdapt lines at 0 W that lead to it.
	darkMM float64
}

func (b *block) adapts() bool { return b.shape == blockAdaptChain || b.shape == blockAdaptHatches }

func (b *block) isChain() bool { return b.shape == blockChain || b.shape == blockAdaptChain }

var refusedShapes = map[protowire.Number]string{
	3: "point_sequence", 4: "arcs", 5: "ellipses",
	6: "line_sequence_3d", 7: "hatches_3d", 8: "point_sequence_3d", 9: "arcs_3d",
}

// block decodes a block into b, whose buffers it reuses.
func (d *decoder) block(m message, origin core.Point, b *block) {
	*b = block{message: m, passes: 1, lines: b.lines[:0], floats: b.floats}
	for f := range d.fields(m) {
		switch {
		case f.number < blockParams:
			d.geometry(f, origin, b)
		case f.number == blockParams:
			b.paramsKey = d.integer(f)
		case f.number == blockLaser:
			b.laser = d.choice(f, "laser index", maxLasers-1)
		case f.number == blockRepeats:
			b.passes = d.passes(f)
		case f.number == blockMeta:
			for g := range d.fields(d.body(f)) {
				switch g.number {
				case blockMetaPart:
					b.partKey = d.integer(g)
				case blockMetaPatch:
					b.patchKey = d.integer(g)
				}
			}
		case f.number == blockFlags:
			d.flags(f, &b.flags)
		}
	}
}

func (d *decoder) geometry(f field, origin core.Point, b *block) {
	if b.shape != 0 {
		d.fail(f.at, "a block has two geometries; %s", damaged)
	}
	b.shape = f.number
	switch b.shape {
	case blockChain, blockHatches, blockAdaptChain:
		d.lines(f, origin, b)
	case blockAdaptHatches:
		for g := range d.each(d.body(f), geometryValues) {
			d.lines(g, origin, b)
		}
	case blockSync:
		for g := range d.each(d.body(f), geometryValues) {
			b.waitsFor = d.integer(g)
		}
	case blockPause:
		for g := range d.each(d.body(f), geometryValues) {
			b.pauseS = float64(d.unsigned(g)) / 1e6
		}
		if b.pauseS > maxPauseS {
			d.fail(f.at, "a pause of %g s is more than the limit of %d s; check its unit, which is µs", b.pauseS, maxPauseS)
		}
	default:
		name, known := refusedShapes[f.number]
		if !known {
			name = fmt.Sprintf("an unknown geometry (field %d)", f.number)
		}
		d.fail(f.at, "a block holds %s, and only straight vectors in the plane can be simulated; "+
			"export it as line sequences or hatches", name)
	}
}

var adaptedNames = []string{"power", "focus shift", "pulse length", "pulse rate"}

// gather puts all runs of a geometry's numbers into b.floats.
func (d *decoder) gather(geometry field, b *block) {
	b.floats = b.floats[:0]
	for f := range d.fields(d.body(geometry)) {
		switch {
		case f.number == geometryValues:
			run := d.floatBytes(f)
			// No kind of line takes more than four floats.
			d.check(f.at, scanpath.CheckMarks((len(b.floats)+len(run))/16-1))
			if d.err == nil {
				b.floats = append(b.floats, run...)
			}
		case f.number == geometryAdapted && b.adapts():
			if what := d.choice(f, "adapted parameter", 3); what != 0 {
				d.fail(f.at, "a ParaAdapt block varies the %s, and only power may vary along a vector; "+
					"export it with a fixed %[1]s", adaptedNames[what])
			}
		}
	}
}

// lines adds the lines of one list of points.
func (d *decoder) lines(geometry field, origin core.Point, b *block) {
	d.gather(geometry, b)
	pointBytes, step := 8, 1
	if b.adapts() {
		pointBytes = 12
	} else if b.shape == blockHatches {
		step = 2
	}
	if len(b.floats)%(pointBytes*step) != 0 {
		d.fail(geometry.at, "a block has %d numbers, which is no multiple of %d; %s", len(b.floats)/4, pointBytes*step/4, damaged)
	}
	points := len(b.floats) / pointBytes
	d.check(geometry.at, scanpath.CheckMarks(len(b.lines)+(points+step-2)/step))
	if d.err != nil {
		return
	}
	b.hasLonePoint = b.hasLonePoint || points == 1
	b.lines = slices.Grow(b.lines, points/step)
	var last core.Point
	lastW, lit := 0.0, false
	for i := 0; i < points && d.err == nil; i++ {
		numbers := b.floats[i*pointBytes:]
		at, powerW := core.Point{X: origin.X + float64(floatAt(numbers, 0)), Y: origin.Y + float64(floatAt(numbers, 1))}, 0.0
		d.check(geometry.at, scanpath.CheckPoint(at))
		if b.adapts() {
			powerW = decimal(floatAt(numbers, 2))
			d.check(geometry.at, scanpath.CheckPower(powerW))
		}
		switch {
		case i == 0 || step == 2 && i%2 == 0:
			lit = false
		case b.adapts() && powerW == 0 && lastW == 0:
			lit, b.darkMM = false, b.darkMM+last.DistanceMM(at)
		default:
			b.lines = append(b.lines, line{from: last, to: at, powerW: (lastW + powerW) / 2, joined: lit, darkMM: b.darkMM})
			lit, b.darkMM, b.hasRamp = true, 0, b.hasRamp || powerW != lastW && at != last
		}
		last, lastW = at, powerW
	}
}

func floatAt(floats []byte, i int) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(floats[4*i:]))
}
