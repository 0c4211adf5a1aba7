package calibrate

import (
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/engine"
)

// plain gives a number in full, without an exponent.
func plain(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// rounded keeps some significant figures.
func rounded(x float64, digits int) float64 {
	r, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // it was just formatted
	return r
}

func listed(values []float64, separator string) string {
	var words []string
	for _, x := range values {
		words = append(words, plain(x))
	}
	return strings.Join(words, separator)
}

// within refuses values outside a range, and those that are no numbers.
func within(name string, low, high float64, values ...float64) error {
	if len(values) == 0 {
		return engine.Mistakef("%s has no value; give one from %s to %s", name, plain(low), plain(high))
	}
	for _, x := range values {
		if !(x >= low && x <= high) {
			return engine.Mistakef("%s is %g; give a value from %s to %s", name, x, plain(low), plain(high))
		}
	}
	return nil
}

// isFar reports whether a ratio is further from 1 than a factor, either way.
func isFar(ratio, factor float64) bool { return ratio > factor || ratio < 1/factor }
