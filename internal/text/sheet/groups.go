package sheet

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/text"
)

// Grouping is a column that was passed over, and that sorts the rows into a few groups. Those may differ
// in something that matters, such as the machine or the depth of powder.
type Grouping struct {
	Header string
	// Values has each row's value, by its line.
	Values map[int]string
	// flagged is how a --where flag names the column.
	flagged string
}

// Flag returns the flag that takes the rows with a value.
func (g Grouping) Flag(value string) string { return whereFlag(g.flagged, value) }

func whereFlag(header, value string) string {
	if strings.ContainsFunc(value, isUnsafe) || len(value) > 60 {
		value = "VALUE"
	}
	return fmt.Sprintf(`--where "%s=%s"`, header, value)
}

// mostGroups is the most values that a column may have to count as sorting the rows, rather than describing each.
const mostGroups = 8

var (
	alloyNames = words("material materials alloy alloys werkstoff legierung metal")
	// notAlloys stand beside such a name in a column about something else, as in "material batch".
	notAlloys = words("batch lot charge supplier vendor state condition form size thickness")
	unitNames = words("unit units einheit")
)

// selectRows keeps the rows that --where and the alloy ask for, and finds the columns that still sort them into groups.
func (r *reader) selectRows() error {
	wanted := map[int][]string{}
	for _, c := range r.where {
		found := find(c.header, r.headings)
		if len(found) != 1 {
			return r.headerError("--where: %d columns are headed %q; the columns are %s, and #N stands for the Nth",
				len(found), c.header, r.allHeaders())
		}
		wanted[found[0]] = append(wanted[found[0]], c.value)
	}
	for _, column := range slices.Sorted(maps.Keys(wanted)) {
		if err := r.takeValues(column, wanted[column]); err != nil {
			return err
		}
	}
	var passedOver []int
	for column := range r.headings {
		if wanted[column] == nil && !slices.ContainsFunc(r.sources, func(s *source) bool { return s.column == column }) {
			passedOver = append(passedOver, column)
		}
	}
	for _, column := range passedOver {
		if err := r.takeAlloy(column); err != nil {
			return err
		}
	}
	for _, column := range passedOver {
		h, values := r.headings[column], r.distinct(column)
		if h.hasAny(unitNames) && count(values, func(value string) bool { return unitOf(tokens(value)) != nil }) > 1 {
			return r.headerError("column %.60q gives the rows different units (%s), but a column must have one; "+
				"convert them, or take some rows with %s", h.text, quoted(values), whereFlag(r.flagged(column), values[0]))
		}
		if len(values) > 1 && len(values) <= min(mostGroups, len(r.body)/2) && !h.hasAny(statistics) {
			g := Grouping{Header: h.text, Values: map[int]string{}, flagged: r.flagged(column)}
			for _, row := range r.body {
				g.Values[row.line] = row.cell(column)
			}
			r.groupings = append(r.groupings, g)
		}
	}
	return nil
}

// takeValues keeps the rows that have one of some values in a column.
func (r *reader) takeValues(column int, values []string) error {
	if slices.ContainsFunc(values, func(value string) bool { return strings.EqualFold(value, "any") }) {
		return nil
	}
	for _, value := range values {
		if !slices.ContainsFunc(r.body, func(row record) bool { return sameValue(row.cell(column), value) }) {
			return r.headerError("--where: no row has %.60q in column %.60q, whose values are %s",
				value, r.headings[column].text, quoted(r.distinct(column)))
		}
	}
	r.keep(column, func(cell string) bool {
		return slices.ContainsFunc(values, func(value string) bool { return sameValue(cell, value) })
	})
	return nil
}

func sameValue(a, b string) bool {
	x, errX := text.ParseNumber(a)
	y, errY := text.ParseNumber(b)
	return strings.EqualFold(a, b) || errX == nil && errY == nil && x == y
}

// takeAlloy keeps the rows of the wanted alloy, if a column names alloys: by its header, or by values that are built-in ones.
func (r *reader) takeAlloy(column int) error {
	h, values := r.headings[column], r.distinct(column)
	values = slices.DeleteFunc(values, isBlank)
	// A number such as 625 is an alloy only under a header that says so.
	namesOne := func(value string) bool { return !looksNumeric(value) && builtInAlloy(value) != "" }
	isHeaded := h.hasAny(alloyNames) && !h.hasAny(notAlloys) && h.unit == nil
	if len(r.alloy) == 0 || len(values) == 0 || !isHeaded && !slices.ContainsFunc(values, namesOne) {
		return nil
	}
	// The alloy's own name outranks that of its base.
	for _, name := range r.alloy {
		isWanted := func(value string) bool {
			return strings.EqualFold(value, name) || builtInAlloy(value) != "" && builtInAlloy(value) == canonical(name)
		}
		switch count(values, isWanted) {
		case 0:
			continue
		case len(values):
			return nil
		}
		if i := slices.IndexFunc(r.body, func(row record) bool { return isBlank(row.cell(column)) }); i >= 0 {
			return r.errorAt(r.body[i].line, "column %.60q names several alloys (%s), but none for this row; fill it in on every row",
				h.text, quoted(values))
		}
		r.keep(column, isWanted)
		return nil
	}
	if len(values) == 1 && builtInAlloy(values[0]) == "" {
		r.note("column %.60q says %.60q, which is taken to be %s", h.text, values[0], r.alloy[0])
		return nil
	}
	return r.headerError("column %.60q has %s, and the material is %s; "+
		"give the right --material or, if these rows are of it all the same, choose them with %s",
		h.text, quoted(values), r.alloy[0], whereFlag(r.flagged(column), values[0]))
}

// builtInAlloy returns the built-in alloy that a cell names, whole or in one of its words as in "IN718 lot 2", or "".
func builtInAlloy(cell string) string {
	if len(cell) > maxHeadingBytes {
		return ""
	}
	if name := canonical(cell); name != "" {
		return name
	}
	parts := strings.FieldsFunc(cell, func(c rune) bool { return strings.ContainsRune(" _-,;/()", c) })
	for i, part := range parts {
		withNext := strings.Join(parts[i:min(i+2, len(parts))], "")
		if name := cmp.Or(canonical(part), canonical(withNext)); name != "" && !looksNumeric(part) {
			return name
		}
	}
	return ""
}

func canonical(name string) string {
	entry, _ := material.Lookup(name)
	return entry.Name
}

func (r *reader) keep(column int, wanted func(cell string) bool) {
	r.body = slices.DeleteFunc(r.body, func(row record) bool {
		if wanted(row.cell(column)) {
			return false
		}
		r.report.Skip(row.line, fmt.Sprintf("another value in column %.60q", r.headings[column].text))
		return true
	})
}

// distinct returns a column's values in the order in which they first come, but no more than some hundreds.
func (r *reader) distinct(column int) (values []string) {
	const most = 200
	seen := map[string]bool{}
	for _, row := range r.body {
		if cell := row.cell(column); len(values) < most && !seen[cell] {
			seen[cell], values = true, append(values, cell)
		}
	}
	return values
}

func quoted(values []string) string {
	var all []string
	for _, value := range values {
		all = append(all, strconv.Quote(fmt.Sprintf("%.40s", value)))
	}
	return list(all, mostGroups)
}
