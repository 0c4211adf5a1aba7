package xmlscan

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf8"
)

// InASCII returns the same XML with character references for all that is not ASCII.
// Only the names of elements and attributes stay in UTF-8, because XML cannot escape a name.
func InASCII(xml []byte) []byte {
	if isASCII(xml) {
		return xml
	}
	out := make([]byte, 0, len(xml)+len(xml)/8)
	for s := (Scanner{Text: xml}); s.Pos < len(xml); {
		switch from := s.Pos; {
		case s.at("<![CDATA["):
			out = AppendEscaped(out, string(s.section("<![CDATA[", "]]>")))
		case s.comment():
			out = appendReferences(out, xml[from:s.Pos])
		case s.at("<"):
			out = s.appendTag(out)
		default:
			s.Pos++
			s.pass(plainByte)
			out = appendReferences(out, xml[from:s.Pos])
		}
	}
	return out
}

func (s *Scanner) appendTag(out []byte) []byte {
	for s.Pos < len(s.Text) {
		from, c := s.Pos, s.Text[s.Pos]
		if c == '"' || c == '\'' {
			s.section(string(c), string(c))
			out = appendReferences(out, s.Text[from:s.Pos])
			continue
		}
		s.Pos++
		out = append(out, c)
		if c == '>' {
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
	for _, c := range data {
		bits |= uint64(c)
	}
	return bits&0x8080808080808080 == 0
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

// AppendEscaped appends text that XML can hold, in ASCII, so that it stays text.
func AppendEscaped(out []byte, s string) []byte {
	return appendReferences(out, []byte(markup.Replace(s)))
}
