package sheet

import (
	"fmt"
	"strings"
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

// The help texts of --where and --sheet.
const (
	WhereUsage = `take only the rows with a value in a column, as HEADER=VALUE, such as machine=M290; repeat it for more columns or values; the value "any" takes all rows`
	SheetUsage = "the `name` of the sheet to read in an .xlsx workbook (default: the only one with measurements)"
)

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
