package stl

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text"
)

// scanner splits an ASCII STL into words. It keeps the first error, and finds no word after that.
type scanner struct {
	rest []byte
	line int
	// decimalComma is set once a number has shown that commas do not separate thousands.
	decimalComma bool
	err          error
}

func parseASCII(content io.ReaderAt, size int64) ([]Triangle, error) {
	// Some write "end solid".
	if err := scanpath.CheckEnding(content, size, "solid"); err != nil {
		return nil, err
	}
	data, err := readStart(content, size)
	if err != nil {
		return nil, err
	}
	decoded, err := text.Decode(data)
	if err != nil {
		return nil, err
	}
	s := &scanner{rest: decoded, line: 1}
	var triangles []Triangle
	for word := s.word(); len(word) > 0; word = s.word() {
		triangles = s.solid(word, triangles)
	}
	return triangles, s.err
}

func (s *scanner) fail(err error) {
	if s.err == nil {
		s.err, s.rest = fmt.Errorf("line %d: %w", s.line, err), nil
	}
}

// solid reads from "solid", which is the given word, to "endsolid".
func (s *scanner) solid(word []byte, triangles []Triangle) []Triangle {
	if !beginsWithSolid(word) {
		s.unexpected(word, `"solid"`)
	}
	s.skipName()
	for s.err == nil {
		switch word := s.word(); {
		case is(word, "facet"):
			triangles = append(triangles, s.facet())
		case is(word, "endsolid"), is(word, "end") && is(s.word(), "solid"):
			s.skipName()
			if !is(s.peek(), "facet") { // as it is after several solids on one line
				return triangles
			}
		case is(word, "color"):
			s.skipName()
		default:
			s.unexpected(word, `"facet" or "endsolid"`)
		}
	}
	return nil
}

func (s *scanner) facet() (triangle Triangle) {
	// The normal may be missing, or be "nan" for a triangle without area.
	for skipped := 0; skipped < 4 && !is(s.peek(), "outer"); skipped++ {
		s.word()
	}
	s.expect("outer", "loop")
	for corner := range triangle {
		s.expect("vertex")
		triangle[corner] = Vertex{s.number(), s.number(), s.number()}
	}
	s.expect("endloop", "endfacet")
	return triangle
}

func (s *scanner) number() float32 {
	word := s.word()
	if len(word) == 0 {
		s.unexpected(word, "a coordinate")
	}
	v, err := strconv.ParseFloat(string(word), 64)
	if err != nil || !isFinite(v) || slices.ContainsFunc(word, isGoSyntax) {
		spelled := string(word)
		if s.decimalComma {
			spelled = strings.Replace(spelled, ",", ".", 1)
		}
		if v, err = text.ParseNumber(spelled); err != nil {
			s.fail(err)
		}
		s.decimalComma = s.decimalComma || strings.Contains(spelled, ",")
	}
	if !isFinite(v) {
		s.fail(fmt.Errorf("the coordinate %g is too large; repair the mesh, or export it again", v))
	}
	return float32(v)
}

// isGoSyntax finds the forms of number that strconv takes and no STL has.
func isGoSyntax(c byte) bool { return c == 'x' || c == 'X' || c == '_' }

// expect takes "end loop" for "endloop".
func (s *scanner) expect(keywords ...string) {
	for _, keyword := range keywords {
		word := s.word()
		rest, splits := strings.CutPrefix(keyword, "end")
		if !is(word, keyword) && (!splits || !is(word, "end") || !is(s.word(), rest)) {
			s.unexpected(word, strconv.Quote(keyword))
		}
	}
}

func (s *scanner) unexpected(word []byte, wanted string) {
	if len(word) == 0 {
		s.fail(errors.New("the file ends where " + wanted + " should follow; it is cut short, so copy or export it again"))
	} else {
		s.fail(fmt.Errorf("found %.40q where an STL has %s; it is damaged or cut short, so export the part again as STL", word, wanted))
	}
}

func is(word []byte, keyword string) bool {
	return len(word) == len(keyword) && (string(word) == keyword || strings.EqualFold(string(word), keyword))
}

// word returns the next word, which is empty at the end of the file.
func (s *scanner) word() []byte {
	rest := s.rest
	for len(rest) > 0 && rest[0] <= ' ' {
		if rest[0] == '\n' || rest[0] == '\r' && !bytes.HasPrefix(rest, []byte("\r\n")) {
			s.line++
		}
		rest = rest[1:]
	}
	end := 0
	for end < len(rest) && rest[end] > ' ' {
		end++
	}
	s.rest = rest[end:]
	return rest[:end]
}

func (s *scanner) peek() []byte {
	ahead := *s
	return ahead.word()
}

// skipName passes over the rest of the line. A few programs write no line ends,
// so it stops short of a facet.
func (s *scanner) skipName() {
	for {
		ahead := *s
		word := ahead.word()
		if len(word) == 0 || ahead.line != s.line || is(word, "facet") && is(ahead.peek(), "normal") {
			return
		}
		*s = ahead
	}
}
