package scanpath

import (
	"bytes"
	"fmt"
	"io"
)

// endingBytes leaves room for any comment or padding after a file's last word.
const endingBytes = 1 << 20

// CheckEnding refuses a long text that lacks its closing word, in any letter case and
// any width of character, without reading it all. A short one is left to the parser,
// which knows the line.
func CheckEnding(content io.ReaderAt, size int64, word string) error {
	if size <= endingBytes {
		return nil
	}
	ending, err := readBytes(io.NewSectionReader(content, size-endingBytes, endingBytes), endingBytes)
	if err != nil {
		return err
	}
	ending = bytes.ToLower(bytes.ReplaceAll(ending, []byte{0}, nil))
	if bytes.Contains(ending, bytes.ToLower([]byte(word))) {
		return nil
	}
	return fmt.Errorf("byte %d: the file ends before its closing line; it is cut short, so copy or export it again", size)
}
