package sheet

import (
	"strings"
	"unicode"
)

// record is a row that is not blank.
type record struct {
	line int
	// cells are trimmed, and end with the last that is not blank.
	cells []string
	// width counts the blank cells at the end as well.
	width int
	// wrapped is set if a quoted cell holds a line end.
	wrapped bool
}

func (r record) cell(column int) string {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return ""
}

// splitter cuts text into records. Unlike encoding/csv it lets a stray quote
// stand for itself, without taking the rest of the file into one cell.
type splitter struct {
	// rest has \n for line ends.
	rest      string
	line      int
	delimiter byte
	// spare, if not nil, holds the cells of every record in turn.
	spare []string
}

// next returns the next record. One of more than MaxColumns is cut short there,
// but keeps a cell too many.
func (s *splitter) next() (record, bool) {
	for s.rest != "" {
		r := s.row()
		// A row that was once read with the wrong delimiter is saved as one quoted cell.
		if r.width == 1 && len(r.cells) == 1 && strings.IndexByte(r.cells[0], s.delimiter) >= 0 && !r.wrapped {
			r = (&splitter{rest: r.cells[0], line: r.line, delimiter: s.delimiter}).row()
		}
		if len(r.cells) > 0 {
			return r, true
		}
	}
	return record{}, false
}

// splitsNext reports whether the next record has several cells, without taking it.
func (s *splitter) splitsNext() bool {
	ahead := *s
	next, _ := ahead.next()
	return len(next.cells) > 1
}

func (s *splitter) row() record {
	r := record{line: s.line, cells: s.spare[:0]}
	for more := true; more; r.width++ {
		var cell string
		if cell, more = s.cell(); cell != "" && len(r.cells) <= MaxColumns {
			for len(r.cells) < min(r.width, MaxColumns) {
				r.cells = append(r.cells, "")
			}
			r.cells = append(r.cells, cell)
		}
	}
	r.wrapped = s.line > r.line
	s.line++
	return r
}

// cell takes one cell, and reports whether its row has more.
func (s *splitter) cell() (cell string, more bool) {
	for s.rest != "" && s.rest[0] == ' ' {
		s.rest = s.rest[1:]
	}
	cell, end, isQuoted := s.quoted()
	if isQuoted {
		s.line += strings.Count(cell, "\n")
	} else {
		for end = 0; !s.endsCell(end); {
			end++
		}
		cell = s.rest[:end]
	}
	more = end < len(s.rest) && s.rest[end] == s.delimiter
	s.rest = s.rest[min(end+1, len(s.rest)):]
	if cell != "" && isPlain(cell[0]) && isPlain(cell[len(cell)-1]) {
		return cell, more
	}
	return strings.TrimFunc(cell, isInvisible), more
}

func isPlain(c byte) bool { return c > ' ' && c <= '~' }

func isInvisible(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == '\x1a' }

func (s *splitter) endsCell(i int) bool {
	return i == len(s.rest) || s.rest[i] == s.delimiter || s.rest[i] == '\n'
}

func (s *splitter) quoted() (cell string, end int, ok bool) {
	if !strings.HasPrefix(s.rest, `"`) {
		return "", 0, false
	}
	for i := 1; i < len(s.rest); i++ {
		switch {
		case strings.HasPrefix(s.rest[i:], `""`):
			i++
		case s.rest[i] == '"':
			for end = i + 1; !s.endsCell(end) && s.rest[end] == ' '; {
				end++
			}
			return strings.ReplaceAll(s.rest[1:i], `""`, `"`), end, s.endsCell(end)
		}
	}
	return "", 0, false
}
