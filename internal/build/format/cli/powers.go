package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// powerChange is a pair of a $$POWERS. It holds from a vector of the next record on.
type powerChange struct {
	// index is the file's, so it counts from 0 or from 1.
	index  int
	powerW float64
}

const powersRemedy = "export the file with a $$POWER before each record"

var errLonePowers = errors.New("this $$POWERS has no record after it to apply to; put it before its $$HATCHES or $$POLYLINE, or remove it")

func (d *asciiDecoder) readPowers(r *record) error {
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
		if index < 0 || n > 0 && index <= r.powers[n-1].index {
			return errors.New("its vector numbers must rise from 0 or above; " + powersRemedy)
		}
		if err := errors.Join(scanpath.CheckPower(powerW), scanpath.CheckMarks(n)); err != nil {
			return err
		}
		r.powers = append(r.powers, powerChange{index, powerW})
	}
	return nil
}

// baseClues gathers, over a whole file, whether its $$POWERS count from 0 or from 1. Writers differ,
// and a wrong guess puts every power on the wrong vector. Each clue is the first record that gave it.
type baseClues struct {
	// zero has an index of 0, and one an index that is only in range if they count from 1.
	zero, one *position
	// needsOne would leave its first vector without any power, if they counted from 0.
	needsOne *position
	// unclear gives no clue. It does not even look like Autodesk's, which counts from 0 and passes over a doubled first point.
	unclear *position
}

func (c *baseClues) add(r *record, standing *parameters) error {
	if len(r.powers) == 0 {
		return nil
	}
	first, last := r.powers[0].index, r.powers[len(r.powers)-1].index
	if last > r.lines() || first == 0 && last == r.lines() {
		return fmt.Errorf("the record has %d vectors, but the $$POWERS before it names more; export the file again", r.lines())
	}
	doubled := first < r.lines()
	for i := 0; i < first && doubled; i++ {
		from, to := r.line(i)
		doubled = from == to
	}
	at := new(r.at)
	switch {
	case first == 0:
		c.zero = cmp.Or(c.zero, at)
	case last == r.lines():
		c.one = cmp.Or(c.one, at)
	case doubled:
	case first == 1 && standing.powerW == 0 && !standing.unpowered:
		c.needsOne = cmp.Or(c.needsOne, at)
	default:
		c.unclear = cmp.Or(c.unclear, at)
	}
	return nil
}

// base returns the index of a record's first vector.
func (c *baseClues) base(f *file) (int, error) {
	switch {
	case c.zero != nil && c.one != nil:
		return 0, f.errorAt(*c.one, fmt.Errorf("the $$POWERS before this record counts vectors from 1, but that before line %d counts from 0; %s", c.zero.line, powersRemedy))
	case c.zero != nil:
		return 0, nil
	case c.one != nil || c.needsOne != nil:
		return 1, nil
	case c.unclear != nil:
		return 0, f.errorAt(*c.unclear, errors.New("nothing in the file tells whether $$POWERS counts vectors from 0 or from 1, and programs differ; "+powersRemedy))
	}
	return 0, nil
}
