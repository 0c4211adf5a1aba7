package sheet

import (
	"encoding/csv"
	"io"
	"regexp"
	"strings"
	"unicode"
)

var plainNumber = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)

// Text returns a cell that a spreadsheet will not run as a formula: one that begins
// with =, @, + or -, and is not a number, gets an apostrophe before it.
func Text(cell string) string {
	start := strings.TrimLeftFunc(cell, unicode.IsSpace)
	if start != "" && strings.ContainsRune("=@+-", rune(start[0])) && !plainNumber.MatchString(start) {
		return "'" + cell
	}
	return cell
}

// Write writes rows as CSV with commas, passing every cell through [Text].
func Write(w io.Writer, rows [][]string) error {
	out := csv.NewWriter(w)
	var cells []string
	for _, row := range rows {
		cells = cells[:0]
		for _, cell := range row {
			cells = append(cells, Text(cell))
		}
		if err := out.Write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
