package xmlscan

import (
	"bytes"
	"strconv"
	"unicode/utf8"
)

// Span is a range of the text.
type Span struct{ From, To int32 }

// Between returns the span of two offsets.
func Between(from, to int) Span { return Span{int32(from), int32(to)} }

// Of returns the span's bytes.
func (s Span) Of(text []byte) []byte { return text[s.From:s.To] }

// Leaf is an element that holds only text. The zero value is an absent one.
type Leaf struct {
	// Value is unescaped and trimmed.
	Value []byte
	Tag   Element
	// Content lies between the tags, and End is just past the last of them.
	Content Span
	End     int32
}

// Present reports whether the element was there, if only empty.
func (l *Leaf) Present() bool { return l.End > 0 }

// Root reads up to and including the first start tag.
func (s *Scanner) Root() Element {
	s.passMisc()
	switch {
	case s.Pos == len(s.Text):
		s.Fail(0, "the file is empty; export it again")
	case s.at("<!DOCTYPE"):
		s.Fail(int32(s.Pos), noDoctype)
	case !s.at("<"):
		s.Fail(int32(s.Pos), "this is not XML; give the scan files, or their .scn")
	default:
		return s.checkedTag()
	}
	return Element{}
}

// Finish checks what follows the root element.
func (s *Scanner) Finish() {
	if s.passMisc(); s.Pos < len(s.Text) {
		s.Fail(int32(s.Pos), "the file goes on after its root element has ended; keep one layer to a file")
	}
}

func (s *Scanner) passMisc() {
	for s.pass(spaceByte); s.comment(); {
		s.pass(spaceByte)
	}
}

// comment moves past a comment or processing instruction, if there is one.
func (s *Scanner) comment() bool {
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

func (s *Scanner) section(open, end string) []byte {
	inner, _, found := bytes.Cut(s.Text[s.Pos+len(open):], []byte(end))
	switch {
	case !found:
		s.malformed("%s is never closed by %s", open, end)
	case !allLegal(inner):
		s.malformed("there is a control character after %s", open)
	default:
		s.Pos += len(open) + len(inner) + len(end)
	}
	return inner
}

// Child reads the start tag of parent's next child, whose content the caller
// must then read. Where there is none, it reads parent's end tag and reports false.
func (s *Scanner) Child(parent Element) (Element, bool) {
	if s.Err != nil || s.empty(parent) {
		return Element{}, false
	}
	if s.pass(plainByte); !s.atTag() {
		s.characters(parent, nil)
	}
	if s.Err != nil {
		return Element{}, false
	}
	if s.Text[s.Pos+1] == '/' {
		s.endTag(parent)
		return Element{}, false
	}
	e := s.checkedTag()
	return e, s.Err == nil
}

func (s *Scanner) atTag() bool {
	return s.Pos+1 < len(s.Text) && s.Text[s.Pos] == '<' && s.Text[s.Pos+1] != '!' && s.Text[s.Pos+1] != '?'
}

// characters appends the unescaped text up to the next tag.
func (s *Scanner) characters(parent Element, to []byte) []byte {
	for s.Err == nil && !s.atTag() {
		switch from := s.Pos; {
		case s.Pos+1 >= len(s.Text):
			s.Fail(int32(s.Pos), "the file ends inside <%.40s>, so it was cut short; copy or export it again", s.Name(parent))
		case s.at("&"):
			to = s.appendText(to, utf8.AppendRune(nil, s.reference()))
		case s.at("<![CDATA["):
			to = s.appendText(to, s.section("<![CDATA[", "]]>"))
		case s.comment():
		default:
			if s.pass(plainByte); s.Pos == from {
				s.malformed("%q cannot stand inside <%.40s>", s.Text[from:min(from+2, len(s.Text))], s.Name(parent))
			} else {
				to = s.appendText(to, s.Text[from:s.Pos])
			}
		}
	}
	return to
}

var entities = map[string]rune{"amp": '&', "lt": '<', "gt": '>', "quot": '"', "apos": '\''}

func (s *Scanner) reference() rune {
	const longest = 16
	name, _, closed := bytes.Cut(s.Text[s.Pos+1:min(s.Pos+longest, len(s.Text))], []byte(";"))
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
	if !closed || !Legal(r) {
		s.Fail(int32(s.Pos), "%q names no character; write &amp; for a plain &", "&"+string(name))
		return utf8.RuneError
	}
	s.Pos += len(name) + len("&;")
	return r
}

// appendText refuses a text that is too long before it is copied.
func (s *Scanner) appendText(to, more []byte) []byte {
	if len(to)+len(more) > MaxValueBytes {
		s.Fail(int32(s.Pos), "an element has more than the limit of %d MiB of text; shorten it", MaxValueBytes>>20)
		return nil
	}
	return append(to, more...)
}

// Attribute returns the value of one of e's attributes, as written.
func (s *Scanner) Attribute(e Element, name string) string {
	tag := Scanner{Text: s.Text[e.nameEnd:e.Inner]}
	tag.restOfTag()
	for _, a := range tag.attributes {
		if string(a.Name) == name {
			return string(a.Value)
		}
	}
	return ""
}

// checkedTag is startTag for a text that may be written out again, and so must hold no control character.
func (s *Scanner) checkedTag() Element {
	e := s.startTag()
	if e.Inner > e.nameEnd+2 && !allLegal(s.Text[e.nameEnd:e.Inner]) {
		s.Fail(e.From, "there is a control character in <%.40s>; remove it", s.Name(e))
	}
	return e
}

func allLegal(text []byte) bool {
	return !bytes.ContainsFunc(text, func(r rune) bool { return !Legal(r) })
}

func (s *Scanner) endTag(e Element) {
	if name := s.fullName(e); !s.passEndTag(name) {
		s.malformed("<%.40s> of line %d is not closed, or the file is cut short", name, LineAt(s.Text, int(e.From)))
	}
}

// Leaf reads the content of an element that holds only text.
func (s *Scanner) Leaf(e Element, l *Leaf) {
	l.Tag, l.Value, l.Content = e, nil, Span{e.Inner, e.Inner}
	if !s.empty(e) {
		s.pass(plainByte)
		value := s.appendText(s.Text[e.Inner:s.Pos:s.Pos], nil)
		if !s.atTag() {
			value = s.characters(e, value)
		}
		l.Value, l.Content.To = bytes.TrimSpace(value), int32(s.Pos)
		if s.at("</") {
			s.endTag(e)
		} else if s.Err == nil {
			s.malformed("<%.40s> is not closed, or holds an element where a value belongs", s.Name(e))
		}
	}
	l.End = int32(s.Pos)
}

// Skip reads the content of an element, showing visit each element within it.
func (s *Scanner) Skip(e Element, depth int, visit func(Element)) {
	if depth > maxDepth {
		s.malformed("elements are nested more than %d deep", maxDepth)
	}
	for c, ok := s.Child(e); ok; c, ok = s.Child(e) {
		visit(c)
		s.Skip(c, depth+1, visit)
	}
}
