package stl

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
)

// A binary STL is a title, a count, and for each triangle a normal, three
// vertices and two spare bytes.
const (
	titleBytes    = 80
	headerBytes   = titleBytes + 4
	vertexBytes   = 12
	triangleBytes = 4*vertexBytes + 2

	// maxPaddingBytes allows for a line end or end mark, but not for a triangle.
	maxPaddingBytes = triangleBytes - 1
)

func declaredCount(head []byte) int64 {
	return int64(binary.LittleEndian.Uint32(head[titleBytes:]))
}

func isWholeBinary(head []byte, size int64) bool {
	return len(head) >= headerBytes && size == headerBytes+triangleBytes*declaredCount(head)
}

// IsCutShort reports whether a file looks like the start of a binary STL: it ends
// before its triangles do, and the first of them hold numbers that a mesh could.
func IsCutShort(head []byte, size int64) bool {
	if len(head) < headerBytes+triangleBytes || isText(head) {
		return false
	}
	if count := declaredCount(head); count > maxFileBytes/triangleBytes || size >= headerBytes+triangleBytes*count {
		return false
	}
	for rest := head[headerBytes:]; len(rest) >= triangleBytes; rest = rest[triangleBytes:] {
		for k := range 9 {
			if v := math.Float32frombits(binary.LittleEndian.Uint32(rest[vertexBytes+4*k:])); !(math.Abs(float64(v)) < 1e7) {
				return false
			}
		}
	}
	return true
}

func checkBinarySize(head []byte, size int64) error {
	if len(head) < headerBytes {
		return fmt.Errorf("byte %d: the file ends within the %d-byte header of a binary STL; copy or export it again", size, headerBytes)
	}
	count := declaredCount(head)
	switch end := headerBytes + triangleBytes*count; {
	case size < end:
		return fmt.Errorf("byte %d: the file ends after %d of the %d triangles that its header counts; it is cut short or not an STL, so copy or export it again",
			size, (size-headerBytes)/triangleBytes, count)
	case size > end+maxPaddingBytes:
		return fmt.Errorf("byte %d: %d more bytes follow the %d triangles that the header counts; the file is damaged or not an STL, so export it again",
			end, size-end, count)
	}
	return nil
}

func parseBinary(content io.ReaderAt, count int) ([]Triangle, error) {
	// Checked first, so that a bad file is refused before its triangles take memory.
	if err := eachTriangle(content, count, func(*Triangle) {}); err != nil {
		return nil, err
	}
	triangles := make([]Triangle, 0, count)
	err := eachTriangle(content, count, func(t *Triangle) { triangles = append(triangles, *t) })
	return triangles, err
}

func eachTriangle(content io.ReaderAt, count int, visit func(*Triangle)) error {
	const batch = 4096
	buffer := make([]byte, min(count, batch)*triangleBytes)
	var triangle Triangle
	for i := range count {
		at := headerBytes + i*triangleBytes
		if i%batch == 0 {
			buffer = buffer[:min(count-i, batch)*triangleBytes]
			if read, err := content.ReadAt(buffer, int64(at)); read < len(buffer) {
				return fmt.Errorf("byte %d: %w; copy or export it again", at+read, err)
			}
		}
		data := buffer[i%batch*triangleBytes+vertexBytes:]
		for corner := range triangle {
			for axis := range triangle[corner] {
				offset := corner*vertexBytes + 4*axis
				v := math.Float32frombits(binary.LittleEndian.Uint32(data[offset:]))
				if !isFinite(float64(v)) {
					return fmt.Errorf("byte %d: triangle %d has the coordinate %g; repair the mesh, or export it again", at+vertexBytes+offset, i+1, v)
				}
				triangle[corner][axis] = v
			}
		}
		visit(&triangle)
	}
	return nil
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat32 }

// Write writes a binary STL. Its normals are zero, which tells a reader to go by
// the order of the vertices.
func Write(w io.Writer, title string, triangles []Triangle) error {
	data := make([]byte, headerBytes+triangleBytes*len(triangles))
	copy(data[:titleBytes], title)
	binary.LittleEndian.PutUint32(data[titleBytes:], uint32(len(triangles)))
	for i, triangle := range triangles {
		for k := range 9 {
			binary.LittleEndian.PutUint32(data[headerBytes+i*triangleBytes+vertexBytes+4*k:], math.Float32bits(triangle[k/3][k%3]))
		}
	}
	_, err := w.Write(data)
	return err
}
