package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/meltplan/meltplan/internal/text"
)

const (
	bufferBytes = 32 << 10
	// maxFieldBytes bounds a keyword, a number or a label.
	maxFieldBytes = 1024
	endOfFile     = -1
)

// lexer splits text at "$$", not at line ends, and holds no more than a field of it.
type lexer struct {
	in  io.Reader
	buf []byte
	// used counts the bytes of buf that were consumed. at has the offset of buf, and the present line.
	used  int
	at    position
	field []byte
	// sawDecimalComma is set once a command's only number has had one.
	sawDecimalComma bool
	// guess is the first warning of text that was not UTF-8.
	guess string
	// ended is what ended the input.
	ended error
	// err is the first fault in a command. After one, the command has no more arguments.
	err error
}

// newLexer reads in, which begins at start and has size bytes.
func newLexer(in io.Reader, start position, size int64) *lexer {
	return &lexer{in: in, buf: make([]byte, 0, min(size+2, bufferBytes)), at: start}
}

func (l *lexer) position() position {
	return position{l.at.file, l.at.offset + int64(l.used), l.at.line}
}

// check keeps the first error.
func (l *lexer) check(err error) {
	if l.err == nil {
		l.err = err
	}
}

func (l *lexer) fail(format string, args ...any) { l.check(fmt.Errorf(format, args...)) }

// peek returns the next byte or the one after it, or endOfFile.
func (l *lexer) peek(ahead int) int {
	if l.used+ahead < len(l.buf) {
		return int(l.buf[l.used+ahead])
	}
	return l.refill(ahead)
}

func (l *lexer) refill(ahead int) int {
	kept := copy(l.buf, l.buf[l.used:])
	l.at.offset, l.used, l.buf = l.at.offset+int64(l.used), 0, l.buf[:kept]
	for l.ended == nil && len(l.buf) <= ahead {
		var count int
		count, l.ended = l.in.Read(l.buf[len(l.buf):cap(l.buf)])
		l.buf = l.buf[:len(l.buf)+count]
	}
	if ahead < len(l.buf) {
		return int(l.buf[ahead])
	}
	return endOfFile
}

// advance consumes the byte that peek has shown.
func (l *lexer) advance() {
	c := l.buf[l.used]
	l.used++
	if c == '\n' || c == '\r' && l.peek(0) != '\n' {
		l.at.line++
	}
}

func (l *lexer) atPair(c int) bool { return l.peek(0) == c && l.peek(1) == c }

func (l *lexer) atCommandEnd() bool { return l.peek(0) == endOfFile || l.atPair('$') }

func (l *lexer) atLineEnd() bool {
	c := l.peek(0)
	return c == '\n' || c == '\r' || c == endOfFile
}

// skipBlank passes space and comments. A comment ends at "//" or with its line.
func (l *lexer) skipBlank() {
	for {
		switch c := l.peek(0); {
		case c == ' ' || c == '\n' || c == '\r' || c == '\t':
			l.advance()
		case c == '/' && l.peek(1) == '/':
			l.used += 2
			for !l.atLineEnd() && !l.atPair('/') {
				l.used++
			}
			if !l.atLineEnd() {
				l.used += 2
			}
		default:
			return
		}
	}
}

// skipPadding passes commas too.
func (l *lexer) skipPadding() {
	for l.skipBlank(); l.peek(0) == ','; l.skipBlank() {
		l.used++
	}
}

// skipArguments passes the rest of a command.
func (l *lexer) skipArguments() {
	for l.skipBlank(); !l.atCommandEnd(); l.skipBlank() {
		l.advance()
	}
}

// keyword consumes "$$", the keyword and its slash, and returns the keyword in
// upper case. Call skipBlank first. At the end it returns io.EOF.
func (l *lexer) keyword() (string, error) {
	if l.peek(0) == endOfFile {
		return "", l.ended
	}
	if !l.atPair('$') {
		rest := l.buf[l.used:min(l.used+20, len(l.buf))]
		return "", fmt.Errorf("%q stands where a command should begin with $$; remove it, or enclose it in //", rest)
	}
	l.used += 2
	l.field = l.field[:0]
	for c := l.peek(0); isWordByte(c) && len(l.field) < maxFieldBytes; c = l.peek(0) {
		l.field = append(l.field, byte(c))
		l.used++
	}
	word := upperCase(l.field)
	if word == "" {
		return "", errors.New("no keyword follows $$; the file is damaged, so export it again")
	}
	// Binary geometry may follow the header at once.
	if word != "HEADEREND" {
		l.skipBlank()
		if l.peek(0) == '/' {
			l.used++
		}
	}
	return word, nil
}

