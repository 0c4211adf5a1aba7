package text

import (
	"strings"
	"testing"
)

func TestOnlyAGuessedEncodingIsWarnedOf(t *testing.T) {
	for _, c := range []struct{ data, declared, text, quoted string }{
		{"tag: pi\xe8ce, 2", "", "tag: pièce, 2", `"pièce"`},
		{"\x80", "UTF-8", "€", `"€"`},
		{"pi\xe8ce", "ISO-8859-1", "pièce", ""},
		{"pi\xe8ce", "windows-1250", "pičce", ""},
		{"pièce", "", "pièce", ""},
		{"\xff\xfep\x00\xe8\x00", "", "pè", ""},
	} {
		got, warning, err := DecodeAndWarn([]byte(c.data), c.declared)
		if err != nil || string(got) != c.text || !strings.Contains(warning, c.quoted) || (warning == "") != (c.quoted == "") {
			t.Errorf("%q as %q: got %q, the warning %q and %v", c.data, c.declared, got, warning, err)
		}
	}
}
