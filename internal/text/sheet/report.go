package sheet

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Report says how a file was read.
type Report struct {
	// File is the path as it was given, and SHA256 the hash of its bytes.
	File   string `json:"file"`
	SHA256 string `json:"sha256"`
	// Sheet names the one that was read, in a workbook.
	Sheet string `json:"sheet,omitempty"`
	// Mapping has an entry for each quantity that has a column, in the order asked for.
	Mapping []Mapped `json:"mapping"`
	// Skipped lists the rows below the header that are not used, but for blank ones.
	Skipped []Skipped `json:"skipped,omitempty"`
	Notes   []string  `json:"notes,omitempty"`
}

// Mapped says where a quantity came from.
type Mapped struct {
	Quantity string `json:"quantity"`
	// Column counts from 1. It is zero in an entry that a caller adds for a default.
	Column int    `json:"column,omitempty"`
	Header string `json:"header,omitempty"`
	// Unit is the file's unit, or empty for a plain number.
	Unit string `json:"unit,omitempty"`
	// Remark says what did not come from the header, or gives the default.
	Remark string `json:"remark,omitempty"`
}

// Skipped is the rows that were left out for one reason.
type Skipped struct {
	Reason string `json:"reason"`
	Lines  []int  `json:"lines"`
}

// Skip records that a row is left out. The reason is a phrase such as "no power".
func (r *Report) Skip(line int, reason string) {
	i := slices.IndexFunc(r.Skipped, func(s Skipped) bool { return s.Reason == reason })
	if i < 0 {
		i, r.Skipped = len(r.Skipped), append(r.Skipped, Skipped{Reason: reason})
	}
	r.Skipped[i].Lines = append(r.Skipped[i].Lines, line)
}

// Source names the file, and the sheet of a workbook.
func (r Report) Source() string {
	if r.Sheet == "" {
		return r.File
	}
	return fmt.Sprintf("%s, sheet %q", r.File, r.Sheet)
}

// String gives the mapping, the skipped rows and the notes, as lines that end in a newline.
func (r Report) String() string { return r.After(Report{}) }

// After is String for a report that is printed below another, whose mapping it need not repeat.
func (r Report) After(above Report) string {
	var b strings.Builder
	if above.File != "" && slices.Equal(r.Mapping, above.Mapping) {
		fmt.Fprintf(&b, "Columns of %s: the same\n", r.Source())
	} else {
		fmt.Fprintf(&b, "Columns of %s:\n", r.Source())
		for _, m := range r.Mapping {
			fmt.Fprintf(&b, "  %-12s %s\n", m.Quantity, m.source())
		}
	}
	for _, s := range r.Skipped {
		fmt.Fprintf(&b, "  %s\n", s)
	}
	for _, note := range r.Notes {
		fmt.Fprintf(&b, "  note: %s\n", note)
	}
	return b.String()
}

func (m Mapped) source() string {
	if m.Column == 0 {
		return m.Remark
	}
	source := fmt.Sprintf("%q (column %d)", m.Header, m.Column)
	if m.Unit != "" {
		source += " in " + m.Unit
	}
	if m.Remark != "" {
		source += ", " + m.Remark
	}
	return source
}

// String gives, for example, "2 rows left out, no power: lines 4, 9".
func (s Skipped) String() string {
	if len(s.Lines) == 1 {
		return fmt.Sprintf("1 row left out, %s: %s", s.Reason, Lines(s.Lines))
	}
	return fmt.Sprintf("%d rows left out, %s: %s", len(s.Lines), s.Reason, Lines(s.Lines))
}

// Lines gives "line 4" or "lines 4, 9", and counts those after the tenth.
func Lines(lines []int) string {
	var numbers []string
	for _, line := range lines {
		numbers = append(numbers, strconv.Itoa(line))
	}
	if len(lines) == 1 {
		return "line " + numbers[0]
	}
	return "lines " + list(numbers, 10)
}

func list(items []string, most int) string {
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}
