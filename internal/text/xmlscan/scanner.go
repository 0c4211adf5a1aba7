// Package xmlscan reads XML many times faster than encoding/xml.
//
// A [Scanner] works in place on a whole text, and knows where each value stands so that it can be
// replaced. A [Stream] moves a Scanner over a long text, and keeps track of namespaces. After its
// first error either finds no more elements, so callers need check only once.
package xmlscan

import (
	"bytes"
	"fmt"
	"unicode/utf8"
)

// The limits of any document, which keep a crafted one from taking all time or memory.
const (
	maxDepth      = 64
	maxAttributes = 20_000
	// MaxValueBytes bounds the text of one element, which may be copied several times.
	MaxValueBytes = 4 << 20
)

const noDoctype = "a document type declaration (DOCTYPE) is not allowed; remove it"

// LineError is a fault at a line of the text.
type LineError struct {
	Line  int
	Cause error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Cause) }
func (e *LineError) Unwrap() error { return e.Cause }

// LineAt counts from 1.
func LineAt(text []byte, offset int) int {
	return 1 + bytes.Count(text[:min(offset, len(text))], []byte("\n"))
}

// Scanner reads a text that is never longer than an int32 can count.
type Scanner struct {
	Text []byte
	Pos  int
	Err  error

	// linesPassed counts those that a Stream has dropped before Text.
	linesPassed int
	// attributes are those of the last start tag that had more than a name.
	attributes []Attribute
}

// Element is a start tag, as offsets into the text. With a fifth field the
// compiler would no longer keep it in registers.
type Element struct {
	// From is the tag's '<'. The name lies between Local and nameEnd, after any prefix.
	From, Local, nameEnd int32
	// Inner is where the content begins.
	Inner int32
}

// Attribute has its value as written. Prefix is nil if there is none.
type Attribute struct{ Prefix, Name, Value []byte }

// Name leaves out any prefix.
func (s *Scanner) Name(e Element) []byte { return s.Text[e.Local:e.nameEnd] }

func (s *Scanner) fullName(e Element) []byte { return s.Text[e.From+1 : e.nameEnd] }

// empty reports whether e was written <Name/>.
func (s *Scanner) empty(e Element) bool { return s.Text[e.Inner-2] == '/' }

// Fail ends the reading with an error at an offset, unless there is one already.
func (s *Scanner) Fail(offset int32, format string, args ...any) {
	if s.Err == nil {
		s.Err = &LineError{Line: s.linesPassed + LineAt(s.Text, int(offset)), Cause: fmt.Errorf(format, args...)}
	}
	s.Pos = len(s.Text)
}

func (s *Scanner) malformed(format string, args ...any) {
	s.Fail(int32(s.Pos), format+"; repair the XML, or export it again", args...)
}

func (s *Scanner) at(prefix string) bool {
	return len(s.Text)-s.Pos >= len(prefix) && string(s.Text[s.Pos:s.Pos+len(prefix)]) == prefix
}

// Classes of byte.
const (
	spaceByte = 1 << iota
	plainByte // stands for itself in text
	nameByte
	nameStartByte
)

var classes = func() (table [256]uint8) {
	for c := range table {
		switch {
		case c == ' ', c == '\t', c == '\r', c == '\n':
			table[c] = spaceByte | plainByte
		case c >= 'a' && c <= 'z', c >= 'A' && c <= 'Z', c == '_', c >= utf8.RuneSelf:
			table[c] = nameStartByte | nameByte | plainByte
		case c >= '0' && c <= '9', c == '-', c == '.':
			table[c] = nameByte | plainByte
		case c > ' ' && c != '<' && c != '&':
			table[c] = plainByte
		}
	}
	return table
}()

// IsSpace reports whether a byte is white space in XML.
func IsSpace(c byte) bool { return classes[c]&spaceByte != 0 }

// IsPlain reports whether a byte stands for itself in an element's text.
func IsPlain(c byte) bool { return classes[c]&plainByte != 0 }

// Legal reports whether XML 1.0 can hold a character.
func Legal(r rune) bool {
	if r < ' ' {
		return r == '\t' || r == '\n' || r == '\r'
	}
	return utf8.ValidRune(r) && r != 0xfffe && r != 0xffff
}

// past returns the first offset from pos whose byte is not of a class.
func past(text []byte, pos int, class uint8) int {
	for pos < len(text) && classes[text[pos]]&class != 0 {
		pos++
	}
	return pos
}

func (s *Scanner) pass(class uint8) { s.Pos = past(s.Text, s.Pos, class) }

// pastName returns where the name at pos ends, and where its part after any prefix begins. They are equal if it is no name.
func pastName(text []byte, pos int) (local, end int) {
	for pos < len(text) && classes[text[pos]]&nameStartByte != 0 {
		if end = past(text, pos+1, nameByte); end == len(text) || text[end] != ':' {
			return pos, end
		}
		pos = end + 1
	}
	return pos, pos
}

// startTag reads the tag at whose '<' the scanner stands.
func (s *Scanner) startTag() Element {
	local, end := pastName(s.Text, s.Pos+1)
	e := Element{From: int32(s.Pos), Local: int32(local), nameEnd: int32(end)}
	switch s.Pos = end; {
	case local == end:
		s.malformed("a tag is broken or cut short")
	case end < len(s.Text) && s.Text[end] == '>':
		s.Pos++
	default:
		s.restOfTag()
	}
	e.Inner = int32(s.Pos)
	return e
}

func (s *Scanner) restOfTag() {
	text, pos := s.Text, s.Pos
	for s.attributes = s.attributes[:0]; len(s.attributes) <= maxAttributes; {
		if pos = past(text, pos, spaceByte); pos < len(text) && text[pos] == '>' {
			s.Pos = pos + 1
			return
		}
		if pos+1 < len(text) && text[pos] == '/' && text[pos+1] == '>' {
			s.Pos = pos + 2
			return
		}
		local, end := pastName(text, pos)
		equals := past(text, end, spaceByte)
		quote := past(text, equals+1, spaceByte)
		if local == end || quote >= len(text) || text[equals] != '=' || text[quote] != '"' && text[quote] != '\'' {
			break
		}
		length := bytes.IndexByte(text[quote+1:], text[quote])
		if length < 0 {
			break
		}
		s.attributes = append(s.attributes, Attribute{})
		a := &s.attributes[len(s.attributes)-1]
		a.Name, a.Value = text[local:end], text[quote+1:quote+1+length]
		if local > pos {
			a.Prefix = text[pos : local-1]
		}
		pos = quote + length + 2
	}
	s.Pos = pos
	s.malformed("a tag is broken, cut short or too long at %.40q", text[pos:past(text, pos, nameByte)])
}

// passEndTag moves past the tag at whose "</" the scanner stands, if that has this name.
func (s *Scanner) passEndTag(name []byte) bool {
	if !bytes.HasPrefix(s.Text[s.Pos+2:], name) {
		return false
	}
	end := past(s.Text, s.Pos+2+len(name), spaceByte)
	if end == len(s.Text) || s.Text[end] != '>' {
		return false
	}
	s.Pos = end + 1
	return true
}
