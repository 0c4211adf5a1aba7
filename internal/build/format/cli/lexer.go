package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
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
	// used counts the bytes of buf that were consumed, and before those ahead of buf.
	used   int
	before int64
	line   int
	field  []byte
	// sawDecimalComma is set once a command's only number has had one.
	sawDecimalComma bool
	// guess is the first warning of text that was not UTF-8.
	guess string
	// err is what ended the input.
	err error
}

// newLexer reads in, which begins at start and has size bytes.
func newLexer(in io.Reader, start position, size int64) *lexer {
	return &lexer{in: in, buf: make([]byte, 0, min(size+2, bufferBytes)), before: start.offset, line: start.line}
}

func (l *lexer) position() position {
	return position{offset: l.before + int64(l.used), line: l.line}
}

// peek returns the next byte or the one after it, or endOfFile.
func (l *lexer) peek(ahead int) int {
	if l.used+ahead < len(l.buf) {
		return int(l.buf[l.used+ahead])
	}
	return l.refill(ahead)
}

func (l *lexer) refill(ahead int) int {
	kept := copy(l.buf, l.buf[l.used:])
	l.before, l.used, l.buf = l.before+int64(l.used), 0, l.buf[:kept]
	for l.err == nil && len(l.buf) <= ahead {
		var count int
		count, l.err = l.in.Read(l.buf[len(l.buf):cap(l.buf)])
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
		l.line++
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
		return "", l.err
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
		if l.skipBlank(); l.peek(0) == '/' {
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
	l.skipBlank()
	return !l.atCommandEnd()
}

// argument consumes a word and the comma after it. The result lasts until the next call.
func (l *lexer) argument() ([]byte, error) {
	l.skipBlank()
	l.field = l.field[:0]
	for c := l.peek(0); c > ' ' && c != ',' && c != '$' && c != '/'; c = l.peek(0) {
		if len(l.field) == maxFieldBytes {
			return nil, errTooLong
		}
		l.field = append(l.field, byte(c))
		l.used++
	}
	if l.skipBlank(); l.peek(0) == ',' {
		return l.field, l.skipComma()
	} else if !l.atCommandEnd() {
		return nil, fmt.Errorf("%q follows %.40q; separate values by commas, and write decimals with a point", rune(l.peek(0)), l.field)
	}
	return l.field, nil
}

// skipComma passes a comma. Several may end a command, as when a spreadsheet has padded the row.
func (l *lexer) skipComma() error {
	l.used++
	if l.skipBlank(); l.peek(0) != ',' {
		return nil
	}
	if l.skipPadding(); !l.atCommandEnd() {
		return errors.New("a value is missing between two commas; the file is damaged, so export it again")
	}
	return nil
}

var errTooLong = fmt.Errorf("a value is longer than the limit of %d bytes; the file is damaged, so export it again", maxFieldBytes)

// restOfLine consumes text, commas included, up to the end of the line or the command, or a comment.
func (l *lexer) restOfLine() (string, error) {
	l.field = l.field[:0]
	for !l.atLineEnd() && !l.atPair('$') && !l.atPair('/') {
		if len(l.field) == maxFieldBytes {
			return "", errTooLong
		}
		l.field = append(l.field, l.buf[l.used])
		l.used++
	}
	decoded, guess, err := text.DecodeAndWarn(l.field, "")
	l.guess = cmp.Or(l.guess, guess)
	return string(bytes.TrimSpace(decoded)), err
}

func (l *lexer) number() (float64, error) {
	rest := l.buf[l.used:]
	if v, length := plainDecimal(rest); length > 0 && length+1 < len(rest) && rest[length] == ',' && rest[length+1] > ',' && rest[length+1] != '/' {
		l.used += length + 1
		return v, nil
	}
	field, err := l.argument()
	if err != nil {
		return 0, err
	}
	if v, length := plainDecimal(field); length > 0 && length == len(field) {
		return v, nil
	}
	return text.ParseNumber(string(field))
}

// plainDecimal is the quick way to read the numbers that fill a file. The length is zero unless data begins
// with one of 15 digits at most. Those and their power of ten are exact, so the quotient is rounded correctly.
func plainDecimal(data []byte) (v float64, length int) {
	sign, mantissa, digits, point := 1.0, uint64(0), 0, -1
	if len(data) > 0 && data[0] == '-' {
		sign, length = -1, 1
	}
	for ; length < len(data); length++ {
		if c := data[length]; c >= '0' && c <= '9' {
			mantissa, digits = 10*mantissa+uint64(c-'0'), digits+1
		} else if c == '.' && point < 0 {
			point = digits
		} else {
			break
		}
	}
	switch {
	case digits == 0 || digits > 15:
		return 0, 0
	case point < 0:
		return sign * float64(mantissa), length
	}
	return sign * float64(mantissa) / math.Pow10(digits-point), length
}

// onlyNumber reads a command's one argument, in which a comma can only be decimal, or padding.
func (l *lexer) onlyNumber() (float64, error) {
	l.skipBlank()
	if v, length := plainDecimal(l.buf[l.used:]); length > 0 && l.used+length < len(l.buf) && (l.buf[l.used+length] == '\n' || l.buf[l.used+length] == '\r') {
		l.used += length
		return v, nil
	}
	rest, err := l.restOfLine()
	if err != nil {
		return 0, err
	}
	rest = withoutPadding(rest)
	l.sawDecimalComma = l.sawDecimalComma || strings.Contains(rest, ",")
	return text.ParseNumber(rest)
}

func withoutPadding(arguments string) string { return strings.TrimRight(arguments, ", \t") }

func (l *lexer) integer() (int, error) {
	v, err := l.number()
	if err == nil && (v < -1<<31 || v >= 1<<31 || v != float64(int32(v))) {
		err = fmt.Errorf("%g stands where a whole number below 2³¹ belongs; the file is damaged, so export it again", v)
	}
	return int(v), err
}
