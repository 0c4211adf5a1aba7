package stl

import (
	"bufio"
	"encoding/binary"
	"errors"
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

// LooksBinary reports whether a file whose size does not fit its count may still be a binary STL:
// its first triangles hold numbers that a mesh could.
func LooksBinary(head []byte) bool {
	if len(head) < headerBytes+triangleBytes || isText(head) || declaredCount(head) > maxFileBytes/triangleBytes {
		return false
	}
	for rest := head[headerBytes:]; len(rest) >= triangleBytes; rest = rest[triangleBytes:] {
		for k := range 9 {
			if v := math.Float32frombits(binary.LittleEndian.Uint32(rest[vertexBytes+4*k:])); !(math.Abs(float64(v)) < 1e7) {
				return false
			}
		}
		if spareValue(rest) > 0 {
			break // the next triangle may come later
		}
	}
	return true
}

func spareValue(triangle []byte) int {
	return int(binary.LittleEndian.Uint16(triangle[4*vertexBytes:]))
}

// layout says where a binary file's triangles are.
type layout struct {
	count int64
	// payloads is set where each triangle's two spare bytes count further bytes after it, as the
	// format first meant them to. Most programs leave them zero, or keep a colour there.
	payloads bool
}

// layoutOf finds the one reading that accounts for the whole file.
func layoutOf(content io.ReaderAt, head []byte, size int64) (layout, error) {
	if len(head) < headerBytes {
		return layout{}, fmt.Errorf("byte %d: the file ends within the %d-byte header of a binary STL; "+
			"copy or export it again", size, headerBytes)
	}
	count, room := declaredCount(head), (size-headerBytes)/triangleBytes
	end := headerBytes + triangleBytes*count
	switch {
	case size < end:
		return layout{}, fmt.Errorf("byte %d: the file ends after %d of the %d triangles that its header counts; "+
			"it is cut short or not an STL, so copy or export it again", size, room, count)
	case size == end:
		return layout{count: count}, nil
	}
	withPayloads := layout{count, true}
	if reached, err := withPayloads.each(content, size, func(*Triangle) {}); err == nil && reached == size {
		return withPayloads, nil
	}
	switch {
	case size <= end+maxPaddingBytes || isPadding(content, end, size):
		return layout{count: count}, nil
	case count == 0 && isPadding(content, headerBytes+triangleBytes*room, size): // from a program that never went back to count
		return layout{count: room}, nil
	}
	return layout{}, fmt.Errorf("byte %d: %d more bytes follow the %d triangles that the header counts; "+
		"the count is wrong, or the file is not an STL, so export it again", end, size-end, count)
}

// isPadding reports whether there are only zeros, spaces and control characters between two offsets.
func isPadding(content io.ReaderAt, from, to int64) bool {
	in := bufio.NewReader(io.NewSectionReader(content, from, to-from))
	for {
		if c, err := in.ReadByte(); err != nil || c > ' ' {
			return errors.Is(err, io.EOF)
		}
	}
}

func parseBinary(content io.ReaderAt, head []byte, size int64) ([]Triangle, error) {
	l, err := layoutOf(content, head, size)
	if err != nil {
		return nil, err
	}
	// Checked first, so that a bad file is refused before its triangles take memory.
	if _, err := l.each(content, size, func(*Triangle) {}); err != nil {
		return nil, err
	}
	triangles := make([]Triangle, 0, l.count)
	_, err = l.each(content, size, func(t *Triangle) { triangles = append(triangles, *t) })
	return triangles, err
}

// each visits the triangles, and returns the offset after the last.
func (l layout) each(content io.ReaderAt, size int64, visit func(*Triangle)) (at int64, err error) {
	const bufferBytes = 128 << 10
	in := bufio.NewReaderSize(io.NewSectionReader(content, headerBytes, size-headerBytes), int(min(size, bufferBytes)))
	var triangle Triangle
	at = headerBytes
	for i := range l.count {
		data, err := in.Peek(triangleBytes)
		if err != nil {
			return at, fmt.Errorf("byte %d: %w; copy or export it again", at, err)
		}
		for k := range 9 {
			offset := vertexBytes + 4*k
			v := math.Float32frombits(binary.LittleEndian.Uint32(data[offset:]))
			if !isFinite(float64(v)) {
				return at, fmt.Errorf("byte %d: triangle %d has the coordinate %g; "+
					"repair the mesh, or export it again", at+int64(offset), i+1, v)
			}
			triangle[k/3][k%3] = v
		}
		visit(&triangle)
		length := triangleBytes
		if l.payloads {
			length += spareValue(data)
		}
		if _, err := in.Discard(length); err != nil {
			return at, fmt.Errorf("byte %d: %w; copy or export it again", at, err)
		}
		at += int64(length)
	}
	return at, nil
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
