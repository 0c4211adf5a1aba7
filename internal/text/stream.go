package text

import (
	"bufio"
	"encoding/binary"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Narrow returns a reader that turns UTF-16 and UTF-32 into UTF-8, and passes any other text as it is.
// It is for text too long to hold, whose first part then goes through [Decode].
func Narrow(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(256) // an error comes again with the first read
	switch width, order := wideForm(head); width {
	case 2:
		return unicode.UTF16(order == binary.LittleEndian, unicode.UseBOM).NewDecoder().Reader(buffered)
	case 4:
		return utf32.UTF32(order == binary.LittleEndian, utf32.UseBOM).NewDecoder().Reader(buffered)
	}
	return buffered
}
