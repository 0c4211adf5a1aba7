// Package stl reads triangle meshes from ASCII and binary STL files, and writes binary ones.
package stl

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/meltplan/meltplan/internal/build/scanpath"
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
// has no signature: for one whose size does not fit its count, see [LooksBinary].
func Is(head []byte, size int64) bool {
	return isWholeBinary(head, size) || beginsWithSolid(head)
}

// Read returns the triangles of the file at path. All coordinates are finite.
func Read(path string) ([]Triangle, error) {
	var disk scanpath.Base
	content, err := disk.OpenDisk(path)
	if err != nil {
		return nil, err
	}
	triangles, err := parse(content, content.Size())
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return triangles, errors.Join(err, disk.Close())
}

// Parse is [Read] for a file in memory. Its errors name the line or byte.
func Parse(data []byte) ([]Triangle, error) { return parse(bytes.NewReader(data), int64(len(data))) }

func parse(content io.ReaderAt, size int64) (triangles []Triangle, err error) {
	head, err := readStart(content, min(size, headBytes))
	if err != nil {
		return nil, err
	}
	switch {
	case size == 0:
		return nil, errors.New("the file is empty; export the part again")
	case size > maxFileBytes:
		return nil, fmt.Errorf("its %d MiB are more than the limit of %d MiB; "+
			"export the part with fewer triangles, as a binary STL", size>>20, maxFileBytes>>20)
	case !isWholeBinary(head, size) && isText(head):
		triangles, err = parseASCII(content, size)
	default:
		triangles, err = parseBinary(content, head, size)
	}
	if err == nil && len(triangles) == 0 {
		return nil, errors.New("the STL holds no triangles; select the part and export it again")
	}
	return triangles, err
}

func readStart(content io.ReaderAt, count int64) ([]byte, error) {
	data := make([]byte, count)
	_, err := io.ReadFull(io.NewSectionReader(content, 0, count), data)
	return data, err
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
