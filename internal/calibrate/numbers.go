package calibrate

import (
	"fmt"
	"math"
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

const maxSweep = 1000

// ParseSweep reads numbers and ranges between commas. A range is START:STEP:END, as in 100:40:420.
func ParseSweep(text string) ([]float64, error) {
	var values []float64
	for item := range strings.SplitSeq(text, ",") {
		var n []float64
		for word := range strings.SplitSeq(item, ":") {
			x, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
			if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
				return nil, fmt.Errorf("%q is not a number; write a list such as 1,2.5,4 or a range such as 100:40:420", word)
			}
			n = append(n, x)
		}
		if len(n) == 1 {
			n = []float64{n[0], 1, n[0]}
		}
		if len(n) != 3 || n[1] <= 0 || n[2] < n[0] || n[2] > n[0] && n[1] > (n[2]-n[0])*(1+1e-9) {
			return nil, fmt.Errorf("%q is not a rising range; write START:STEP:END, as in 100:40:420", item)
		}
		steps := math.Floor((n[2]-n[0])/n[1] + 1e-9)
		if float64(len(values))+steps >= maxSweep {
			return nil, fmt.Errorf("it has more than %d values; take a larger step", maxSweep)
		}
		for i := range int(steps) + 1 {
			values = append(values, rounded(n[0]+float64(i)*n[1], 12))
		}
	}
	return values, nil
}
