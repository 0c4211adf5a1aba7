package text

import "strconv"

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// LeadingDecimal is the quick way to read the numbers that fill a machine file, which are digits with a minus and a point at most.
// It returns where the one at an offset ends, or -1 if there is none. [ParseNumber] reads all other forms.
func LeadingDecimal(data []byte, from int) (v float64, end int) {
	first, sign := from, 1.0
	if first < len(data) && data[first] == '-' {
		first, sign = first+1, -1
	}
	mantissa, decimals := int64(0), 0
	for end = first; end < len(data) && data[end]-'0' <= 9; end++ {
		mantissa = 10*mantissa + int64(data[end]-'0')
	}
	digits := end - first
	if point := end; point < len(data) && data[point] == '.' {
		for end++; end < len(data) && data[end]-'0' <= 9; end++ {
			mantissa = 10*mantissa + int64(data[end]-'0')
		}
		decimals = end - point - 1
	}
	digits += decimals
	if digits == 0 {
		return 0, -1
	}
	if digits >= len(powersOfTen) {
		v, err := strconv.ParseFloat(string(data[from:end]), 64)
		if err != nil {
			return 0, -1
		}
		return v, end
	}
	// Both operands are exact, so the quotient is correctly rounded.
	return sign * float64(mantissa) / powersOfTen[decimals], end
}
