package xmlexport

import (
	"bufio"
	"bytes"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zip"
)

// archive is a .scn being written: flat and deflated, as the format's own generator makes it.
type archive struct {
	file     io.WriteCloser
	buffer   *bufio.Writer
	zip      *zip.Writer
	deflater *flate.Writer
	deflated bytes.Buffer
}

func newArchive(file io.WriteCloser) *archive {
	deflater, err := flate.NewWriter(nil, flate.BestSpeed)
	if err != nil {
		panic(err) // the level is a valid one
	}
	buffer := bufio.NewWriterSize(file, 1<<16)
	return &archive{file: file, buffer: buffer, zip: zip.NewWriter(buffer), deflater: deflater}
}

// add deflates a member first, so that its sizes stand in its header, where the simplest unzippers look.
func (a *archive) add(name string, data []byte) error {
	a.deflated.Reset()
	a.deflater.Reset(&a.deflated)
	if _, err := a.deflater.Write(data); err != nil {
		return err
	}
	if err := a.deflater.Close(); err != nil {
		return err
	}
	const (
		version = 20 // of the zip format, for deflate
		// 1 January 1980: with a fixed date, the same layers give the same bytes.
		dosDate = 1<<5 | 1
	)
	member, err := a.zip.CreateRaw(&zip.FileHeader{
		Name: name, Method: zip.Deflate, CreatorVersion: version, ReaderVersion: version,
		ModifiedDate: dosDate, //nolint:staticcheck // CreateRaw does not read Modified
		CRC32:        crc32.ChecksumIEEE(data), CompressedSize64: uint64(a.deflated.Len()), UncompressedSize64: uint64(len(data)),
	})
	if err != nil {
		return err
	}
	_, err = a.deflated.WriteTo(member)
	return err
}

func (a *archive) finish() error {
	err := a.zip.Close()
	if err == nil {
		err = a.buffer.Flush()
	}
	return errors.Join(err, a.file.Close())
}
