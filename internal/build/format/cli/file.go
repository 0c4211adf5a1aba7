package cli

import (
	"bufio"
	"fmt"
	"io"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// file is one CLI file, alone or in an archive.
type file struct {
	// place names it for the user.
	place string
	*io.SectionReader
	header
	// initial are the parameters before the first record.
	initial parameters
	// trustsDir is set unless the polylines are loops marked as open, as one writer
	// marks outlines. In other files such a loop is the wall of a support.
	trustsDir bool
	// powersBase is the index that $$POWERS gives a record's first vector.
	powersBase int
	// rank is its place in an archive, from 1. member is nil outside one, and listing is its line in a layer's source.
	rank    int
	member  *label
	listing string
	// warnings is nil where the file is one of our own that is being checked.
	warnings *scanpath.Warnings
}

// position is a place in a file. The line is zero in binary geometry.
type position struct {
	file   *file
	offset int64
	line   int
}

func (p position) String() string {
	if p.line > 0 {
		return fmt.Sprintf("%s:%d", p.file.place, p.line)
	}
	return fmt.Sprintf("%s: byte %d", p.file.place, p.offset)
}

// rest reads the file from here on.
func (p position) rest() io.Reader {
	return io.NewSectionReader(p.file, p.offset, p.file.Size()-p.offset)
}

// decoder resumes here. It buffers no more than expectedBytes at a time.
func (p position) decoder(standing parameters, expectedBytes int64) decoder {
	if p.file.binary {
		return &binaryDecoder{position: p, in: bufio.NewReaderSize(p.rest(), int(min(expectedBytes, bufferBytes)))}
	}
	return &asciiDecoder{lexer: newLexer(p.rest(), p, expectedBytes), parameters: standing}
}

// wrap puts the place before an error, if there is one.
func (p position) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%v: %w", p, err)
}

func (p position) errorf(format string, args ...any) error {
	return p.wrap(fmt.Errorf(format, args...))
}

// warn is for what is found when the file is opened.
func (p position) warn(matter, format string, args ...any) {
	p.say(scanpath.AsWarning, 0, matter, format, args...)
}

// note takes the layer that is being read, or 0 while the file is opened.
func (p position) note(layer int, matter, format string, args ...any) {
	p.say(scanpath.AsNote, layer, matter, format, args...)
}

func (p position) say(weight scanpath.Weight, layer int, matter, format string, args ...any) {
	if w := p.file.warnings; w != nil && w.Takes(weight, layer, matter) {
		w.Say(weight, layer, matter, "%v: %s", p, fmt.Sprintf(format, args...))
	}
}
