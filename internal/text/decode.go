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

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
)

// Decode returns data as UTF-8 without a byte-order mark. It takes UTF-8, UTF-16
// and UTF-32, with or without the mark, and reads anything else as Windows-1252.
// Where data is UTF-8 already, the result shares its memory.
func Decode(data []byte) ([]byte, error) {
	decoded, _, err := DecodeAndWarn(data, "")
	return decoded, err
}

// DecodeAndWarn is [Decode] for text that a user wrote, which may declare its encoding. That counts only where the
// bytes are not Unicode, because editors change a file's encoding and leave its declaration.
// The warning is empty unless Windows-1252 had to be guessed. It quotes the first word that the guess
// affects. The caller puts the file's name before it, and gives it once.
func DecodeAndWarn(data []byte, declared string) (decoded []byte, warning string, err error) {
	if rest, marked := bytes.CutPrefix(data, []byte("\xef\xbb\xbf")); marked {
		if !utf8.Valid(rest) {
			return nil, "", damaged(validPrefix(rest), "UTF-8")
		}
		return rest, "", nil
	}
	if width, order := wideForm(data); width > 0 {
		decoded, err = decodeWide(data, width, order)
		return decoded, "", err
	}
	if utf8.Valid(data) {
		return data, "", nil
	}
	if declared == "" || strings.HasPrefix(strings.ToLower(declared), "utf") {
		return decodeBytes(data, charmap.Windows1252), guessWarning(data), nil
	}
	codePage, err := htmlindex.Get(declared)
	if err != nil {
		return nil, "", fmt.Errorf("the encoding %q is not known; save the file as UTF-8", declared)
	}
	if table, oneByteEach := codePage.(*charmap.Charmap); oneByteEach {
		return decodeBytes(data, table), "", nil
	}
	decoded, err = codePage.NewDecoder().Bytes(data)
	return decoded, "", err
}

// decodeBytes measures the result first, since a buffer that grows takes several times a large file's size.
func decodeBytes(data []byte, table *charmap.Charmap) []byte {
	var runes [256]rune
	for c := range runes {
		runes[c] = table.DecodeByte(byte(c))
	}
	size := 0
	for _, c := range data {
		size += utf8.RuneLen(runes[c])
	}
	out := make([]byte, 0, size)
	for _, c := range data {
		out = utf8.AppendRune(out, runes[c])
	}
	return out
}

func guessWarning(data []byte) string {
	const reach, separators = 20, " \t\r\n,;:<>\"'"
	at := len(validPrefix(data))
	before, after := data[max(0, at-reach):at], data[at:min(at+reach, len(data))]
	start := at - len(before) + bytes.LastIndexAny(before, separators) + 1
	if end := bytes.IndexAny(after, separators); end >= 0 {
		after = after[:end]
	}
	return fmt.Sprintf("the text is not UTF-8, so it was read as Windows-1252, which gives %q; if that is wrong, save the file as UTF-8",
		decodeBytes(data[start:at+len(after)], charmap.Windows1252))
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
