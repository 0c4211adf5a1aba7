package sheet

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// dropTextRows removes remarks, totals and repeats of the header, and refuses rows whose
// cells may have slipped into other columns.
func (r *reader) dropTextRows() error {
	var body []record
	hasPlainRows := slices.ContainsFunc(r.body, func(row record) bool { return !isSummary(row) })
	for _, row := range r.body {
		texts := count(r.sources, func(s *source) bool { return !isBlank(row.cell(s.column)) })
		holdsRow := func(cell string) bool {
			return row.wrapped && strings.Count(cell, string(r.delimiter)) >= max(len(r.header.cells)-1, 1)
		}
		startsWithDigit := func(cell string) bool { return cell != "" && cell[0] >= '0' && cell[0] <= '9' }
		isText := !slices.ContainsFunc(row.cells, looksNumeric) && !slices.ContainsFunc(row.cells, startsWithDigit)
		switch {
		case slices.ContainsFunc(row.cells, holdsRow):
			return r.errorAt(row.line, "a quote opens here and takes in the next row; remove the quote, or close it")
		case slices.Equal(row.cells, r.header.cells):
			r.report.Skip(row.line, "the header again")
		case isSummary(row) && hasPlainRows:
			r.report.Skip(row.line, "a total or mean of other rows")
		case isText && texts <= 1, strings.HasPrefix(row.cell(0), "# ") && len(row.cells) < len(r.header.cells):
			r.report.Skip(row.line, "a remark")
		case len(row.cells) > r.header.width:
			return r.errorAt(row.line, "it has %d cells, but the header has %d; give every column a header, and quote cells that hold %q",
				len(row.cells), r.header.width, r.delimiter)
		default:
			body = append(body, row)
		}
	}
	r.body = body
	return nil
}

var summaries = words("total totals subtotal sum summe gesamt mean average avg mittelwert median sd std stdev stddev")

// isSummary reports whether a row begins with a label such as "Total" or "Mean width:".
func isSummary(row record) bool {
	label := row.cells[slices.IndexFunc(row.cells, func(cell string) bool { return cell != "" })]
	if len(label) > maxHeadingBytes || looksNumeric(label) {
		return false
	}
	words := tokens(strings.TrimPrefix(strings.ToLower(label), "grand"))
	return len(words) > 0 && slices.Contains(summaries, words[0]) && !strings.ContainsAny(label, "0123456789")
}

// decimalMark returns the mark that the wanted columns show, as parseNumber takes it.
func (r *reader) decimalMark() string {
	var marks decimalMarks
	for _, s := range r.sources {
		marks |= r.marksIn(s.column)
	}
	// Semicolons are what programs write where the comma is decimal.
	if marks == 0 && r.delimiter != ';' {
		return pointByDefault
	}
	return marks.only()
}

// numbers reads a column, with NaN for cells that are blank or wrong. The
// column's own decimal mark goes before the file's.
func (r *reader) numbers(column int, decimal string) ([]float64, error) {
	const maxProblems = 5
	if marks := r.marksIn(column); marks != 0 {
		decimal = marks.only()
	}
	if r.report.Sheet != "" && decimal == "," {
		decimal = "" // a workbook's true numbers have a point, whatever its cells of text have
	}
	values := make([]float64, len(r.body))
	var problems []error
	var thousands []int
	for i, row := range r.body {
		values[i] = math.NaN()
		if isBlank(row.cell(column)) {
			continue
		}
		x, isThousands, err := parseNumber(row.cell(column), decimal)
		if err == nil && math.Abs(x) > 1e100 {
			err = fmt.Errorf("%g is no measurement; correct it, or leave the cell blank", x)
		}
		if err == nil {
			values[i] = x
		} else {
			problems = append(problems, r.errorAt(row.line, "column %.60q: %v", r.headings[column].text, err))
		}
		if len(problems) == maxProblems {
			return values[:i], errors.Join(problems...)
		}
		if isThousands {
			thousands = append(thousands, row.line)
		}
	}
	if thousands != nil {
		r.note("in column %.60q the point or comma on %s is taken to separate thousands, as %q is decimal here",
			r.headings[column].text, Lines(thousands), decimal)
	}
	return values, errors.Join(problems...)
}

func (r *reader) readColumn(s *source, decimal string) (err error) {
	if !r.hasValues(s.column) {
		return r.headerError("column %.60q is empty; fill in the %s", r.headings[s.column].text, s.Quantity.name)
	}
	s.values, err = r.numbers(s.column, decimal)
	return err
}

// table leaves out the rows that lack a value.
func (r *reader) table() (*Table, error) {
	var rows []Row
	for i, record := range r.body {
		lacks := func(s *source) bool { return math.IsNaN(s.values[i]) }
		switch needed := slices.IndexFunc(r.sources, func(s *source) bool { return s.Required && lacks(s) }); {
		case needed >= 0:
			r.report.Skip(record.line, "no "+r.sources[needed].Quantity.name)
		case count(r.sources, lacks) == len(r.sources):
			r.report.Skip(record.line, "no numbers")
		default:
			rows = append(rows, Row{record.line, i, r.sources})
		}
	}
	if rows == nil {
		return nil, fmt.Errorf("%s: no row has all the values needed; fill them in\n%s", r.path, strings.TrimSpace(r.report.String()))
	}
	return &Table{Report: r.report, Rows: rows, Groupings: r.groupings}, nil
}
