package threemf

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/meltplan/meltplan/internal/text"
)

// The limits of one XML member.
const (
	maxTagBytes   = 64 << 10
	maxDepth      = 64
	maxNamespaces = 256
	maxElements   = 40_000_000
	// maxTextBytes bounds the names and other values that are kept as text.
	maxTextBytes = 96 << 20
)

// scanner reads the elements of XML through a small window, many times faster than encoding/xml.
// After its first error it finds no more elements, so callers need check only once.
type scanner struct {
	// source is nil once the rest of the text is in window.
	source      io.Reader
	window      []byte
	pos         int
	linesPassed int
	err         error

	// These describe the last start tag. Its bytes last until the next one is read.
	space      string
	name       []byte
	attributes []attribute
	// closed is set if that tag ended its element.
	closed bool

	open      []openElement
	openNames []byte
	bindings  []binding
	elements  int
	textBytes int
	// guessedEncoding is a warning about the first value that was not UTF-8.
	guessedEncoding string
	// declaredEncoding counts for such values, if there is one.
	declaredEncoding string
}

type attribute struct{ prefix, name, value []byte }

// openElement holds the lengths that openNames and bindings go back to at its end.
type openElement struct{ names, bindings int }

type binding struct{ prefix, space string }

var declaresEncoding = regexp.MustCompile(`<\?xml[^>]*encoding\s*=\s*["']([^"']*)`)

func newScanner(content io.Reader, size int) *scanner {
	s := &scanner{source: content, window: make([]byte, 0, min(size+1, 4*maxTagBytes))}
	if s.fill(); bytes.IndexByte(s.window[:min(len(s.window), 4)], 0) < 0 {
		if found := declaresEncoding.FindSubmatch(s.window[:min(len(s.window), 200)]); found != nil {
			s.declaredEncoding = string(found[1])
		}
		return s
	}
	// The specification asks for UTF-8, but an editor may have saved UTF-16.
	if size > maxWideBytes {
		s.fail("it is not UTF-8, and more than %d MiB long; save it as UTF-8", maxWideBytes>>20)
		return s
	}
	s.window = append(make([]byte, 0, size+1), s.window...)
	if s.fill(); s.err == nil {
		s.window, s.err = text.Decode(s.window)
	}
	return s
}

// fill moves the window on, so that it holds a whole tag.
func (s *scanner) fill() {
	if s.source == nil {
		return
	}
	s.linesPassed += bytes.Count(s.window[:s.pos], []byte("\n"))
	s.window, s.pos = s.window[:copy(s.window, s.window[s.pos:])], 0
	for len(s.window) < cap(s.window) && s.source != nil {
		count, err := s.source.Read(s.window[len(s.window):cap(s.window)])
		if s.window = s.window[:len(s.window)+count]; errors.Is(err, io.EOF) {
			s.source = nil
		} else if err != nil {
			s.fail("it is damaged or cut short (%w); copy or export it again", err)
		}
	}
}

func (s *scanner) fail(format string, args ...any) {
	if s.err == nil {
		s.err = fmt.Errorf("line %d: %w", 1+s.linesPassed+bytes.Count(s.window[:s.pos], []byte("\n")), fmt.Errorf(format, args...))
	}
	s.source, s.pos = nil, len(s.window)
}

// check fails with err, unless it is nil.
func (s *scanner) check(err error) {
	if err != nil {
		s.fail("%w", err)
	}
}

func (s *scanner) malformed(format string, args ...any) {
	s.fail("the XML is damaged: %s; copy or export the file again", fmt.Sprintf(format, args...))
}

// document calls read at the root element, and then checks the rest of the text.
func (s *scanner) document(read func(*scanner)) error {
	if !s.next(0) {
		s.malformed("it has no element")
		return s.err
	}
	if read(s); s.next(0) {
		s.malformed("<%.40s> follows the end of the document", s.name)
	}
	return s.err
}

// depth is that of the element just found, for [scanner.next].
func (s *scanner) depth() int { return len(s.open) }

// next finds the next child of the open element at a depth, passing over what was not read of the last.
func (s *scanner) next(depth int) bool {
	for s.err == nil {
		if s.closed {
			s.pop()
		}
		if len(s.open) < depth {
			return false
		}
		if !s.pass("<") {
			if len(s.open) > 0 {
				s.malformed("it ends before </%.40s>", s.openNames[s.open[len(s.open)-1].names:])
			}
			return false
		}
		if len(s.window)-s.pos < maxTagBytes {
			s.fill()
		}
		switch rest := s.window[s.pos:min(len(s.window), s.pos+maxTagBytes)]; {
		case len(rest) == 0:
			s.malformed("it ends within a tag")
		case rest[0] == '/':
			s.endTag(rest)
		case rest[0] == '?' || rest[0] == '!':
			s.passRemark(rest)
		default:
			if s.startTag(rest); len(s.open) == depth+1 {
				return s.err == nil
			}
		}
	}
	return false
}

// pass moves past the next occurrence of a word, and reports whether there is one.
func (s *scanner) pass(word string) bool {
	for {
		if at := bytes.Index(s.window[s.pos:], []byte(word)); at >= 0 {
			s.pos += at + len(word)
			return true
		}
		if s.source == nil {
			s.pos = len(s.window)
			return false
		}
		s.pos = max(s.pos, len(s.window)-len(word)+1)
		s.fill()
	}
}

