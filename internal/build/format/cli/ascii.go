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
	file       *file
	lexer      *lexer
	parameters parameters
}

var errNoEnd = errors.New("the file ends before $$GEOMETRYEND; it is cut short, so copy or export it again")

func (d *asciiDecoder) state() (position, parameters) { return d.lexer.position(), d.parameters }

func (d *asciiDecoder) next(r *record) error {
	r.points, r.powers = r.points[:0], r.powers[:0]
	var powersAt position
	for {
		d.lexer.skipPadding()
		r.at = d.lexer.position()
		keyword, err := d.lexer.keyword()
		if len(r.powers) > 0 && (keyword == "GEOMETRYEND" || keyword == "LAYER" || keyword == "POWERS") {
			return d.file.errorAt(powersAt, errLonePowers)
		}
		if keyword == "POWERS" {
			powersAt = r.at
		}
		if keyword == "GEOMETRYEND" {
			return d.finish()
		}
		complete := false
		if err == nil {
			complete, err = d.command(keyword, r)
			err = inCommand(keyword, err)
		}
		switch {
		case err == nil && complete:
			return nil
		case err == nil:
		case errors.Is(d.lexer.err, io.EOF) && d.lexer.peek(0) == endOfFile:
			return d.file.errorAt(r.at, errNoEnd)
		default:
			return d.file.errorAt(r.at, err)
		}
	}
}

// finish refuses a second build after the first, which would else be lost.
func (d *asciiDecoder) finish() error {
	d.lexer.skipArguments()
	if d.lexer.peek(0) != endOfFile {
		return d.file.errorAt(d.lexer.position(), errors.New("commands follow $$GEOMETRYEND; keep one build in a file"))
	}
	return io.EOF
}

// command reads a command's arguments, and reports whether they complete a record.
func (d *asciiDecoder) command(keyword string, r *record) (complete bool, err error) {
	switch keyword {
	case "LAYER":
		r.recordType = layerRecord
		r.zMM, err = d.lexer.onlyNumber()
		r.zMM *= d.file.unitMM
		return true, err
	case "POLYLINE":
		r.recordType = polylineRecord
		return true, d.readLines(r)
	case "HATCHES":
		r.recordType = hatchRecord
		return true, d.readLines(r)
	case "POWER", "SPEED", "FOCUS", "SPOTSIZE", "PARAM":
		return false, d.file.readParameter(d.lexer, keyword, r.at, &d.parameters)
	case "POWERS":
		return false, d.readPowers(r)
	case "SPEEDS":
		return false, errors.New("speeds for single vectors have no known unit; export the file with a $$SPEED before each record")
	case "HEADERSTART", "UNITS":
		return false, errors.New("it stands among the geometry; keep one header, at the top of the file")
	case "USERDATA":
		err = skipUserData(d.lexer)
	case "GEOMETRYSTART":
		return false, nil
	case "WAIT":
		d.file.warnAt(r.at, "wait", "$$WAIT has no known unit, so these waits are neither simulated nor exported; "+
			"write them as slow vectors at 0 W")
	default:
		d.file.warnAt(r.at, "unknown", "unknown commands, the first $$%.40s, are neither simulated nor exported; "+
			"check that the machine does not need them", keyword)
	}
	d.lexer.skipArguments()
	return false, err
}

func (d *asciiDecoder) readLines(r *record) (err error) {
	l := d.lexer
	if r.id, err = l.integer(); err != nil {
		return err
	}
	if r.recordType == polylineRecord {
		if r.dir, err = l.integer(); err != nil {
			return err
		}
	}
	count, err := l.integer()
	if err != nil {
		return err
	}
	numbers, whole, err := d.readPoints(r)
	if err != nil {
		return err
	}
	what, each := "points", 2
	if r.recordType == hatchRecord {
		what, each = "vectors", 4
	}
	switch wanted := count * each; {
	case numbers == wanted:
	case r.recordType == polylineRecord && count > 0 && numbers == wanted+2 && !l.sawDecimalComma:
		d.file.noteAt(r.at, "count", "a $$POLYLINE counts its vectors, not its points; all its points are read")
	case whole && numbers > wanted && (l.sawDecimalComma || numbers == 2*wanted):
		return fmt.Errorf("it announces %d %s, which take %d numbers, but has %d; "+
			"its numbers seem to have decimal commas, which cannot be told from the commas between them; export the file again, with decimal points",
			count, what, wanted, numbers)
	default:
		return fmt.Errorf("it announces %d %s but has %g; correct the count, or export the file again", count, what, float64(numbers)/float64(each))
	}
	// Only now, since decimal commas make points that are far out.
	for _, p := range r.points {
		if err := scanpath.CheckPoint(p); err != nil {
			return err
		}
	}
	return nil
}

// readPoints also counts the numbers, and reports whether all were whole.
func (d *asciiDecoder) readPoints(r *record) (numbers int, whole bool, err error) {
	whole, x := true, 0.0
	for ; d.lexer.more(); numbers++ {
		v, err := d.lexer.number()
		if err != nil {
			return 0, false, err
		}
		whole = whole && v == math.Trunc(v)
		if numbers%2 == 0 {
			x = v
			continue
		}
		r.points = append(r.points, core.Point{X: x * d.file.unitMM, Y: v * d.file.unitMM})
		if err := scanpath.CheckMarks(r.lines()); err != nil {
			return 0, false, err
		}
	}
	return numbers, whole, nil
}
