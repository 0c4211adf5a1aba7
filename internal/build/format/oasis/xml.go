package oasis

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode/utf8"
)

// maxDepth bounds the nesting of unknown elements. The schema itself needs seven levels.
const maxDepth = 64

// span is a range of a layer's text, which is never longer than an int32 can count.
type span struct{ from, to int32 }

func between(from, to int) span { return span{int32(from), int32(to)} }

func (s span) of(text []byte) []byte { return text[s.from:s.to] }

// lineError is a fault at a line of a layer's text.
type lineError struct {
	line  int
	cause error
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %v", e.line, e.cause) }

func lineAt(text []byte, offset int) int {
	return 1 + bytes.Count(text[:min(offset, len(text))], []byte("\n"))
}

// scanner reads XML in place, many times faster than encoding/xml, and knows
// where each value stands so that it can be replaced. After its first error it
// finds no more elements, so callers need check only once.
type scanner struct {
	text []byte
	pos  int
	err  error
}

// element is a start tag, as offsets into the text. With a fifth field the
// compiler would no longer keep it in registers.
type element struct {
	// from is the tag's '<'. The name lies between local and nameEnd, after any prefix.
	from, local, nameEnd int32
	// inner is where the content begins.
	inner int32
}

// leaf is an element that holds only text. The zero value is an absent one.
type leaf struct {
	// value is unescaped and trimmed.
	value []byte
	tag   element
	// content lies between the tags, and end is just past the last of them.
	content span
	end     int32
}

func (l *leaf) present() bool { return l.end > 0 }

func (s *scanner) name(e element) []byte { return s.text[e.local:e.nameEnd] }

func (s *scanner) fullName(e element) []byte { return s.text[e.from+1 : e.nameEnd] }

// empty reports whether e was written <Name/>.
func (s *scanner) empty(e element) bool { return s.text[e.inner-2] == '/' }

func (s *scanner) fail(offset int32, format string, args ...any) {
	if s.err == nil {
		s.err = &lineError{line: lineAt(s.text, int(offset)), cause: fmt.Errorf(format, args...)}
	}
	s.pos = len(s.text)
}

func (s *scanner) malformed(format string, args ...any) {
	s.fail(int32(s.pos), format+"; repair the XML, or export it again", args...)
}

func (s *scanner) at(prefix string) bool {
	return len(s.text)-s.pos >= len(prefix) && string(s.text[s.pos:s.pos+len(prefix)]) == prefix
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

// pass moves past all bytes of a class.
func (s *scanner) pass(class uint8) {
	text, pos := s.text, s.pos
	for pos < len(text) && classes[text[pos]]&class != 0 {
		pos++
	}
	s.pos = pos
}

// root reads up to and including the first start tag.
func (s *scanner) root() element {
	s.passMisc()
	switch {
	case s.pos == len(s.text):
		s.fail(0, "the file is empty; export it again")
	case s.at("<!DOCTYPE"):
		s.fail(int32(s.pos), "scan XML has no DOCTYPE; remove it")
	case !s.at("<"):
		s.fail(int32(s.pos), "this is not XML; give OASIS scan files, or their .scn")
	default:
		return s.startTag()
	}
	return element{}
}

// finish checks what follows the root element.
func (s *scanner) finish() {
	if s.passMisc(); s.pos < len(s.text) {
		s.fail(int32(s.pos), "the file goes on after its root element has ended; keep one layer to a file")
	}
}

func (s *scanner) passMisc() {
	for s.pass(spaceByte); s.comment(); {
		s.pass(spaceByte)
	}
}

// comment moves past a comment or processing instruction, if there is one.
func (s *scanner) comment() bool {
	switch {
	case s.at("<!--"):
		s.section("<!--", "-->")
	case s.at("<?"):
		s.section("<?", "?>")
	default:
		return false
	}
	return true
}

func (s *scanner) section(open, end string) []byte {
	inner, _, found := bytes.Cut(s.text[s.pos+len(open):], []byte(end))
	switch {
	case !found:
		s.malformed("%s is never closed by %s", open, end)
	case bytes.ContainsFunc(inner, func(r rune) bool { return !legal(r) }):
		s.malformed("there is a control character after %s", open)
	default:
		s.pos += len(open) + len(inner) + len(end)
	}
	return inner
}

// child reads the start tag of parent's next child, whose content the caller
// must then read. Where there is none, it reads parent's end tag and reports false.
func (s *scanner) child(parent element) (element, bool) {
	if s.err != nil || s.empty(parent) {
		return element{}, false
	}
	if s.pass(plainByte); !s.atTag() {
		s.characters(parent, nil)
	}
	if s.err != nil {
		return element{}, false
	}
	if s.text[s.pos+1] == '/' {
		s.endTag(parent)
		return element{}, false
	}
	e := s.startTag()
	return e, s.err == nil
}

func (s *scanner) atTag() bool {
	return s.pos+1 < len(s.text) && s.text[s.pos] == '<' && s.text[s.pos+1] != '!' && s.text[s.pos+1] != '?'
}

// characters appends the unescaped text up to the next tag.
func (s *scanner) characters(parent element, to []byte) []byte {
	for s.err == nil && !s.atTag() {
		switch from := s.pos; {
		case s.pos+1 >= len(s.text):
			s.fail(int32(s.pos), "the file ends inside <%.40s>, so it was cut short; copy or export it again", s.name(parent))
		case s.at("&"):
			to = s.appendText(to, utf8.AppendRune(nil, s.reference()))
		case s.at("<![CDATA["):
			to = s.appendText(to, s.section("<![CDATA[", "]]>"))
		case s.comment():
		default:
			if s.pass(plainByte); s.pos == from {
				s.malformed("%q cannot stand inside <%.40s>", s.text[from:min(from+2, len(s.text))], s.name(parent))
			} else {
				to = s.appendText(to, s.text[from:s.pos])
			}
		}
	}
	return to
}

var entities = map[string]rune{"amp": '&', "lt": '<', "gt": '>', "quot": '"', "apos": '\''}

func (s *scanner) reference() rune {
	const longest = 16
	name, _, closed := bytes.Cut(s.text[s.pos+1:min(s.pos+longest, len(s.text))], []byte(";"))
	r := entities[string(name)]
	if digits, numeric := bytes.CutPrefix(name, []byte("#")); numeric {
		base := 10
		if hex, ok := bytes.CutPrefix(digits, []byte("x")); ok {
			digits, base = hex, 16
		}
		if code, err := strconv.ParseUint(string(digits), base, 31); err == nil {
			r = rune(code)
		}
	}
	if !closed || !legal(r) {
		s.fail(int32(s.pos), "%q names no character; write &amp; for a plain &", "&"+string(name))
		return utf8.RuneError
	}
	s.pos += len(name) + len("&;")
	return r
}

// legal reports whether XML 1.0 can hold a character.
func legal(r rune) bool {
	if r < ' ' {
		return r == '\t' || r == '\n' || r == '\r'
	}
	return utf8.ValidRune(r) && r != 0xfffe && r != 0xffff
}

func (s *scanner) startTag() element {
	e := element{from: int32(s.pos)}
	s.pos++
	e.local = s.passName()
	e.nameEnd = int32(s.pos)
	if s.pos < len(s.text) && s.text[s.pos] == '>' {
		s.pos++
	} else {
		s.restOfTag()
	}
	e.inner = int32(s.pos)
	return e
}

// passName moves past a name, and returns where its part after any prefix begins.
func (s *scanner) passName() int32 {
	for {
		local := s.pos
		if local == len(s.text) || classes[s.text[local]]&nameStartByte == 0 {
			s.malformed("a tag is broken or cut short")
			return int32(s.pos)
		}
		if s.pass(nameByte); s.pos == len(s.text) || s.text[s.pos] != ':' {
			return int32(local)
		}
		s.pos++
	}
}

func (s *scanner) restOfTag() {
	for s.err == nil {
		switch s.pass(spaceByte); {
		case s.at(">"):
			s.pos++
			return
		case s.at("/>"):
			s.pos += 2
			return
		}
		s.nextAttribute()
	}
}

// nextAttribute returns an attribute's name, and its value as written.
func (s *scanner) nextAttribute() (name, value []byte) {
	local := s.passName()
	name = s.text[local:s.pos]
	if s.pass(spaceByte); s.at("=") {
		s.pos++
		if s.pass(spaceByte); s.at(`"`) || s.at("'") {
			quote := string(s.text[s.pos : s.pos+1])
			return name, s.section(quote, quote)
		}
	}
	s.malformed("a tag is broken or cut short at %.40q", name)
	return nil, nil
}

// attribute returns the value of one of e's attributes, as written.
func (s *scanner) attribute(e element, want string) string {
	tag := scanner{text: s.text[e.nameEnd:e.inner]}
	for tag.pass(spaceByte); tag.err == nil && !tag.at(">") && !tag.at("/>"); tag.pass(spaceByte) {
		if name, value := tag.nextAttribute(); string(name) == want {
			return string(value)
		}
	}
	return ""
}

func (s *scanner) endTag(e element) {
	from, name := s.pos, s.fullName(e)
	if bytes.HasPrefix(s.text[from+2:], name) {
		s.pos += 2 + len(name)
		if s.pass(spaceByte); s.pos < len(s.text) && s.text[s.pos] == '>' {
			s.pos++
			return
		}
	}
	s.pos = from
	s.malformed("<%.40s> of line %d is not closed, or the file is cut short", name, lineAt(s.text, int(e.from)))
}

// leaf reads the content of an element that holds only text.
func (s *scanner) leaf(e element, l *leaf) {
	l.tag, l.value, l.content = e, nil, span{e.inner, e.inner}
	if !s.empty(e) {
		s.pass(plainByte)
		value := s.appendText(s.text[e.inner:s.pos:s.pos], nil)
		if !s.atTag() {
			value = s.characters(e, value)
		}
		l.value, l.content.to = bytes.TrimSpace(value), int32(s.pos)
		if s.at("</") {
			s.endTag(e)
		} else if s.err == nil {
			s.malformed("<%.40s> is not closed, or holds an element where a value belongs", s.name(e))
		}
	}
	l.end = int32(s.pos)
}

// skip reads the content of an element, showing visit each element within it.
func (s *scanner) skip(e element, depth int, visit func(element)) {
	if depth > maxDepth {
		s.malformed("elements are nested more than %d deep", maxDepth)
	}
	for c, ok := s.child(e); ok; c, ok = s.child(e) {
		visit(c)
		s.skip(c, depth+1, visit)
	}
}
