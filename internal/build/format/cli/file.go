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
	place   string
	content io.ReaderAt
	size    int64
	header
	// initial are the parameters before the first record.
	initial parameters
	// trustsDir is set unless the polylines are loops marked as open, as one writer
	// marks outlines. In other files such a loop is the wall of a support.
	trustsDir bool
	// powersBase is the index that $$POWERS gives a record's first vector.
	powersBase int
	// member is nil outside an archive, and listing is its line in a layer's source.
	member  *label
	listing string
	// warnings is nil where the file is one of our own that is being checked.
	warnings *scanpath.Warnings
}

func (f *file) from(offset int64) io.Reader {
	return io.NewSectionReader(f.content, offset, f.size-offset)
}

// decoder resumes at a position. It buffers no more than expectedBytes at a time.
func (f *file) decoder(at position, p parameters, expectedBytes int64) decoder {
	if f.binary {
		return &binaryDecoder{file: f, in: bufio.NewReaderSize(f.from(at.offset), int(min(expectedBytes, bufferBytes))), offset: at.offset}
	}
	return &asciiDecoder{file: f, lexer: newLexer(f.from(at.offset), at, expectedBytes), parameters: p}
}

// errorAt puts the place before an error, if there is one.
func (f *file) errorAt(at position, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", at.in(f.place), err)
}

// warnAt and noteAt are for what is found when the file is opened.
func (f *file) warnAt(at position, matter, format string, args ...any) {
	if f.warnings != nil {
		f.warnings.Add(matter, "%s", lazyWarning{f, at, format, args})
	}
}

func (f *file) noteAt(at position, matter, format string, args ...any) {
	f.noteIn(0, at, matter, format, args...)
}

// noteIn is for what is found only when a layer is read.
func (f *file) noteIn(layer int, at position, matter, format string, args ...any) {
	if f.warnings != nil {
		f.warnings.NoteIn(layer, matter, "%s", lazyWarning{f, at, format, args})
	}
}

// lazyWarning is formatted only if it is the first on its matter.
type lazyWarning struct {
	file   *file
	at     position
	format string
	args   []any
}

func (w lazyWarning) String() string {
	return w.at.in(w.file.place) + ": " + fmt.Sprintf(w.format, w.args...)
}