func (s *scanner) passRemark(rest []byte) {
	for _, kind := range [...]struct{ start, end string }{{"?", "?>"}, {"!--", "-->"}, {"![CDATA[", "]]>"}} {
		if bytes.HasPrefix(rest, []byte(kind.start)) {
			if s.pos += len(kind.start); !s.pass(kind.end) {
				s.malformed("<%s has no %s", kind.start, kind.end)
			}
			s.count()
			return
		}
	}
	s.fail("3MF does not allow a document type declaration; remove it")
}

func (s *scanner) count() {
	if s.elements++; s.elements > maxElements {
		s.fail("it has more than the limit of %d elements; schedule the build's parts separately", maxElements)
	}
}

func (s *scanner) pop() {
	last := s.open[len(s.open)-1]
	s.open, s.openNames, s.bindings, s.closed = s.open[:len(s.open)-1], s.openNames[:last.names], s.bindings[:last.bindings], false
}

func (s *scanner) endTag(rest []byte) {
	name, _, whole := bytes.Cut(rest[1:], []byte(">"))
	if !whole || len(s.open) == 0 || !bytes.Equal(bytes.TrimSpace(name), s.openNames[s.open[len(s.open)-1].names:]) {
		s.malformed("</%.40s> does not end the element that is open", name)
		return
	}
	s.pos += len(name) + 2
	s.pop()
}

var endsName = [256]bool{' ': true, '\t': true, '\r': true, '\n': true, '=': true, '/': true, '>': true, '<': true, '"': true, '\'': true}

// cutName splits off the name that text begins with.
func cutName(text []byte) (prefix, name, rest []byte) {
	start, end := 0, 0
	for ; end < len(text) && !endsName[text[end]]; end++ {
		if text[end] == ':' {
			prefix, start = text[:end], end+1
		}
	}
	return prefix, text[start:end], text[end:]
}

func passSpace(text []byte) []byte {
	for len(text) > 0 && text[0] <= ' ' {
		text = text[1:]
	}
	return text
}

func cutAttribute(text []byte) (a attribute, rest []byte, sound bool) {
	a.prefix, a.name, rest = cutName(text)
	if rest = passSpace(rest); len(a.name) == 0 || len(rest) == 0 || rest[0] != '=' {
		return a, nil, false
	}
	if rest = passSpace(rest[1:]); len(rest) == 0 || rest[0] != '"' && rest[0] != '\'' {
		return a, nil, false
	}
	end := bytes.IndexByte(rest[1:], rest[0])
	if end < 0 {
		return a, nil, false
	}
	a.value = rest[1 : 1+end]
	return a, rest[end+2:], true
}

func (s *scanner) startTag(tag []byte) {
	prefix, name, rest := cutName(tag)
	s.open = append(s.open, openElement{len(s.openNames), len(s.bindings)})
	s.name, s.attributes, s.openNames = name, s.attributes[:0], append(s.openNames, tag[:len(tag)-len(rest)]...)
	for rest = passSpace(rest); len(rest) > 0 && rest[0] != '>' && rest[0] != '/'; rest = passSpace(rest) {
		var a attribute
		var sound bool
		if a, rest, sound = cutAttribute(rest); sound {
			s.take(a)
		}
	}
	if s.closed = len(rest) > 0 && rest[0] == '/'; s.closed {
		rest = rest[1:]
	}
	switch {
	case len(name) == 0 || len(rest) == 0 || rest[0] != '>':
		s.malformed("the tag <%.40s> is not well formed, or longer than %d KiB", name, maxTagBytes>>10)
	case len(s.open) > maxDepth || len(s.bindings) > maxNamespaces:
		s.malformed("it is nested more than %d deep, or has more than %d namespaces", maxDepth, maxNamespaces)
	default:
		s.pos += len(tag) - len(rest) + 1
		s.space = s.spaceOf(prefix)
		s.count()
	}
}

func (s *scanner) take(a attribute) {
	prefix := a.name
	switch {
	case string(a.prefix) == "xmlns":
	case a.prefix == nil && string(a.name) == "xmlns":
		prefix = nil
	default:
		s.attributes = append(s.attributes, a)
		return
	}
	space := s.decode(a.value)
	if space == draftSpace {
		space = toolpathSpace
	}
	s.bindings = append(s.bindings, binding{string(prefix), space})
}

func (s *scanner) spaceOf(prefix []byte) string {
	for i := len(s.bindings) - 1; i >= 0; i-- {
		if s.bindings[i].prefix == string(prefix) {
			return s.bindings[i].space
		}
	}
	if string(prefix) == "xml" {
		return "http://www.w3.org/XML/1998/namespace"
	}
	if len(prefix) > 0 {
		s.malformed("the prefix %.40q is not declared", prefix)
	}
	return ""
}

// is reports whether the element just found has this name.
func (s *scanner) is(space, name string) bool { return string(s.name) == name && s.space == space }

// content returns the text that follows the start tag just found.
func (s *scanner) content() string {
	if s.closed {
		return ""
	}
	if len(s.window)-s.pos < maxTagBytes {
		s.fill()
	}
	value, _, _ := bytes.Cut(s.window[s.pos:], []byte("<"))
	return s.decode(value)
}
