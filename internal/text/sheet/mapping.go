package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// source is a wanted quantity with its column.
type source struct {
	Want
	column int
	// values has a number in the file's unit for each row of the body, or NaN.
	values []float64
	unit   *unit
}

// mapColumns gives each wanted quantity its column, numbers and unit.
func (r *reader) mapColumns() error {
	if len(r.body) == 0 {
		return r.headerError("there are no rows below the header; fill in the measurements")
	}
	var problems []error
	for _, w := range r.wants {
		column, err := r.pickColumn(w)
		if err != nil {
			problems = append(problems, err)
		} else if column >= 0 {
			r.sources = append(r.sources, &source{Want: w, column: column})
		}
	}
	err := r.dropTextRows()
	if err == nil {
		err = r.selectRows()
	}
	if err != nil {
		return errors.Join(append(problems, err)...)
	}
	decimal := r.decimalMark()
	for _, s := range r.sources {
		err := cmp.Or(r.checkOnce(s), r.readColumn(s, decimal))
		if err == nil {
			err = r.pickUnit(s)
		}
		problems = append(problems, err)
	}
	return errors.Join(problems...)
}

// checkOnce refuses a source whose column an earlier one has.
func (r *reader) checkOnce(s *source) error {
	first := r.sources[slices.IndexFunc(r.sources, func(other *source) bool { return other.column == s.column })]
	if first == s {
		return nil
	}
	return r.headerError("column %d cannot be both %s and %s; correct --column", s.column+1, first.Quantity.name, s.Quantity.name)
}

func (r *reader) addMapping(s *source, remark string) {
	m := Mapped{Quantity: s.Quantity.name, Column: s.column + 1, Header: r.headings[s.column].text, Remark: remark}
	if s.unit != nil {
		m.Unit = s.unit.symbol
	}
	r.report.Mapping = append(r.report.Mapping, m)
}

// pickColumn returns -1 for an optional quantity that has no column.
func (r *reader) pickColumn(w Want) (int, error) {
	q, choice := w.Quantity, r.choices[w.Quantity]
	if choice.isNone() {
		return -1, nil
	}
	if choice.header != "" {
		found := find(choice.header, r.headings)
		switch len(found) {
		case 0:
			return 0, r.headerError("--column %s: no column is headed %q; the columns are %s, and %s",
				q.name, choice.header, r.allHeaders(), q.unitAdvice())
		case 1:
			return found[0], nil
		}
		return 0, r.ambiguous(w, found)
	}
	found := r.candidates(q)
	filled := slices.DeleteFunc(slices.Clone(found), func(column int) bool { return !r.hasNumbers(column) })
	if len(filled) > 0 {
		found = filled
	} else if !w.Required {
		found = slices.DeleteFunc(found, func(column int) bool { return !r.headings[column].names(q) || !r.hasValues(column) })
	}
	switch {
	case len(found) == 1 && r.headings[found[0]].names(q):
		return found[0], nil
	case len(found) > 0:
		return 0, r.ambiguous(w, found)
	case w.Required || choice.unit != nil:
		example := "HEADER"
		if q.dimension != nil {
			example += ":" + q.dimension.units[0].typed()
		}
		return 0, r.missing(q, example)
	}
	return -1, nil
}

func (r *reader) missing(q *Quantity, example string) error {
	return r.headerError(`no column gives %s; the columns are %s. Name it with --column %[1]s="%[3]s"`, q.name, r.allHeaders(), example)
}

// candidates returns the columns that may hold q, and that the user gave to nothing else.
func (r *reader) candidates(q *Quantity) []int {
	var taken, found []int
	for _, choice := range r.choices {
		if choice.header != "" && !choice.isNone() {
			taken = append(taken, find(choice.header, r.headings)...)
		}
	}
	for i, h := range r.headings {
		if h.likeness(q) != unlike && !slices.Contains(taken, i) {
			found = append(found, i)
		}
	}
	return found
}

