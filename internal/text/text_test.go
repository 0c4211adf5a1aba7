package text

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecodeUnicode(t *testing.T) {
	const want = "tag: Stütze 20 µm € 𝛼\r\nnext"
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":           unicode.UTF8,
		"UTF-8, marked":   unicode.UTF8BOM,
		"UTF-16LE":        unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":        unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE":        utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-32LE marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		data, err := e.NewEncoder().Bytes([]byte(want))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := Decode(data); err != nil || string(got) != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDecodeCodePages(t *testing.T) {
	for _, c := range []struct{ data, declared, want string }{
		{"", "", ""},
		{"20 \xb5m \x80", "", "20 µm €"},
		{"20 \xb5m", "UTF-8", "20 µm"},
		{"20 µm", "ISO-8859-1", "20 µm"},
		{"\xee\xef\xee\xf0\xe0", "windows-1251", "опора"},
	} {
		if got, _, err := DecodeAndWarn([]byte(c.data), c.declared); err != nil || string(got) != c.want {
			t.Errorf("%q as %q: got %q, %v", c.data, c.declared, got, err)
		}
	}
}

func TestDecodeRefusesDamage(t *testing.T) {
	for data, want := range map[string]string{
		"\xef\xbb\xbfa\n\xb5":         "line 2",
		"\xff\xfea\x00b":              "middle of a character",
		"\xff\xfe\n\x00\x00\xd8a\x00": "line 2",
		"\xb5":                        `"klingon" is not known`,
	} {
		if _, _, err := DecodeAndWarn([]byte(data), "klingon"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestCleanTextIsNotCopied(t *testing.T) {
	data := []byte("20 µm")
	if got, err := Decode(data); err != nil || &got[0] != &data[0] {
		t.Errorf("got a copy, or %v", err)
	}
}

func TestParseNumber(t *testing.T) {
	for s, want := range map[string]float64{
		"1.000": 1, "\u00a0 -.5\t": -0.5, "0,040": 0.04, "1,5": 1.5, "1200,000": 1200, "1,0000": 1, "2,5e3": 2500, "\u22123": -3, "+7.": 7,
	} {
		if got, err := ParseNumber(s); err != nil || got != want {
			t.Errorf("%q: got %v, %v", s, got, err)
		}
	}
	for _, s := range []string{"", "NaN", "-inf", "Infinity", "1e999", "0x1p3", "1_000", "1,000.5", "1.000,5", "1,000,000", "1 000", "5 mm", "-12,345"} {
		if got, err := ParseNumber(s); err == nil {
			t.Errorf("%q: got %v", s, got)
		}
	}
	if _, err := ParseNumber("1,000"); err == nil || !strings.Contains(err.Error(), "write 1000 or 1.000") {
		t.Errorf("no remedy in %v", err)
	}
}
