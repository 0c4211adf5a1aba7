package threemf

import (
	"html"
	"math"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/text"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

// scanner adds the kinds of value that 3MF has.
type scanner struct{ *xmlscan.Stream }

func scannerOf(stream *xmlscan.Stream) *scanner {
	stream.Aliases = map[string]string{draftSpace: toolpathSpace}
	return &scanner{stream}
}

// document calls read at the root element, and then checks the rest of the text.
func (s *scanner) document(read func(*scanner)) error { return s.Document(func() { read(s) }) }

// only stops at each child of the element just found, in a list of one kind of element.
func (s *scanner) only(space, name string) func(yield func() bool) {
	return func(yield func() bool) {
		for in := s.Depth(); s.Next(in); {
			if s.isOnly(space, name) && !yield() {
				return
			}
		}
	}
}

// isOnly is Is for such a list. Any other element of that namespace is refused, since to pass over it would change the part.
func (s *scanner) isOnly(space, name string) bool {
	if s.Space == space && string(s.Name) != name {
		s.Fail("<%.40s> stands where only <%s> may; export the file again", s.Name, name)
	}
	return s.Is(space, name)
}

// uuid ignores letter case, as the type does.
func (s *scanner) uuid(value []byte) string { return strings.ToLower(s.Decode(value)) }

// number reads an attribute that must be there.
func (s *scanner) number(name string) float64 {
	value := s.Attribute(name)
	if value == nil {
		s.Fail("<%s> lacks its %s; export the file again", s.Name, name)
	}
	return s.parse(name, value)
}

// parse gives zero for a value that is absent.
func (s *scanner) parse(name string, value []byte) float64 {
	if v, end := text.LeadingDecimal(value, 0); end == len(value) || value == nil {
		return v
	}
	v, err := text.ParseNumber(html.UnescapeString(string(value)))
	if err != nil {
		s.Fail("%s of <%s>: %w", name, s.Name, err)
	}
	return v
}

// index reads an id or an index that must be there.
func (s *scanner) index(name string) int { return s.whole(name, s.number(name)) }

// indexOr gives -1 for one that is absent.
func (s *scanner) indexOr(name string, value []byte) int {
	if value == nil {
		return -1
	}
	return s.whole(name, s.parse(name, value))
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
