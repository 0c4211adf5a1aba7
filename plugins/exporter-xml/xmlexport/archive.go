package xmlexport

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

// archive is a .scn being written: flat and deflated, as the format's own generator makes it.
type archive struct {
	file   io.WriteCloser
	buffer *bufio.Writer
	zip    *zip.Writer
}

func newArchive(file io.WriteCloser) *archive {
	buffer := bufio.NewWriterSize(file, 1<<16)
	return &archive{file: file, buffer: buffer, zip: zip.NewWriter(buffer)}
}

// member is a file that has been deflated, so that its sizes stand in its header, where the simplest unzippers look.
type member struct {
	header   zip.FileHeader
	deflated *bytes.Buffer
}

var spareDeflaters = sync.Pool{New: func() any {
	deflater, _ := flate.NewWriter(nil, flate.BestSpeed) // only a wrong level fails
	return deflater
}}

// deflate is safe for concurrent use.
func deflate(name string, data []byte) (*member, error) {
	deflater, _ := spareDeflaters.Get().(*flate.Writer)
	defer spareDeflaters.Put(deflater)
	deflated := bytes.NewBuffer(make([]byte, 0, len(data)/6))
	deflater.Reset(deflated)
	_, err := deflater.Write(data)
	err = errors.Join(err, deflater.Close())
	const (
		version = 20 // of the zip format, for deflate
		// 1 January 1980: with a fixed date, the same layers give the same bytes.
		dosDate = 1<<5 | 1
	)
	return &member{deflated: deflated, header: zip.FileHeader{
		Name: name, Method: zip.Deflate, CreatorVersion: version, ReaderVersion: version,
		ModifiedDate: dosDate, //nolint:staticcheck // CreateRaw does not read Modified
		CRC32:        crc32.ChecksumIEEE(data), CompressedSize64: uint64(deflated.Len()), UncompressedSize64: uint64(len(data)),
	}}, err
}

func (a *archive) add(m *member) error {
	// The zip keeps a header to the end, and must not keep the data with it.
	content, err := a.zip.CreateRaw(new(m.header))
	if err == nil {
		_, err = m.deflated.WriteTo(content)
	}
	return err
}

func (a *archive) finish() error {
	err := a.zip.Close()
	if err == nil {
		err = a.buffer.Flush()
	}
	return errors.Join(err, a.file.Close())
}
