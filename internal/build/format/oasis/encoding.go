package oasis

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/meltplan/meltplan/internal/text"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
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
		return nil, "", fmt.Errorf("it is not UTF-8, and has more than the limit of %d bytes that are not ASCII; "+
			"check that it is scan XML, and save it as UTF-8", maxOddities)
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

// inASCII is [xmlscan.InASCII] with a declaration that is true of the result.
func inASCII(xml []byte) []byte {
	whole, encoding := declared(xml)
	if len(whole) > 0 && (whole[0] != '<' || encoding != "" && !strings.EqualFold(encoding, "UTF-8")) {
		xml = append([]byte(declaration), xml[len(whole):]...)
	}
	return xmlscan.InASCII(xml)
}
