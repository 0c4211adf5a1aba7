package oasis

import (
	"math"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/text"
)

// number reads a leaf as a finite number. An absent or empty one is zero.
func (p *parser) number(l *leaf) float64 {
	if len(l.Value) == 0 {
		return 0
	}
	if v, end := plainDecimal(p.Text, int(l.Content.From)); end == int(l.Content.To) {
		return v
	}
	p.countOddity(l.Tag.From)
	s := string(l.Value)
	if p.decimalComma {
		s = strings.Replace(s, ",", ".", 1)
	}
	v, err := text.ParseNumber(s)
	if err != nil {
		p.Fail(l.Tag.From, "<%s>: %w", p.Name(l.Tag), err)
		return 0
	}
	p.decimalComma = p.decimalComma || strings.Contains(s, ",")
	p.doc.respellings = append(p.doc.respellings, edit{span: l.Content, with: appendDecimal(nil, v)})
	return v
}

// numberWithin reads a number that has no other limit than common sense.
func (p *parser) numberWithin(l *leaf, low, high float64) float64 {
	v := p.number(l)
	if v < low || v > high {
		p.Fail(l.Tag.From, "<%s> is %g, outside the range of %g to %g; correct it", p.Name(l.Tag), v, low, high)
	}
	return v
}

func (p *parser) integer(l *leaf, low, high int) int {
	v := p.numberWithin(l, float64(low), float64(high))
	if v != math.Trunc(v) {
		p.Fail(l.Tag.From, "<%s> is %g; make it a whole number", p.Name(l.Tag), v)
	}
	return int(v)
}

// plainDecimal is [text.LeadingDecimal] for the one form that every reader of the format takes: -?\d+(\.\d+)?
func plainDecimal(data []byte, from int) (v float64, end int) {
	v, end = text.LeadingDecimal(data, from)
	if end < 0 || data[end-1] == '.' || data[from] == '.' || data[from] == '-' && data[from+1] == '.' {
		return 0, -1
	}
	return v, end
}

// appendDecimal appends the shortest plain decimal that reads back as v.
func appendDecimal(out []byte, v float64) []byte {
	return strconv.AppendFloat(out, v, 'f', -1, 64)
}

// ResolutionMM is the step of the coordinates that are written.
const ResolutionMM = 1e-6

// appendCoordinate appends three decimals, or up to six where v has them.
func appendCoordinate(out []byte, v float64) []byte {
	steps := uint64(math.Abs(v)*(1/ResolutionMM) + 0.5)
	if v < 0 && steps > 0 {
		out = append(out, '-')
	}
	um, nm := uint32(steps%1e6/1e3), uint32(steps%1e3)
	out = append(appendWhole(out, steps/1e6), '.', digit(um/100), digit(um/10), digit(um))
	for ; nm > 0; nm = nm % 100 * 10 {
		out = append(out, digit(nm/100))
	}
	return out
}

func digit(v uint32) byte { return '0' + byte(v%10) }

// appendWhole is strconv.AppendUint, but quicker for the small numbers that fill a file.
func appendWhole(out []byte, v uint64) []byte {
	switch small := uint32(v); {
	case v < 10:
		return append(out, digit(small))
	case v < 100:
		return append(out, digit(small/10), digit(small))
	case v < 1000:
		return append(out, digit(small/100), digit(small/10), digit(small))
	}
	return strconv.AppendUint(out, v, 10)
}
