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

func (d *asciiDecoder) readPowers(r *record) {
	for d.more() {
		change, n := powerChange{index: d.integer(), powerW: d.number()}, len(r.powers)
		if change.index < 0 || n > 0 && change.index <= r.powers[n-1].index {
			d.fail("its vector numbers must rise from 0 or above; " + powersRemedy)
		}
		d.check(errors.Join(scanpath.CheckPower(change.powerW), scanpath.CheckMarks(n)))
		r.powers = append(r.powers, change)
	}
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
func (c *baseClues) base() (int, error) {
	switch {
	case c.zero != nil && c.one != nil:
		return 0, c.one.errorf("the $$POWERS before this record counts vectors from 1, but that before line %d counts from 0; %s",
			c.zero.line, powersRemedy)
	case c.zero != nil:
		return 0, nil
	case c.one != nil || c.needsOne != nil:
		return 1, nil
	case c.unclear != nil:
		return 0, c.unclear.errorf("nothing in the file tells whether $$POWERS counts vectors from 0 or from 1, and programs differ; %s",
			powersRemedy)
	}
	return 0, nil
}
