package oasis

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/meltplan/meltplan/internal/text"
)

const declaration = `<?xml version="1.0"?>`

var (
	declarationPattern = regexp.MustCompile(`^\s*<\?xml\s[^>]*\?>`)
	encodingPattern    = regexp.MustCompile(`encoding\s*=\s*["']([^"']*)`)
)

// declared returns a file's XML declaration, with any space before it, and the encoding it names.
func declared(data []byte) (whole []byte, encoding string) {
	whole = declarationPattern.Find(data[:min(len(data), 512)])
	if match := encodingPattern.FindSubmatch(whole); match != nil {
		encoding = string(match[1])
	}
	return whole, encoding
}

// decode returns a file's text in UTF-8, and a warning if its encoding had to be guessed.
func decode(data []byte) (decoded []byte, warning string, err error) {
	// Such text can triple in size, so it is refused before it takes the memory.
	if len(data) > maxOddities && !utf8.Valid(data) && countHighBytes(data) > maxOddities {
		return nil, "", fmt.Errorf("it is not UTF-8, and has more than the limit of %d bytes that are not ASCII; check that it is scan XML, and save it as UTF-8", maxOddities)
	}
	_, encoding := declared(data)
	return text.DecodeAndWarn(data, encoding)
}

func countHighBytes(data []byte) (count int) {
	for _, c := range data {
		count += int(c >> 7)
	}
	return count
}

// inASCII returns the same XML with character references for all that is not
// ASCII, and a declaration that is true of it. Only the names of unknown
// elements and attributes stay in UTF-8, because XML cannot escape a name.
func inASCII(xml []byte) []byte {
	whole, encoding := declared(xml)
	if len(whole) > 0 && (whole[0] != '<' || encoding != "" && !strings.EqualFold(encoding, "UTF-8")) {
		xml = append([]byte(declaration), xml[len(whole):]...)
	}
	if isASCII(xml) {
		return xml
	}
	out := make([]byte, 0, len(xml)+len(xml)/8)
	for s := (scanner{text: xml}); s.pos < len(xml); {
		switch from := s.pos; {
		case s.at("<![CDATA["):
			out = appendEscaped(out, string(s.section("<![CDATA[", "]]>")))
		case s.comment():
			out = appendReferences(out, xml[from:s.pos])
		case s.at("<"):
			out = s.appendTag(out)
		default:
			s.pos++
			s.pass(plainByte)
			out = appendReferences(out, xml[from:s.pos])
		}
	}
	return out
}

func (s *scanner) appendTag(out []byte) []byte {
	for s.pos < len(s.text) {
		from, c := s.pos, s.text[s.pos]
		if c == '"' || c == '\'' {
			s.section(string(c), string(c))
			out = appendReferences(out, s.text[from:s.pos])
			continue
		}
		s.pos++
		if out = append(out, c); c == '>' {
			break
		}
	}
	return out
}

func isASCII(data []byte) bool {
	var bits uint64
	for ; len(data) >= 8; data = data[8:] {
		bits |= binary.LittleEndian.Uint64(data)
	}
	return bits&0x8080808080808080 == 0 && countHighBytes(data) == 0
}

func appendReferences(out, xml []byte) []byte {
	if isASCII(xml) {
		return append(out, xml...)
	}
	for _, r := range bytes.Runes(xml) {
		if r < utf8.RuneSelf {
			out = append(out, byte(r))
		} else {
			out = fmt.Appendf(out, "&#%d;", r)
		}
	}
	return out
}

var markup = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#13;")

// appendEscaped appends text that XML can hold, in ASCII, so that it stays text.
func appendEscaped(out []byte, s string) []byte {
	return appendReferences(out, []byte(markup.Replace(s)))
}
