package xmlscan

import (
	"bytes"
	"cmp"
	"errors"
	"html"
	"io"
	"regexp"
	"strings"

	"github.com/meltplan/meltplan/internal/text"
)

// The limits of a stream.
const (
	MaxTagBytes   = 64 << 10
	maxNamespaces = 256
	maxElements   = 40_000_000
	// maxDecodedBytes bounds the names and other values that are kept as text.
	maxDecodedBytes = 96 << 20
	// maxWideBytes bounds UTF-16, which is read whole.
	maxWideBytes = 128 << 20
)

// Stream reads elements through a small window.
type Stream struct {
	// These describe the last start tag. Its bytes last until the next one is read.
	Space      string
	Name       []byte
	Attributes []Attribute
	// Aliases gives the namespaces that are read as others.
	Aliases map[string]string
	// DecodedBytes counts toward a limit. Streams that share that limit pass it on.
	DecodedBytes int
	// GuessedEncoding is a message about the first value that was not UTF-8.
	GuessedEncoding string

	window Scanner
	// source is nil once the rest of the text is in the window.
	source io.Reader
	// closed is set if the last start tag ended its element.
	closed           bool
	open             []openElement
	openNames        []byte
	bindings         []binding
	elements         int
	declaredEncoding string
}

// openElement holds the lengths that openNames and bindings go back to at its end.
type openElement struct{ names, bindings int }

type binding struct{ prefix, space string }

var declaresEncoding = regexp.MustCompile(`<\?xml[^>]*encoding\s*=\s*["']([^"']*)`)

// NewStream reads size bytes of content.
func NewStream(content io.Reader, size int) *Stream {
	s := &Stream{source: content}
	w := &s.window
	w.Text = make([]byte, 0, min(size+1, 4*MaxTagBytes))
	s.fill()
	if bytes.IndexByte(w.Text[:min(len(w.Text), 4)], 0) < 0 {
		if found := declaresEncoding.FindSubmatch(w.Text[:min(len(w.Text), 200)]); found != nil {
			s.declaredEncoding = string(found[1])
		}
		return s
	}
	// An editor may have saved UTF-16.
	if size > maxWideBytes {
		s.Fail("it is not UTF-8, and more than %d MiB long; save it as UTF-8", maxWideBytes>>20)
		return s
	}
	w.Text = append(make([]byte, 0, size+1), w.Text...)
	if s.fill(); w.Err == nil {
		w.Text, w.Err = text.Decode(w.Text)
	}
	return s
}

// StreamOf reads UTF-8 that is in memory.
func StreamOf(text []byte) *Stream { return &Stream{window: Scanner{Text: text}} }

// fill moves the window on.
func (s *Stream) fill() {
	w := &s.window
	w.linesPassed += LineAt(w.Text, w.Pos) - 1
	w.Text, w.Pos = w.Text[:copy(w.Text, w.Text[w.Pos:])], 0
	for len(w.Text) < cap(w.Text) && s.source != nil && w.Err == nil {
		count, err := s.source.Read(w.Text[len(w.Text):cap(w.Text)])
		w.Text = w.Text[:len(w.Text)+count]
		if errors.Is(err, io.EOF) {
			s.source = nil
		} else if err != nil {
			s.Fail("it is damaged or cut short (%w); copy or export it again", err)
		}
	}
}

// makeRoom sees that the window holds a whole tag.
func (s *Stream) makeRoom() {
	if len(s.window.Text)-s.window.Pos < MaxTagBytes && s.source != nil {
		s.fill()
	}
}

// Err returns the first error.
func (s *Stream) Err() error { return s.window.Err }

// Fail ends the reading with an error, unless there is one already.
func (s *Stream) Fail(format string, args ...any) {
	s.window.Fail(int32(s.window.Pos), format, args...)
}

// Check fails with err, unless it is nil.
func (s *Stream) Check(err error) {
	if err != nil {
		s.Fail("%w", err)
	}
}

// Document calls read at the root element, and then checks the rest of the text.
func (s *Stream) Document(read func()) error {
	if !s.Next(0) {
		s.window.malformed("it has no element")
	} else if read(); s.Next(0) {
		s.window.malformed("<%.40s> follows the end of the document", s.Name)
	}
	return s.Err()
}

// Depth is that of the element just found, for [Stream.Next].
func (s *Stream) Depth() int { return len(s.open) }

// Next finds the next child of the open element at a depth, passing over what was not read of the last.
func (s *Stream) Next(depth int) bool {
	for w := &s.window; w.Err == nil; {
		if s.closed {
			s.pop()
		}
		if len(s.open) < depth {
			return false
		}
		if !s.seek("<") {
			if len(s.open) > 0 {
				w.malformed("it ends before </%.40s>", s.openName())
			}
			return false
		}
		switch s.makeRoom(); {
		case w.Pos+1 >= len(w.Text):
			w.malformed("it ends within a tag")
		case w.Text[w.Pos+1] == '/':
			s.endTag()
		case !w.atTag():
			s.passRemark()
		default:
			s.startTag()
			if len(s.open) == depth+1 {
				return w.Err == nil
			}
		}
	}
	return false
}

// seek moves to the next occurrence of a word, and reports whether there is one.
func (s *Stream) seek(word string) bool {
	for w := &s.window; ; s.fill() {
		if at := bytes.Index(w.Text[w.Pos:], []byte(word)); at >= 0 {
			w.Pos += at
			return true
		}
		if s.source == nil || w.Err != nil {
			w.Pos = len(w.Text)
			return false
		}
		w.Pos = max(w.Pos, len(w.Text)-len(word)+1)
	}
}

