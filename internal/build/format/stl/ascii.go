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

// scanner splits an ASCII STL into words.
type scanner struct {
	rest []byte
	line int
	// decimalComma is set once a number has shown that commas do not separate thousands.
	decimalComma bool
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
		if triangles, err = s.solid(word, triangles); err != nil {
			return nil, fmt.Errorf("line %d: %w", s.line, err)
		}
	}
	return triangles, nil
}

// solid reads from "solid", which is the given word, to "endsolid".
func (s *scanner) solid(word []byte, triangles []Triangle) ([]Triangle, error) {
	if !beginsWithSolid(word) {
		return nil, unexpected(word, `"solid"`)
	}
	s.skipName()
	for {
		switch word := s.word(); {
		case is(word, "facet"):
			triangle, err := s.facet()
			if err != nil {
				return nil, err
			}
			triangles = append(triangles, triangle)
		case is(word, "endsolid"), is(word, "end") && is(s.word(), "solid"):
			s.skipName()
			if is(s.peek(), "facet") { // several solids on one line
				continue
			}
			return triangles, nil
		case is(word, "color"):
			s.skipName()
		default:
			return nil, unexpected(word, `"facet" or "endsolid"`)
		}
	}
}

func (s *scanner) facet() (Triangle, error) {
	var triangle Triangle
	// The normal may be missing, or be "nan" for a triangle without area.
	for skipped := 0; skipped < 4 && !is(s.peek(), "outer"); skipped++ {
		s.word()
	}
	if err := s.expect("outer", "loop"); err != nil {
		return triangle, err
	}
	for corner := range triangle {
		if err := s.expect("vertex"); err != nil {
			return triangle, err
		}
		for axis := range triangle[corner] {
			v, err := s.number()
			if err != nil {
				return triangle, err
			}
			triangle[corner][axis] = v
		}
	}
	return triangle, s.expect("endloop", "endfacet")
}

func (s *scanner) number() (float32, error) {
	word := s.word()
	if len(word) == 0 {
		return 0, unexpected(word, "a coordinate")
	}
	v, err := strconv.ParseFloat(string(word), 64)
	if err != nil || !isFinite(v) || slices.ContainsFunc(word, isGoSyntax) {
		spelled := string(word)
		if s.decimalComma {
			spelled = strings.Replace(spelled, ",", ".", 1)
		}
		if v, err = text.ParseNumber(spelled); err != nil {
			return 0, err
		}
		s.decimalComma = s.decimalComma || strings.Contains(spelled, ",")
	}
	if !isFinite(v) {
		return 0, fmt.Errorf("the coordinate %g is too large; repair the mesh, or export it again", v)
	}
	return float32(v), nil
}

// isGoSyntax finds the forms of number that strconv takes and no STL has.
func isGoSyntax(c byte) bool { return c == 'x' || c == 'X' || c == '_' }

// expect takes "end loop" for "endloop".
func (s *scanner) expect(keywords ...string) error {
	for _, keyword := range keywords {
		word := s.word()
		if rest, splits := strings.CutPrefix(keyword, "end"); !is(word, keyword) && (!splits || !is(word, "end") || !is(s.word(), rest)) {
			return unexpected(word, strconv.Quote(keyword))
		}
	}
	return nil
}

func unexpected(word []byte, wanted string) error {
	if len(word) == 0 {
		return errors.New("the file ends where " + wanted + " should follow; it is cut short, so copy or export it again")
	}
	return fmt.Errorf("found %.40q where an STL has %s; it is damaged or cut short, so export the part again as STL", word, wanted)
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
