package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
	sepLine  = regexp.MustCompile(`^"?(?i:sep)=([\t -~])"?[,;\t]*\n`)
)

// startOf returns a splitter at the first row, and the delimiters to try: the usual ones, or that of a "sep=" line.
func startOf(content, usual string) (splitter, []byte) {
	if sep := sepLine.FindStringSubmatch(content); sep != nil {
		return splitter{rest: content[len(sep[0]):], line: 2}, []byte(sep[1])
	}
	return splitter{rest: content, line: 1}, []byte(usual)
}

// findTable finds the delimiter and header under which the most wanted
// quantities are named, and splits the rows below.
func (r *reader) findTable(content string) error {
	start, delimiters := startOf(lineEnds.Replace(content), "\t;,|")
	var best candidate
	for _, start.delimiter = range delimiters {
		if c := r.findHeader(start); c.score > best.score {
			best = c
		}
	}
	if best.score == 0 {
		return fmt.Errorf("%s: no header was found in the first %d rows; "+
			"put a row of column names above the numbers, separated by commas, semicolons or tabs", r.path, maxTitleRows)
	}
	r.delimiter, r.header, r.headings = best.below.delimiter, best.header, best.headings
	for row, more := best.header, true; more; row, more = best.below.next() {
		switch {
		case len(row.cells) > MaxColumns:
			return r.errorAt(row.line, "it has more than the limit of %d columns; keep one measurement to a row", MaxColumns)
		case len(r.body) == MaxRows:
			return r.errorAt(row.line, "there are more than the limit of %d rows; keep one row for each track or vector", MaxRows)
		case row.line != r.header.line:
			r.body = append(r.body, row)
		}
	}
	return r.takeUnitsRow()
}

type candidate struct {
	score    int
	header   record
	headings []heading
	below    splitter
}

func (r *reader) findHeader(s splitter) candidate {
	var best candidate
	numbersSince := false
	for range maxTitleRows {
		row, found := s.next()
		if !found {
			break
		}
		// A header that is quoted whole keeps its commas when the file is saved again.
		if len(row.cells) == 1 && strings.Contains(row.cells[0], `","`) && s.splitsNext() {
			row = (&splitter{rest: row.cells[0], line: row.line, delimiter: ','}).row()
		}
		headings, texts := headingsOf(row)
		// A title can name as much as the header does, but comes before it. A
		// header further down begins a second table.
		score := r.score(headings, texts)
		if score > best.score && (!numbersSince || score/nameWeight > best.score/nameWeight) || score == best.score && !numbersSince {
			best, numbersSince = candidate{score, row, headings, s}, false
		} else if count(row.cells, looksNumeric) >= min(2, len(r.wants)) {
			numbersSince = true
		}
	}
	return best
}

// headingsOf takes a row as a header, and counts the cells that are text.
func headingsOf(row record) (headings []heading, texts int) {
	headings = make([]heading, min(row.width, MaxColumns))
	for i, cell := range row.cells[:min(len(row.cells), MaxColumns)] {
		headings[i].text = cell
		if cell != "" && !looksNumeric(cell) {
			headings[i] = parseHeading(cell)
			texts++
		}
	}
	return headings, texts
}

func count[T any](items []T, counts func(T) bool) (n int) {
	for _, item := range items {
		if counts(item) {
			n++
		}
	}
	return n
}

// nameWeight makes any name count for more than any number of unknown texts.
const nameWeight = MaxColumns + 1

func (r *reader) score(headings []heading, texts int) int {
	if texts < min(2, len(r.wants)) {
		return 0
	}
	score := texts
	for _, w := range r.wants {
		best := unlike
		for _, h := range headings {
			best = max(best, h.likeness(w.Quantity))
		}
		if choice := r.choices[w.Quantity]; choice.header != "" && !choice.isNone() {
			if found := find(choice.header, headings); found != nil && headings[found[0]].tokens != nil {
				best = firm
			}
		}
		score += nameWeight * int(best)
	}
	return score
}

// takeUnitsRow moves a row of units beneath the header into the headings.
func (r *reader) takeUnitsRow() error {
	if len(r.body) == 0 || slices.ContainsFunc(r.body[0].cells, looksNumeric) {
		return nil
	}
	row := r.body[0]
	isUnit := func(cell string) bool { return len(cell) < maxHeadingBytes && unitOf(tokens(cell)) != nil }
	if !slices.ContainsFunc(row.cells, isUnit) {
		return nil
	}
	r.body = r.body[1:]
	for i := range r.headings {
		h, words := &r.headings[i], tokens(row.cell(i))
		switch u := unitOf(words); {
		case u == nil && h.unit == nil && len(row.cell(i)) < maxHeadingBytes:
			// An unknown unit, such as px, must keep the column from being taken as it is.
			h.tokens = append(h.tokens, words...)
		case u == nil:
		case h.unit != nil && h.unit != u:
			return r.errorAt(row.line, "column %.60q is in %s by its header, but in %s by this row; correct one",
				h.text, h.unit.symbol, u.symbol)
		default:
			h.unit = u
		}
	}
	return nil
}