func (s *Stream) passRemark() {
	w := &s.window
	for _, kind := range [...]struct{ start, end string }{{"<?", "?>"}, {"<!--", "-->"}, {"<![CDATA[", "]]>"}} {
		if w.at(kind.start) {
			w.Pos += len(kind.start)
			if !s.seek(kind.end) {
				w.malformed("%s is never closed by %s", kind.start, kind.end)
			}
			s.count()
			return
		}
	}
	s.Fail(noDoctype)
}

func (s *Stream) count() {
	if s.elements++; s.elements > maxElements {
		s.Fail("it has more than the limit of %d elements; schedule the build's parts separately", maxElements)
	}
}

func (s *Stream) openName() []byte { return s.openNames[s.open[len(s.open)-1].names:] }

func (s *Stream) pop() {
	last := s.open[len(s.open)-1]
	s.open, s.openNames, s.bindings, s.closed = s.open[:len(s.open)-1], s.openNames[:last.names], s.bindings[:last.bindings], false
}

func (s *Stream) endTag() {
	w := &s.window
	if len(s.open) > 0 && w.passEndTag(s.openName()) {
		s.pop()
		return
	}
	_, end := pastName(w.Text, w.Pos+2)
	w.malformed("</%.40s> does not end the element that is open", w.Text[w.Pos+2:end])
}

func (s *Stream) startTag() {
	w := &s.window
	w.attributes = w.attributes[:0]
	e := w.startTag()
	if w.Err != nil {
		return
	}
	s.open = append(s.open, openElement{len(s.openNames), len(s.bindings)})
	s.Name, s.Attributes, s.openNames, s.closed = w.Name(e), w.attributes, append(s.openNames, w.fullName(e)...), w.empty(e)
	for i := len(s.Attributes) - 1; i >= 0; i-- {
		if a := &s.Attributes[i]; string(a.Prefix) == "xmlns" {
			s.bind(i, string(a.Name))
		} else if string(a.Name) == "xmlns" && a.Prefix == nil {
			s.bind(i, "")
		}
	}
	switch {
	case e.Inner-e.From > MaxTagBytes:
		w.malformed("the tag <%.40s> is longer than %d KiB", s.Name, MaxTagBytes>>10)
	case len(s.open) > maxDepth || len(s.bindings) > maxNamespaces:
		w.malformed("it is nested more than %d deep, or has more than %d namespaces", maxDepth, maxNamespaces)
	default:
		s.Space = s.SpaceOf(w.Text[e.From+1 : max(e.From+1, e.Local-1)])
		s.count()
	}
}

// bind takes the declaration of a namespace out of the attributes.
func (s *Stream) bind(attribute int, prefix string) {
	space := s.Decode(s.Attributes[attribute].Value)
	// The attributes are met from the last, and the first declared is the most used: it ends up where the search begins.
	s.bindings = append(s.bindings, binding{prefix, cmp.Or(s.Aliases[space], space)})
	s.Attributes = append(s.Attributes[:attribute], s.Attributes[attribute+1:]...)
}

// SpaceOf returns the namespace that a prefix has in the element just found.
func (s *Stream) SpaceOf(prefix []byte) string {
	for i := len(s.bindings) - 1; i >= 0; i-- {
		if s.bindings[i].prefix == string(prefix) {
			return s.bindings[i].space
		}
	}
	if string(prefix) == "xml" {
		return "http://www.w3.org/XML/1998/namespace"
	}
	if len(prefix) > 0 {
		s.window.malformed("the prefix %.40q is not declared", prefix)
	}
	return ""
}

// Is reports whether the element just found has this name.
func (s *Stream) Is(space, name string) bool { return string(s.Name) == name && s.Space == space }

// Attribute returns the value of an attribute without a prefix, or nil.
func (s *Stream) Attribute(name string) []byte {
	for i := range s.Attributes {
		if a := &s.Attributes[i]; a.Prefix == nil && string(a.Name) == name {
			return a.Value
		}
	}
	return nil
}

// AttributeIn returns the value of an attribute of a namespace, or nil.
func (s *Stream) AttributeIn(space, name string) []byte {
	for i := range s.Attributes {
		a := &s.Attributes[i]
		if a.Prefix != nil && string(a.Name) == name && s.SpaceOf(a.Prefix) == space {
			return a.Value
		}
	}
	return nil
}

// Text is [Stream.Attribute], decoded.
func (s *Stream) Text(name string) string { return s.Decode(s.Attribute(name)) }

// Content returns the short text that follows the start tag just found, whose bytes are then gone.
func (s *Stream) Content() string {
	if s.closed {
		return ""
	}
	s.makeRoom()
	value, _, _ := bytes.Cut(s.window.Text[s.window.Pos:], []byte("<"))
	return s.Decode(value)
}

// Decode returns a value in UTF-8, unescaped and trimmed.
func (s *Stream) Decode(value []byte) string {
	s.DecodedBytes += len(value)
	if s.DecodedBytes > maxDecodedBytes {
		s.Fail("its names and other texts come to more than the limit of %d MiB; export the file again", maxDecodedBytes>>20)
	}
	decoded, warning, err := text.DecodeAndWarn(value, s.declaredEncoding)
	s.Check(err)
	s.GuessedEncoding = cmp.Or(s.GuessedEncoding, warning)
	return strings.TrimSpace(html.UnescapeString(string(decoded)))
}
