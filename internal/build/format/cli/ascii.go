package cli

import (
	"errors"
	"fmt"
	"io"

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
	for {
		d.lexer.skipBlank()
		r.at = d.lexer.position()
		keyword, err := d.lexer.keyword()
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
	if d.lexer.skipArguments(); d.lexer.peek(0) != endOfFile {
		return d.file.errorAt(d.lexer.position(), errors.New("commands follow $$GEOMETRYEND; keep one build in a file"))
	}
	return io.EOF
}

// command reads a command's arguments, and reports whether they complete a record.
func (d *asciiDecoder) command(keyword string, r *record) (complete bool, err error) {
	switch keyword {
	case "LAYER":
		if len(r.powers) > 0 {
			return false, errors.New("a $$POWERS stands before it, and has no record to apply to; remove that")
		}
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
		return false, errors.New("speeds for single lines have no known unit; export the file with a $$SPEED before each record")
	case "HEADERSTART", "UNITS":
		return false, errors.New("it stands among the geometry; keep one header, at the top of the file")
	case "USERDATA":
		err = skipUserData(d.lexer)
	case "GEOMETRYSTART":
		return false, nil
	case "WAIT":
		d.file.warnAt(r.at, "wait", "$$WAIT has no known unit, so these waits are neither simulated nor exported")
	default:
		d.file.warnAt(r.at, "unknown", "unknown commands, the first $$%.40s, are neither simulated nor exported", keyword)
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
	if err := d.readPoints(r); err != nil {
		return err
	}
	switch {
	case r.recordType == polylineRecord && count > 0 && len(r.points) == count+1:
		d.file.warnAt(r.at, "count", "a $$POLYLINE counts its lines, not its points; all its points are read")
	case r.recordType == polylineRecord && len(r.points) != count:
		return fmt.Errorf("it announces %d points but has %d; export the file again, with decimal points", count, len(r.points))
	case r.recordType == hatchRecord && len(r.points) != 2*count:
		return fmt.Errorf("it announces %d lines but has %g; export the file again, with decimal points", count, float64(len(r.points))/2)
	}
	if n := len(r.powers); n > 0 && r.powers[n-1].line >= r.lines() {
		return fmt.Errorf("it has %d lines, but the $$POWERS before it names more; export the file again", r.lines())
	}
	return nil
}

func (d *asciiDecoder) readPoints(r *record) error {
	for l := d.lexer; l.more(); {
		x, err := l.number()
		if err != nil {
			return err
		}
		if !l.more() {
			return errors.New("its last point has no y; export the file again, with decimal points")
		}
		y, err := l.number()
		if err != nil {
			return err
		}
		if err := r.addPoint(core.Point{X: x * d.file.unitMM, Y: y * d.file.unitMM}); err != nil {
			return err
		}
		if err := scanpath.CheckMarks(r.lines()); err != nil {
			return err
		}
	}
	return nil
}

// readPowers takes the first index for the base, since some writers count from 0 and some from 1.
func (d *asciiDecoder) readPowers(r *record) error {
	r.powers = r.powers[:0]
	base := 0
	for d.lexer.more() {
		index, err := d.lexer.integer()
		if err != nil {
			return err
		}
		powerW, err := d.lexer.number()
		if err != nil {
			return err
		}
		n := len(r.powers)
		if n == 0 {
			base = index
		}
		if base != 0 && base != 1 || n > 0 && index-base <= r.powers[n-1].line {
			return errors.New("its line numbers must start at 0 or 1 and rise; export the file with a $$POWER before each record")
		}
		if err := errors.Join(scanpath.CheckPower(powerW), scanpath.CheckMarks(n)); err != nil {
			return err
		}
		r.powers = append(r.powers, powerChange{line: index - base, powerW: powerW})
	}
	return nil
}
