package oasis

import (
	"bytes"
	"math"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/text"
)

// number reads a leaf as a finite number. An absent or empty one is zero.
func (p *parser) number(l *leaf) float64 {
	if len(l.value) == 0 {
		return 0
	}
	if v, ok := plainDecimal(l.content.of(p.text)); ok {
		return v
	}
	p.countOddity(l.tag.from)
	s := string(l.value)
	if p.decimalComma {
		s = strings.Replace(s, ",", ".", 1)
	}
	v, err := text.ParseNumber(s)
	if err != nil {
		p.fail(l.tag.from, "<%s>: %w", p.name(l.tag), err)
		return 0
	}
	p.decimalComma = p.decimalComma || strings.Contains(s, ",")
	p.doc.respellings = append(p.doc.respellings, edit{span: l.content, with: appendDecimal(nil, v)})
	return v
}

// numberWithin reads a number that has no other limit than common sense.
func (p *parser) numberWithin(l *leaf, low, high float64) float64 {
	v := p.number(l)
	if v < low || v > high {
		p.fail(l.tag.from, "<%s> is %g, outside the range of %g to %g; correct it", p.name(l.tag), v, low, high)
	}
	return v
}

func (p *parser) integer(l *leaf, low, high int) int {
	v := p.numberWithin(l, float64(low), float64(high))
	if v != math.Trunc(v) {
		p.fail(l.tag.from, "<%s> is %g; make it a whole number", p.name(l.tag), v)
	}
	return int(v)
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14}

// plainDecimal reads the one form that every reader of the format takes: -?\d+(\.\d+)?
func plainDecimal(s []byte) (float64, bool) {
	digits, sign := s, 1.0
	if s[0] == '-' {
		digits, sign = s[1:], -1
	}
	mantissa, decimals := int64(0), 0
	for i, c := range digits {
		switch {
		case c >= '0' && c <= '9':
			mantissa = 10*mantissa + int64(c-'0')
		case c == '.' && decimals == 0 && i > 0 && i < len(digits)-1:
			decimals = len(digits) - 1 - i
		default:
			return 0, false
		}
	}
	if len(digits) == 0 || len(digits) > len(powersOfTen) {
		v, err := strconv.ParseFloat(string(s), 64)
		return v, err == nil
	}
	// Both operands are exact, so the quotient is correctly rounded.
	return sign * float64(mantissa) / powersOfTen[decimals], true
}

// appendDecimal appends the shortest plain decimal that reads back as v.
func appendDecimal(out []byte, v float64) []byte {
	return strconv.AppendFloat(out, v, 'f', -1, 64)
}

// resolutionMM is the step of the coordinates that we write.
const resolutionMM = 1e-6

// appendCoordinate appends three decimals, or up to six where v has them.
func appendCoordinate(out []byte, v float64) []byte {
	steps := int64(math.Round(v / resolutionMM))
	if steps < 0 {
		out, steps = append(out, '-'), -steps
	}
	out = strconv.AppendInt(out, steps/1e6, 10)
	// The leading 1 keeps the fraction's zeros, and then gives way to the point.
	point := len(out)
	out = strconv.AppendInt(out, 1e6+steps%1e6, 10)
	out[point] = '.'
	return out[:max(point+4, len(bytes.TrimRight(out, "0")))]
}
