package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// The help texts of --column, --where and --sheet.
const (
	ColumnUsage = `where a quantity is, as QUANTITY=HEADER[:UNIT], such as width="w exp:um"; ` +
		"HEADER may be #N for the Nth column, or none; repeat for each quantity"
	WhereUsage = "take only the rows with a value in a column, as HEADER=VALUE, such as machine=M290; " +
		`repeat it for more columns or values; the value "any" takes all rows`
	SheetUsage = "the `name` of the sheet to read in an .xlsx workbook (default: the only one with measurements)"
)

// Flags are the user's flags about a sheet, as they were typed.
type Flags struct {
	// Columns are the values of --column, as [ParseColumns] takes them.
	Columns []string
	// Where are the values of --where, each HEADER=VALUE.
	Where []string
	// Sheet is the value of --sheet.
	Sheet string
}

// Choices say which part of a file to read. The zero value leaves all to the reader.
type Choices struct {
	Columns []Column
	Sheet   string
	// Alloy, if set, names the alloy whose rows are wanted, and then the built-in one that it is based on, if any.
	Alloy []string

	where []condition
}

// condition is a --where flag.
type condition struct{ header, value string }

// Parse checks the flags.
func (f Flags) Parse() (c Choices, err error) {
	for _, flag := range f.Where {
		header, value, found := strings.Cut(flag, "=")
		if !found || unquote(header) == "" {
			return c, fmt.Errorf("--where %q is not HEADER=VALUE; write it like --where machine=M290", flag)
		}
		c.where = append(c.where, condition{unquote(header), unquote(value)})
	}
	c.Sheet = unquote(f.Sheet)
	c.Columns, err = ParseColumns(f.Columns)
	return c, err
}

// Column is the user's choice of a column, a unit or both for a quantity.
type Column struct {
	quantity string
	// header is empty to find the column by its name.
	header string
	unit   *unit
}

// ParseColumns reads the values of --column flags:
//
//	width=w exp:um   the column headed "w exp", in µm whatever its header says
//	width=w exp      that column, with the unit found as usual
//	width=#4:um      the fourth column
//	speed=:m/s       the column found as usual, in m/s
//	depth=none       no column, for an optional quantity
//
// Headers may hold commas, so declare the flag as a string array, not a slice.
func ParseColumns(flags []string) ([]Column, error) {
	var columns []Column
	for _, flag := range flags {
		name, value, _ := strings.Cut(flag, "=")
		c := Column{quantity: strings.Join(tokens(name), "_"), header: unquote(value)}
		if colon := strings.LastIndex(c.header, ":"); colon >= 0 {
			if c.unit = unitOf(tokens(c.header[colon+1:])); c.unit != nil {
				c.header = unquote(c.header[:colon])
			}
		}
		switch {
		case c.quantity == "" || c.header == "" && c.unit == nil:
			return nil, fmt.Errorf(`--column %q is not QUANTITY=HEADER[:UNIT]; write it like --column width="w exp:um"`, flag)
		case slices.ContainsFunc(columns, func(earlier Column) bool { return earlier.quantity == c.quantity }):
			return nil, fmt.Errorf("--column names %s twice; keep one", c.quantity)
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// unquote removes the quotes that some shells pass on.
func unquote(s string) string {
	s = strings.TrimSpace(s)
	if len(s) > 1 && (s[0] == '"' || s[0] == '\'') && s[len(s)-1] == s[0] {
		return s[1 : len(s)-1]
	}
	return s
}

func (c Column) isNone() bool { return strings.EqualFold(c.header, "none") }

// ErrNoQuantity is the error of a --column flag that names a quantity which does not exist.
var ErrNoQuantity = errors.New("there is no quantity")

// takeChoices checks the user's choices against what is wanted.
func (r *reader) takeChoices(columns []Column) error {
	r.choices = map[*Quantity]Column{}
	var names []string
	for _, w := range r.wants {
		names = append(names, strings.Join(tokens(w.Quantity.name), "_"))
	}
	for _, c := range columns {
		i := slices.Index(names, c.quantity)
		switch {
		case i < 0 && slices.ContainsFunc(builtIn, func(q *Quantity) bool { return q.name == c.quantity }):
			r.note("--column %s is not needed here", c.quantity)
		case i < 0:
			return fmt.Errorf("--column: %w %q; use one of %s", ErrNoQuantity, c.quantity, strings.Join(names, ", "))
		case c.isNone() && r.wants[i].Required:
			return fmt.Errorf("--column %s=none: %[1]s is required; name its column", c.quantity)
		case c.unit != nil && !r.wants[i].Quantity.dimension.has(c.unit):
			return fmt.Errorf("--column: %s is not a unit of %s; %s", c.unit.symbol, c.quantity, r.wants[i].Quantity.unitAdvice())
		default:
			r.choices[r.wants[i].Quantity] = c
		}
	}
	return nil
}

func (q *Quantity) unitAdvice() string {
	if q.dimension == nil {
		return "it takes no unit"
	}
	return "its units are " + q.dimension.String()
}

// find returns the columns that a header given by the user means: by number, or
// else by the strictest comparison that finds any.
func find(header string, headings []heading) []int {
	if digits, numbered := strings.CutPrefix(header, "#"); numbered {
		if n, err := strconv.Atoi(digits); err == nil && n >= 1 && n <= len(headings) {
			return []int{n - 1}
		}
	}
	words := tokens(header)
	for _, same := range []func(heading) bool{
		func(h heading) bool { return h.text == header },
		func(h heading) bool { return len(words) > 0 && slices.Equal(tokens(h.text), words) },
		func(h heading) bool { return len(words) > 0 && slices.Equal(h.tokens, words) },
	} {
		var found []int
		for i, h := range headings {
			if same(h) {
				found = append(found, i)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// flag writes the flag that picks a column.
func (r *reader) flag(q *Quantity, column int, unit string) string {
	return fmt.Sprintf(`--column %s="%s"`, q.name, strings.TrimSuffix(r.flagged(column)+":"+unit, ":"))
}

// flagged returns a name for a column that is safe to paste into a shell.
func (r *reader) flagged(column int) string {
	header := r.headings[column].text
	if header == "" || len(header) > 60 || strings.ContainsFunc(header, isUnsafe) || !slices.Equal(find(header, r.headings), []int{column}) {
		return "#" + strconv.Itoa(column+1)
	}
	return header
}

func isUnsafe(c rune) bool { return !unicode.IsPrint(c) || strings.ContainsRune("\"'$`\\!%:=", c) }
