package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/text"
)

var (
	noValue = words("- -- – — ? n/a na n.a. #n/a #nv nan null none")
	// eitherWay is a number whose one mark could be decimal, or separate thousands.
	eitherWay = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	// grouped is a number that surely has its thousands separated.
	grouped = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:(?:[ '’\x{a0}\x{202f}\x{2009}]\d{3})+(?:[.,]\d+)?|(?:,\d{3})+\.\d+|(?:\.\d{3})+,\d+)$`)
)

func isBlank(cell string) bool {
	return cell == "" || len(cell) <= 4 && slices.Contains(noValue, strings.ToLower(cell))
}

func looksNumeric(cell string) bool {
	return strings.ContainsAny(cell, "0123456789") && strings.Trim(cell, "0123456789+-−.,eE '’\u00a0\u202f\u2009") == ""
}

// decimalMarks is a set of them.
type decimalMarks int

const point, comma decimalMarks = 1, 2

// only returns the one mark of the set, or "".
func (m decimalMarks) only() string { return map[decimalMarks]string{point: ".", comma: ","}[m] }

// marksIn returns the decimal marks of a column's numbers that leave no doubt.
func (r *reader) marksIn(column int) (marks decimalMarks) {
	for _, row := range r.body {
		cell := row.cell(column)
		switch last := strings.LastIndexAny(cell, ".,"); {
		case last < 0 || !looksNumeric(cell) || eitherWay.MatchString(cell):
		case strings.IndexByte(cell, cell[last]) != last: // a mark that comes twice is in a date or a list
		case cell[last] == '.':
			marks |= point
		default:
			marks |= comma
		}
	}
	return marks
}

// pointByDefault is the decimal mark of a file that shows none: "1.200" has a
// decimal point, but "1,200" is in doubt.
const pointByDefault = "point"

// parseNumber reads a cell whose decimal mark is ".", ",", pointByDefault, or "" if in doubt.
// It reports whether it took a doubtful mark to separate thousands.
func parseNumber(cell, decimal string) (x float64, thousands bool, err error) {
	switch {
	case eitherWay.MatchString(cell):
		whole, fraction := cell[:len(cell)-4], cell[len(cell)-3:]
		if decimal == pointByDefault && strings.Contains(cell, ".") {
			decimal = "."
		}
		if decimal == "" || decimal == pointByDefault {
			return 0, false, fmt.Errorf("%q is ambiguous; write %s%s or %[2]s.%[3]s0", cell, whole, fraction)
		}
		if thousands = !strings.Contains(cell, decimal); thousands {
			cell = whole + fraction
		} else {
			cell = whole + "." + fraction
		}
	case grouped.MatchString(cell):
		whole, fraction := cell, "0"
		if last := strings.LastIndexAny(cell, ".,"); last >= 0 {
			whole, fraction = cell[:last], cell[last+1:]
		}
		isSeparator := func(r rune) bool { return !strings.ContainsRune("+-0123456789", r) }
		cell = strings.Join(strings.FieldsFunc(whole, isSeparator), "") + "." + fraction
	}
	x, err = text.ParseNumber(cell)
	return x, thousands, err
}
