package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/text"
)

// blockBytes is how much of a stream is held. The first block must hold the header, and every block a line end.
const blockBytes = 128 << 10

// Stream reads a machine's log a row at a time, in constant memory. It differs from [Read] as a log does from a typed
// sheet: spaces may part the cells, the header may be missing, the first of several likely columns is taken with a note,
// and a cell that is no number is NaN, not an error. The last line counts only if it ends, as it may have been cut.
type Stream struct {
	// Report has the mapping and the notes. It has no hash, and lists no rows.
	Report Report
	// Unread counts the lines below the header that gave no row: empty ones, remarks, and a cut last one.
	Unread int

	in      io.Reader
	block   []byte
	ended   bool
	rows    splitter
	row     record
	width   int
	decimal string
	// sources has an entry for each want, whose column is -1 if it has none.
	sources []*source
}

// Layouts name the columns of logs that have no header, by how many there are. The names are the first columns'.
type Layouts map[int][]string

// NewStream finds the wanted columns in the beginning of a log. The path is for messages.
func NewStream(in io.Reader, path string, wants []Want, columns []Column, layouts Layouts) (*Stream, error) {
	s := &Stream{in: text.Narrow(in), block: make([]byte, 0, blockBytes)}
	r := &reader{path: path, wants: wants, report: Report{File: path}}
	if err := r.takeChoices(columns); err != nil {
		return nil, err
	}
	head, err := s.nextBlock()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	decoded, err := text.Decode([]byte(head))
	if err != nil || bytes.IndexByte(decoded, 0) >= 0 {
		return nil, fmt.Errorf("%s: it is not text; unpack it, or export the log as CSV", path)
	}
	if s.rows, s.width, err = r.findLog(string(decoded), layouts); err != nil {
		return nil, err
	}
	var marks decimalMarks
	var problems []error
	for i, w := range wants {
		problems = append(problems, r.pickFromLog(w))
		if column := r.sources[i].column; column >= 0 {
			marks |= r.marksIn(column)
		}
	}
	s.decimal = "."
	if marks&comma != 0 || marks == 0 && r.delimiter == ';' && strings.Contains(s.rows.rest, ",") {
		s.decimal = ","
	}
	s.Report, s.sources, s.rows.spare = r.report, r.sources, make([]string, 0, s.width)
	return s, errors.Join(problems...)
}

// nextBlock returns some whole lines, which end in \n. It returns none only at the end.
func (s *Stream) nextBlock() (string, error) {
	if s.ended {
		return "", nil
	}
	n, err := io.ReadFull(s.in, s.block[len(s.block):cap(s.block)])
	s.block, s.ended = s.block[:len(s.block)+n], errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	if err != nil && !s.ended {
		return "", err
	}
	whole := s.block
	if !s.ended {
		whole = bytes.TrimRight(whole, "\r") // its \n may be yet to come
	}
	end := bytes.LastIndexAny(whole, "\r\n") + 1
	if end == 0 && !s.ended {
		return "", fmt.Errorf("a line is longer than the limit of %d KiB; export the log as text, with a sample on each line", blockBytes>>10)
	}
	lines := string(s.block[:end])
	s.block = s.block[:copy(s.block, s.block[end:])]
	if s.ended && len(bytes.TrimFunc(s.block, isInvisible)) > 0 {
		s.Unread++
	}
	if strings.Contains(lines, "\r") {
		lines = lineEnds.Replace(lines)
	}
	return lines, nil
}

// Next moves to the next row. It returns io.EOF after the last.
func (s *Stream) Next() error {
	for {
		before := s.rows.line
		row, found := s.rows.next()
		s.Unread += s.rows.line - before
		if found && s.holdsSample(row) {
			s.row = row
			s.Unread--
			return nil
		}
		if found {
			continue
		}
		var err error
		if s.rows.rest, err = s.nextBlock(); err != nil {
			return fmt.Errorf("%s:%d: %w", s.Report.File, s.rows.line, err)
		}
		if s.rows.rest == "" {
			return io.EOF
		}
	}
}

// holdsSample is false for remarks, repeats of the header, and lines that were cut short or run together.
func (s *Stream) holdsSample(row record) bool {
	isValue := func(cell string) bool {
		return cell != "" && (cell[len(cell)-1]-'0' < 10 || isBlank(cell) || looksNumeric(cell))
	}
	// A row may leave out its last cells, if a later one shows that the wanted ones are whole.
	mayBeCut := func(c *source) bool { return row.width < s.width && c.column >= row.width-1 }
	return len(row.cells) <= s.width && !slices.ContainsFunc(s.sources, mayBeCut) && slices.ContainsFunc(row.cells, isValue)
}

// Line is the row's line in the file, from 1.
func (s *Stream) Line() int { return s.row.line }

// Has reports whether the want of that index has a column.
func (s *Stream) Has(want int) bool { return s.sources[want].column >= 0 }

// HasUnit reports whether the want of that index is converted to the unit that its quantity documents.
func (s *Stream) HasUnit(want int) bool { return s.sources[want].unit != nil }

// Text returns the row's cell for a want that has a column. It shares the memory of a block.
func (s *Stream) Text(want int) string { return s.row.cell(s.sources[want].column) }

// Value returns the row's number for a want that has a column, or NaN.
func (s *Stream) Value(want int) float64 {
	cell := s.Text(want)
	plain := cell
	if s.decimal == "," {
		plain = strings.Replace(cell, ",", ".", 1)
	}
	x, err := strconv.ParseFloat(plain, 64)
	if err != nil && !isBlank(cell) {
		x, _, err = parseNumber(cell, s.decimal)
	}
	if err != nil || !(math.Abs(x) < 1e30) {
		return math.NaN()
	}
	return s.sources[want].unit.convert(x)
}
