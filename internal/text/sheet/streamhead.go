package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	// fewestLogColumns are those of x, y and a signal.
	fewestLogColumns = 3
	// headRows is how many rows of a log are looked at, to tell its layout.
	headRows = 2 * maxTitleRows
)

// ErrNoSamples is the error of a file that is no log, or an empty one.
var ErrNoSamples = errors.New("no rows of numbers were found at its beginning")

// findLog finds the delimiter, the header and the first rows. It returns a splitter at the first sample, and a sample's width.
func (r *reader) findLog(head string, layouts Layouts) (splitter, int, error) {
	s, delimiters := startOf(head, "\t;,| ")
	for _, s.delimiter = range delimiters {
		var rows []record
		ahead := s
		for row, found := ahead.next(); found && len(rows) < headRows; row, found = ahead.next() {
			rows = append(rows, row)
		}
		width := commonWidth(rows)
		first := slices.IndexFunc(rows, func(row record) bool { return row.width == width && isSample(row) })
		if first >= 0 && width <= MaxColumns {
			r.delimiter, r.body = s.delimiter, rows[first:]
			for range first {
				s.next()
			}
			return s, width, r.findLogHeader(rows, first, layouts)
		}
	}
	return s, 0, fmt.Errorf("%s: %w; a log has x, y and a signal on each line, between commas, semicolons, tabs or spaces",
		r.path, ErrNoSamples)
}

// isSample reports whether a row has numbers, or says that they are missing, in at least three cells.
func isSample(row record) bool {
	return count(row.cells, func(cell string) bool { return looksNumeric(cell) || strings.EqualFold(cell, "nan") }) >= fewestLogColumns
}

// commonWidth returns the width that most samples have.
func commonWidth(rows []record) (width int) {
	counts := map[int]int{}
	for _, row := range rows {
		if isSample(row) {
			counts[row.width]++
			if counts[row.width] > counts[width] {
				width = row.width
			}
		}
	}
	return width
}

// findLogHeader takes the row above the first sample that has a name for each column, and names the most wanted ones.
// Failing that, the columns get the names of a known layout.
func (r *reader) findLogHeader(rows []record, first int, layouts Layouts) error {
	width, columns, best := rows[first].width, 0, 0
	for _, row := range r.body {
		if row.width == width {
			columns = max(columns, len(row.cells))
		}
	}
	for i, row := range rows[:first] {
		// Point clouds begin their header with FIELDS, and other logs make it a comment.
		if len(row.cells) == columns+1 && slices.Contains([]string{"#", "%", "FIELDS"}, row.cells[0]) {
			row.cells, row.width = row.cells[1:], row.width-1
		}
		headings, texts := headingsOf(row)
		score := r.score(headings, texts)
		// Between spaces, the words of any title could pass for names.
		isHeader := score >= nameWeight && len(row.cells) >= columns || r.delimiter != ' ' && texts == columns
		if isHeader && row.width >= columns && len(row.cells) <= width && score > best {
			best, r.header, r.headings, r.body = score, row, headings, rows[i+1:]
		}
	}
	if best > 0 {
		err := r.takeUnitsRow()
		r.body = rows[first:]
		return err
	}
	names := make([]string, columns)
	if copy(names, layouts[columns]) > 0 {
		r.note("it has no header, so the columns are taken to be those of the known layout with %d", columns)
	}
	r.header = record{line: rows[first].line, cells: names, width: columns}
	r.headings, _ = headingsOf(r.header)
	return nil
}

// pickFromLog adds a source for a want, whose column is -1 if it has none.
func (r *reader) pickFromLog(w Want) (err error) {
	s, q, choice := &source{Want: w, column: -1}, w.Quantity, r.choices[w.Quantity]
	r.sources = append(r.sources, s)
	switch found := r.likelyInLog(q); {
	case choice.header != "":
		s.column, err = r.pickColumn(w)
	case len(found) > 0:
		s.column = found[0]
		if len(found) > 1 {
			r.note("%s could also be %.60q; choose that with %s", q.name, r.headings[found[1]].text, r.flag(q, found[1], ""))
		}
	case w.Required && r.allHeaders() == "":
		err = r.headerError(`no header names the %d columns; give that of %s by its number, as --column %[2]s="#N"`, len(r.headings), q.name)
	case w.Required:
		err = r.missing(q, "HEADER")
	}
	if err != nil || s.column < 0 {
		return err
	}
	s.unit = choice.unit
	if own := r.headings[s.column].unit; s.unit == nil && own != nil && q.dimension.has(own) {
		s.unit = own
	}
	r.addMapping(s, "")
	return r.checkOnce(s)
}

// likelyInLog returns the columns that may hold q, the likeliest first.
func (r *reader) likelyInLog(q *Quantity) (found []int) {
	if q != Signal {
		likely := r.candidates(q)
		firm := slices.DeleteFunc(slices.Clone(likely), func(column int) bool { return !r.headings[column].names(q) })
		if len(firm) == 0 && q.dimension != nil {
			return likely
		}
		return firm // "layer time" and "laser on" are something else
	}
	for _, name := range q.names {
		holdsName := func(token string) bool { return strings.HasPrefix(token, name) || strings.HasSuffix(token, name) }
		for i, h := range r.headings {
			if slices.ContainsFunc(h.tokens, holdsName) && !h.hasAny(notMeasured) && !slices.Contains(found, i) {
				found = append(found, i)
			}
		}
	}
	return found
}
