// Package stl reads triangle meshes from ASCII and binary STL files, and writes binary ones.
package stl

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/meltplan/meltplan/internal/scanpath"
	"github.com/meltplan/meltplan/internal/text"
)

// maxFileBytes is 21 million triangles in binary form.
const maxFileBytes = 1 << 30

// headBytes is as much of a file as it takes to tell its form.
const headBytes = 1024

// Vertex is x, y and z in the file's unit, which STL does not name.
type Vertex [3]float32

// Triangle runs counter-clockwise as seen from outside, if the file is sound.
// The file's normals are not read: many programs leave them zero or stale.
type Triangle [3]Vertex

// Is tells an STL from its first bytes (512 are enough) and its size. A binary STL
// has no signature: for one that is cut short, see [IsCutShort].
func Is(head []byte, size int64) bool {
	return isWholeBinary(head, size) || beginsWithSolid(head)
}

// Read returns the triangles of the file at path. All coordinates are finite.
func Read(path string) ([]Triangle, error) {
	file := scanpath.DiskFile(path)
	head, err := file.Head(headBytes)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	// A large file that is cut short is refused unread.
	if _, err := isASCII(head, info.Size()); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	data, err := file.Read(maxFileBytes)
	if err != nil {
		return nil, err
	}
	triangles, err := Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return triangles, nil
}

// Parse is [Read] for a file in memory. Its errors name the line or byte.
func Parse(data []byte) ([]Triangle, error) {
	ascii, err := isASCII(data[:min(len(data), headBytes)], int64(len(data)))
	if err != nil {
		return nil, err
	}
	parse := parseBinary
	if ascii {
		parse = parseASCII
	}
	triangles, err := parse(data)
	if err == nil && len(triangles) == 0 {
		return nil, errors.New("the STL holds no triangles; select the part and export it again")
	}
	return triangles, err
}

// isASCII tells the two forms apart, and refuses a binary file of the wrong size.
func isASCII(head []byte, size int64) (bool, error) {
	switch {
	case size == 0:
		return false, errors.New("the file is empty; export the part again")
	case isWholeBinary(head, size):
		return false, nil
	case isText(head):
		return true, nil
	}
	return false, checkBinarySize(head, size)
}

// decodeHead returns the start of a file as UTF-8, wherever it was cut off.
func decodeHead(head []byte) []byte {
	head = bytes.TrimPrefix(head, []byte("\xef\xbb\xbf"))
	for _, length := range []int{len(head), len(head) &^ 3, max(0, len(head)&^3-2)} {
		if decoded, err := text.Decode(head[:length]); err == nil {
			return decoded
		}
	}
	return head
}

// isText looks for control characters, which the numbers of a binary file are full of.
func isText(head []byte) bool {
	return !bytes.ContainsFunc(decodeHead(head), func(r rune) bool { return r < '\t' })
}

func beginsWithSolid(head []byte) bool {
	start := bytes.TrimSpace(decodeHead(head))
	return len(start) >= len("solid") && is(start[:len("solid")], "solid")
}