func (r *reader) hasNumbers(column int) bool {
	return slices.ContainsFunc(r.body, func(row record) bool { return looksNumeric(row.cell(column)) })
}

func (r *reader) hasValues(column int) bool {
	return slices.ContainsFunc(r.body, func(row record) bool { return !isBlank(row.cell(column)) })
}

func (r *reader) allHeaders() string {
	var headers []string
	for _, h := range r.headings {
		if h.text != "" {
			headers = append(headers, fmt.Sprintf("%.60q", h.text))
		}
	}
	return list(headers, 30)
}

func (r *reader) ambiguous(w Want, columns []int) error {
	q := w.Quantity
	var headers, flags []string
	for _, column := range columns[:min(len(columns), 6)] {
		headers = append(headers, fmt.Sprintf("%.60q (column %d)", r.headings[column].text, column+1))
		unit := ""
		if q.dimension != nil && r.headings[column].unit == nil {
			unit = "UNIT"
			// A suggestion only, so a cell that cannot be read may be passed over.
			values, _ := r.numbers(column, ".")
			if likely := q.dimension.likely(values); len(likely) == 1 && r.headings[column].names(q) {
				unit = likely[0].typed()
			}
		}
		flags = append(flags, r.flag(q, column, unit))
	}
	if !w.Required {
		flags = append(flags, "--column "+q.name+"=none")
	}
	advice := strings.Join(flags, " or ")
	if strings.Contains(advice, `:UNIT"`) {
		advice += "; " + q.unitAdvice()
	}
	if q.meaning != "" {
		advice += "; " + q.name + " is " + q.meaning
	}
	return r.headerError("%s could be %s; settle it with %s", q.name, strings.Join(headers, " or "), advice)
}

// pickUnit settles a source's unit, and adds the source to the mapping.
func (r *reader) pickUnit(s *source) error {
	q, h := s.Quantity, r.headings[s.column]
	d, remark := q.dimension, ""
	refuse := func(cause string, units []*unit) error {
		var flags []string
		for _, u := range units {
			flags = append(flags, r.flag(q, s.column, u.typed()))
		}
		if flags == nil {
			flags = []string{r.flag(q, s.column, "UNIT")}
		}
		return r.headerError("column %.60q %s; give the unit of %s with %s (%s)",
			h.text, cause, q.name, strings.Join(flags, " or "), q.unitAdvice())
	}
	switch {
	case d == nil:
	case r.choices[q].unit != nil:
		s.unit, remark = r.choices[q].unit, "unit from --column"
	case h.unit == nil:
		// Words that are not known may be a unit that is not known.
		likely := d.likely(s.values)
		if len(likely) != 1 || !h.names(q) {
			return refuse("has no unit", likely)
		}
		s.unit, remark = likely[0], "unit inferred from the size of the values"
	case !d.has(h.unit):
		return refuse("is in "+h.unit.symbol+", which is not a unit of "+q.name, d.likely(s.values))
	default:
		// A few odd values are slips, unless another unit explains them all, as °C does a column headed K.
		no := count(s.values, func(x float64) bool { return d.isUnlikely(h.unit, x) })
		yes := count(s.values, func(x float64) bool { return d.holds(h.unit, x) })
		if no > yes || no > 0 && len(d.likely(s.values)) > 0 {
			return refuse("has values that are unlikely in "+h.unit.symbol, append(d.likely(s.values), h.unit))
		}
		s.unit = h.unit
	}
	r.addMapping(s, remark)
	var unlikely []int
	for i, row := range r.body {
		if d != nil && d.isUnlikely(s.unit, s.values[i]) {
			unlikely = append(unlikely, row.line)
		}
	}
	if unlikely != nil {
		r.note("the %s on %s is unlikely in %s; check it", q.name, Lines(unlikely), s.unit.symbol)
	}
	return nil
}
