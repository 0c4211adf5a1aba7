package text

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// thousands matches a number whose one comma could separate thousands.
var thousands = regexp.MustCompile(`^[+-]?[1-9][0-9]{0,2},[0-9]{3}$`)

// ParseNumber reads a finite decimal number, ignoring space around it. It takes
// a decimal comma, unless that could separate thousands: "0,040" and "1,5" are
// numbers, "1,000" is an error. The error quotes s and gives the remedy.
func ParseNumber(s string) (float64, error) {
	s = strings.TrimSpace(s)
	if s == "" {
		return 0, errors.New("a number is missing")
	}
	plain := strings.Replace(s, "\u2212", "-", 1) // the typographic minus
	if strings.Contains(plain, ",") {
		if thousands.MatchString(plain) {
			return 0, fmt.Errorf("%q is ambiguous: write %s or %s", s, strings.Replace(plain, ",", "", 1), strings.Replace(plain, ",", ".", 1))
		}
		plain = strings.Replace(plain, ",", ".", 1)
	}
	v, err := strconv.ParseFloat(plain, 64)
	// ParseFloat also takes NaN, Inf, hexadecimal and underscores.
	if err != nil || strings.ContainsAny(plain, "nNxX_") {
		return 0, fmt.Errorf("%.40q is not a finite number; write one like 1234.5, without a unit or separators", s)
	}
	return v, nil
}
