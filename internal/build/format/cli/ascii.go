package cli

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

type asciiDecoder struct {
	*lexer
	parameters parameters
}

func (d *asciiDecoder) state() (position, parameters) { return d.position(), d.parameters }

func (d *asciiDecoder) next(r *record) error {
	r.points, r.powers = r.points[:0], r.powers[:0]
	var powersAt position
	for {
		d.skipPadding()
		r.at = d.position()
		keyword, err := d.keyword()
		if len(r.powers) > 0 && (keyword == "GEOMETRYEND" || keyword == "LAYER" || keyword == "POWERS") {
			return powersAt.errorf("this $$POWERS has no record after it to apply to; put it before its $$HATCHES or $$POLYLINE, or remove it")
		}
		if keyword == "POWERS" {
			powersAt = r.at
		}
		if keyword == "GEOMETRYEND" {
			return d.finish()
		}
		complete := err == nil && d.command(keyword, r)
		if d.err != nil {
			err = fmt.Errorf("$$%.40s: %w", keyword, d.err)
		}
		if err != nil && errors.Is(d.ended, io.EOF) && d.peek(0) == endOfFile {
			return r.at.errorf("the file ends before $$GEOMETRYEND; it is cut short, so copy or export it again")
		}
		if err != nil || complete {
			return r.at.wrap(err)
		}
	}
}

// finish refuses a second build after the first, which would else be lost.
func (d *asciiDecoder) finish() error {
	d.skipArguments()
	if d.peek(0) != endOfFile {
		return d.position().errorf("commands follow $$GEOMETRYEND; keep one build in a file")
	}
	return io.EOF
}

// command reads a command's arguments, and reports whether they complete a record.
func (d *asciiDecoder) command(keyword string, r *record) (complete bool) {
	switch keyword {
	case "LAYER":
		r.recordType, r.zMM = layerRecord, d.onlyNumber()*r.at.file.unitMM
		return true
	case "POLYLINE":
		r.recordType, r.id, r.dir = polylineRecord, d.integer(), d.integer()
		d.readPoints(r, "points", 2)
		return true
	case "HATCHES":
		r.recordType, r.id = hatchRecord, d.integer()
		d.readPoints(r, "vectors", 4)
		return true
	case "POWER", "SPEED", "FOCUS", "SPOTSIZE", "PARAM":
		d.check(d.parameters.read(d.lexer, keyword, r.at))
	case "POWERS":
		d.readPowers(r)
	case "SPEEDS":
		d.fail("speeds for single vectors have no known unit; export the file with a $$SPEED before each record")
	case "HEADERSTART", "UNITS":
		d.fail("it stands among the geometry; keep one header, at the top of the file")
	case "GEOMETRYSTART":
	case "USERDATA":
		d.skipUserData()
		d.skipArguments()
	case "WAIT":
		r.at.warn("wait", "$$WAIT has no known unit, so these waits are neither simulated nor exported; write them as slow vectors at 0 W")
		d.skipArguments()
	default:
		r.at.warn("unknown", "unknown commands, the first $$%.40s, are neither simulated nor exported; "+
			"check that the machine does not need them", keyword)
		d.skipArguments()
	}
	return false
}

// readPoints reads a count of what takes some numbers each, and then those numbers.
func (d *asciiDecoder) readPoints(r *record, what string, each int) {
	count, unitMM := d.integer(), r.at.file.unitMM
	numbers, allWhole, x := 0, true, 0.0
	for ; d.more(); numbers++ {
		v := d.number()
		allWhole = allWhole && v == math.Trunc(v)
		if numbers%2 == 0 {
			x = v
			continue
		}
		r.points = append(r.points, core.Point{X: x * unitMM, Y: v * unitMM})
		d.check(scanpath.CheckMarks(r.lines()))
	}
	switch wanted := count * each; {
	case numbers == wanted:
	case r.recordType == polylineRecord && count > 0 && numbers == wanted+2 && !d.sawDecimalComma:
		r.at.note(0, "count", "a $$POLYLINE counts its vectors, not its points; all its points are read")
	case allWhole && numbers > wanted && (d.sawDecimalComma || numbers == 2*wanted):
		d.fail("it announces %d %s, which take %d numbers, but has %d; its numbers seem to have decimal commas, "+
			"which cannot be told from the commas between them; export the file again, with decimal points", count, what, wanted, numbers)
	default:
		d.fail("it announces %d %s but has %g; correct the count, or export the file again", count, what, float64(numbers)/float64(each))
	}
	// Only now, since decimal commas make points that are far out.
	for i := 0; i < len(r.points) && d.err == nil; i++ {
		d.err = scanpath.CheckPoint(r.points[i])
	}
}
