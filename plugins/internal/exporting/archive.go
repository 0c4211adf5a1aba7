package exporting

import (
	"bufio"
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"sync"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zip"
)

// dosDate is 1 January 1980, the date of every member.
const dosDate = 1<<5 | 1

// Archive is a zip being written. The same members give the same bytes.
type Archive struct {
	file   io.WriteCloser
	buffer *bufio.Writer
	zip    *zip.Writer
}

// NewArchive writes to a file, and closes it in Finish or Abandon.
func NewArchive(file io.WriteCloser) *Archive {
	buffer := bufio.NewWriterSize(file, 1<<16)
	return &Archive{file: file, buffer: buffer, zip: zip.NewWriter(buffer)}
}

// Member is a file that has been deflated, so that its sizes stand in its header, where the simplest unzippers look.
type Member struct {
	header   zip.FileHeader
	deflated *bytes.Buffer
}

var spareDeflaters = sync.Pool{New: func() any {
	deflater, _ := flate.NewWriter(nil, flate.BestSpeed) // only a wrong level fails
	return deflater
}}

// Deflate is safe for concurrent use.
func Deflate(name string, data []byte) (*Member, error) {
	deflater, _ := spareDeflaters.Get().(*flate.Writer)
	defer spareDeflaters.Put(deflater)
	deflated := bytes.NewBuffer(make([]byte, 0, len(data)/6))
	deflater.Reset(deflated)
	_, err := deflater.Write(data)
	err = errors.Join(err, deflater.Close())
	const version = 20 // of the zip format, for deflate
	return &Member{deflated: deflated, header: zip.FileHeader{
		Name: name, Method: zip.Deflate, CreatorVersion: version, ReaderVersion: version,
		ModifiedDate: dosDate, //nolint:staticcheck // CreateRaw does not read Modified
		CRC32:        crc32.ChecksumIEEE(data), CompressedSize64: uint64(deflated.Len()), UncompressedSize64: uint64(len(data)),
	}}, err
}

// Add appends a member.
func (a *Archive) Add(m *Member) error {
	// The zip keeps a header to the end, and must not keep the data with it.
	content, err := a.zip.CreateRaw(new(m.header))
	if err == nil {
		_, err = m.deflated.WriteTo(content)
	}
	return err
}

// Create begins a member that may be too large to hold. The writer lasts until the next call.
func (a *Archive) Create(name string) (io.Writer, error) {
	return a.zip.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, ModifiedDate: dosDate}) //nolint:staticcheck // Modified would add a field that the other members lack
}

// Abandon leaves the archive without its directory.
func (a *Archive) Abandon() error { return a.file.Close() }

// Finish writes the directory.
func (a *Archive) Finish() error {
	err := a.zip.Close()
	if err == nil {
		err = a.buffer.Flush()
	}
	return errors.Join(err, a.file.Close())
}