// upperCase spares the keywords that come with every record an allocation.
func upperCase(word []byte) string {
	for _, common := range [...]string{"POWER", "SPEED", "FOCUS", "HATCHES", "POLYLINE"} {
		if string(word) == common {
			return common
		}
	}
	return string(bytes.ToUpper(word))
}

func isWordByte(c int) bool {
	return c >= 'A' && c <= 'Z' || c >= 'a' && c <= 'z' || c == '_'
}

// more reports whether the command has another argument.
func (l *lexer) more() bool {
	if l.err != nil {
		return false
	}
	l.skipBlank()
	return !l.atCommandEnd()
}

// take consumes the bytes that are wanted. The result lasts until the next call.
func (l *lexer) take(wanted func() bool) []byte {
	for l.field = l.field[:0]; l.err == nil && wanted(); l.used++ {
		if len(l.field) == maxFieldBytes {
			l.fail("a value is longer than the limit of %d bytes; the file is damaged, so export it again", maxFieldBytes)
		}
		l.field = append(l.field, l.buf[l.used])
	}
	return l.field
}

// argument consumes a word and the comma after it. Several may end a command, as when a spreadsheet has padded the row.
func (l *lexer) argument() []byte {
	if !l.more() {
		return nil
	}
	word := l.take(func() bool {
		c := l.peek(0)
		return c > ' ' && c != ',' && c != '$' && c != '/'
	})
	commas := 0
	for ; l.more() && l.peek(0) == ','; l.used++ {
		commas++
	}
	if commas == 0 && l.more() {
		l.fail("%q follows %.40q; separate values by commas, and write decimals with a point", rune(l.peek(0)), word)
	} else if commas > 1 && l.more() {
		l.fail("a value is missing between two commas; the file is damaged, so export it again")
	}
	return word
}

// restOfLine consumes text up to the end of the line or the command, or a comment. It drops the commas at its end.
func (l *lexer) restOfLine() string {
	line := l.take(func() bool { return !l.atLineEnd() && !l.atPair('$') && !l.atPair('/') })
	decoded, guess, err := text.DecodeAndWarn(line, "")
	l.check(err)
	l.guess = cmp.Or(l.guess, guess)
	return strings.TrimRight(string(bytes.TrimSpace(decoded)), ", \t")
}

func (l *lexer) number() float64 {
	v, end := text.LeadingDecimal(l.buf, l.used)
	if end >= 0 && end+1 < min(len(l.buf), l.used+maxFieldBytes) && l.buf[end] == ',' && l.buf[end+1] > ',' && l.buf[end+1] != '/' {
		l.used = end + 1
		return v
	}
	word := l.argument()
	if v, end := text.LeadingDecimal(word, 0); end == len(word) {
		return v
	}
	return l.parse(string(word))
}

func (l *lexer) parse(number string) float64 {
	v, err := text.ParseNumber(number)
	l.check(err)
	return v
}

// onlyNumber reads a command's one argument, in which a comma can only be decimal, or padding.
func (l *lexer) onlyNumber() float64 {
	l.skipBlank()
	v, end := text.LeadingDecimal(l.buf, l.used)
	if end >= 0 && end < min(len(l.buf), l.used+maxFieldBytes) && (l.buf[end] == '\n' || l.buf[end] == '\r') {
		l.used = end
		return v
	}
	rest := l.restOfLine()
	l.sawDecimalComma = l.sawDecimalComma || strings.Contains(rest, ",")
	return l.parse(rest)
}

func (l *lexer) integer() int {
	v := l.number()
	if v < -1<<31 || v >= 1<<31 || v != float64(int32(v)) {
		l.fail("%g stands where a whole number below 2³¹ belongs; the file is damaged, so export it again", v)
		return 0
	}
	return int(v)
}

// skipUserData goes by the stated length, because the data may hold any bytes.
func (l *lexer) skipUserData() {
	for l.peek(0) != ',' {
		if l.atCommandEnd() {
			return
		}
		l.advance()
	}
	l.advance()
	for length := l.integer(); length > 0 && l.err == nil; length-- {
		if l.peek(0) == endOfFile {
			l.fail("its length reaches beyond the end of the file; copy or export the file again")
			return
		}
		l.advance()
	}
}
