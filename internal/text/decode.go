// Package text reads text as people save it: in any common encoding, and with
// numbers in either decimal convention.
package text

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
)

// Decode returns data as UTF-8 without a byte-order mark. It takes UTF-8, UTF-16
// and UTF-32, with or without the mark, and reads anything else as Windows-1252.
// Where data is UTF-8 already, the result shares its memory.
func Decode(data []byte) ([]byte, error) { return DecodeDeclared(data, "") }

// DecodeDeclared is [Decode] for a file that names its own encoding. The name
// counts only where the bytes are not Unicode, because editors change a file's
// encoding and leave its declaration.
func DecodeDeclared(data []byte, declared string) ([]byte, error) {
	if rest, marked := bytes.CutPrefix(data, []byte("\xef\xbb\xbf")); marked {
		if !utf8.Valid(rest) {
			return nil, damaged(validPrefix(rest), "UTF-8")
		}
		return rest, nil
	}
	if width, order := wideForm(data); width > 0 {
		return decodeWide(data, width, order)
	}
	if utf8.Valid(data) {
		return data, nil
	}
	codePage, err := legacyEncoding(declared)
	if err != nil {
		return nil, err
	}
	return codePage.NewDecoder().Bytes(data)
}

func legacyEncoding(name string) (encoding.Encoding, error) {
	if name == "" || strings.HasPrefix(strings.ToLower(name), "utf") {
		return charmap.Windows1252, nil
	}
	codePage, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("the encoding %q is not known; save the file as UTF-8", name)
	}
	return codePage, nil
}

// wideForm returns the bytes per code unit of UTF-16 or UTF-32, or zero for neither.
func wideForm(data []byte) (width int, order binary.ByteOrder) {
	orders := []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}
	head := data[:min(len(data), 256)]
	for _, width := range []int{4, 2} {
		for _, order := range orders {
			if len(head) >= width && (unit(head, width, order) == byteOrderMark || mostlyASCII(head, width, order)) {
				return width, order
			}
		}
	}
	return 0, nil
}

const byteOrderMark = 0xfeff

func mostlyASCII(head []byte, width int, order binary.ByteOrder) bool {
	ascii := 0
	for i := 0; i+width <= len(head); i += width {
		if u := unit(head[i:], width, order); u > 0 && u < utf8.RuneSelf {
			ascii++
		}
	}
	return 2*ascii > len(head)/width
}

func unit(data []byte, width int, order binary.ByteOrder) rune {
	if width == 2 {
		return rune(order.Uint16(data))
	}
	return rune(order.Uint32(data))
}

func decodeWide(data []byte, width int, order binary.ByteOrder) ([]byte, error) {
	name := fmt.Sprintf("UTF-%d", 8*width)
	if len(data)%width != 0 {
		return nil, errors.New("the " + name + " text ends in the middle of a character; copy the file again, or save it as UTF-8")
	}
	if unit(data, width, order) == byteOrderMark {
		data = data[width:]
	}
	out := make([]byte, 0, len(data)/width)
	for i := 0; i < len(data); i += width {
		r := unit(data[i:], width, order)
		if width == 2 && utf16.IsSurrogate(r) && i+width < len(data) {
			if pair := utf16.DecodeRune(r, unit(data[i+width:], width, order)); pair != utf8.RuneError {
				r = pair
				i += width
			}
		}
		if !utf8.ValidRune(r) {
			return nil, damaged(out, name)
		}
		out = utf8.AppendRune(out, r)
	}
	return out, nil
}

func validPrefix(data []byte) []byte {
	end := 0
	for end < len(data) {
		r, size := utf8.DecodeRune(data[end:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		end += size
	}
	return data[:end]
}

func damaged(before []byte, name string) error {
	line := 1 + bytes.Count(before, []byte("\n"))
	return fmt.Errorf("line %d holds a character that is not valid %s; retype it, and save the file as UTF-8", line, name)
}
