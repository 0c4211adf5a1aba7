package threemf

import (
	"html"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/text"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

// scanner adds the kinds of value that 3MF has.
type scanner struct{ *xmlscan.Stream }

func newScanner(content io.Reader, size int) *scanner {
	return scannerOf(xmlscan.NewStream(content, size))
}

func scannerOf(stream *xmlscan.Stream) *scanner {
	stream.Aliases = map[string]string{draftSpace: toolpathSpace}
	return &scanner{stream}
}

// document calls read at the root element, and then checks the rest of the text.
func (s *scanner) document(read func(*scanner)) error { return s.Document(func() { read(s) }) }

// uuid ignores letter case, as the type does.
func (s *scanner) uuid(value []byte) string { return strings.ToLower(s.Decode(value)) }

// number reads an attribute that must be there.
func (s *scanner) number(name string) float64 {
	value := s.Attribute(name)
	if value == nil {
		s.Fail("<%s> lacks its %s; export the file again", s.Name, name)
	}
	return s.parse(name, value, 0)
}

func (s *scanner) numberOr(name string, absent float64) float64 {
	return s.parse(name, s.Attribute(name), absent)
}

func (s *scanner) parse(name string, value []byte, absent float64) float64 {
	if value == nil {
		return absent
	}
	if v, is := plainDecimal(value); is {
		return v
	}
	v, err := text.ParseNumber(html.UnescapeString(string(value)))
	if err != nil {
		s.Fail("%s of <%s>: %w", name, s.Name, err)
	}
	return v
}

// plainDecimal reads the numbers that make up nearly all of a file. Up to 15 digits and
// their power of ten are both exact, so the quotient is rounded as by strconv.
func plainDecimal(value []byte) (v float64, is bool) {
	sign := 1.0
	if len(value) > 0 && value[0] == '-' {
		sign, value = -1, value[1:]
	}
	digits, whole, point := 0, int64(0), -1
	for _, c := range value {
		switch {
		case c >= '0' && c <= '9':
			digits, whole = digits+1, 10*whole+int64(c-'0')
		case c == '.' && point < 0:
			point = digits
		default:
			return 0, false
		}
	}
	v = sign * float64(whole)
	if point >= 0 {
		v /= math.Pow10(digits - point)
	}
	return v, digits > 0 && digits <= 15
}

// index reads an id or an index that must be there.
func (s *scanner) index(name string) int { return s.whole(name, s.number(name)) }

// indexOr gives -1 for one that is absent.
func (s *scanner) indexOr(name string, value []byte) int {
	if value == nil {
		return -1
	}
	return s.whole(name, s.parse(name, value, 0))
}

func (s *scanner) whole(name string, v float64) int {
	if v < 0 || v > math.MaxInt32 || v != math.Trunc(v) {
		s.Fail("%s of <%s> is %g, and must be a whole number from 0; export the file again", name, s.Name, v)
		return 0
	}
	return int(v)
}

// decimal writes a number without an exponent, and with no more digits than it needs.
func decimal(v float64) string { return strconv.FormatFloat(v+0, 'f', -1, 64) }
