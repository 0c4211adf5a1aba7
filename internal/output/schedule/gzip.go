package schedule

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/klauspost/compress/flate"
)

const gzipSuffix = ".gz"

// Names are those that this package's files can have in a run folder.
var Names = []string{FileName, FileName + gzipSuffix, BaselineFileName, BaselineFileName + gzipSuffix, LayersFileName}

// NameOf returns FileName or BaselineFileName as it is written.
func NameOf(name string, compress bool) string {
	if compress {
		return name + gzipSuffix
	}
	return name
}

// Find returns the path of a schedule's compressed form if only that exists, and else the path itself.
func Find(path string) string {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(path + gzipSuffix); err == nil {
			return path + gzipSuffix
		}
	}
	return path
}

// A compressed schedule is a gzip member (RFC 1952) for the header and one for each layer, which gzip
// programs read as one file. Each member's extra field "ML" has its layer, or 0 for the header, and its own
// size in bytes, so that a reader can hop to a layer. The report's schedule.js does so too.
const (
	memberStart       = "\x1f\x8b\x08\x04\x00\x00\x00\x00\x00\xff" + "\x0c\x00" + "ML\x08\x00"
	memberHeaderBytes = len(memberStart) + 8
)

var compressors = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.BestSpeed) // only a wrong level is an error
	return w
}}

// appendMember adds a layer's text to b, as a member.
func appendMember(b []byte, layer int, text []byte) []byte {
	start := len(b)
	out := bytes.NewBuffer(binary.LittleEndian.AppendUint64(append(b, memberStart...), uint64(uint32(layer))))
	compressor := compressors.Get().(*flate.Writer)
	compressor.Reset(out)
	_, _ = compressor.Write(text) // a bytes.Buffer never fails
	_ = compressor.Close()
	compressor.Reset(nil)
	compressors.Put(compressor)
	b = binary.LittleEndian.AppendUint32(out.Bytes(), crc32.ChecksumIEEE(text))
	b = binary.LittleEndian.AppendUint32(b, uint32(len(text)))
	binary.LittleEndian.PutUint32(b[start+memberHeaderBytes-4:], uint32(len(b)-start))
	return b
}

// findMember returns where the first member of a layer, or of a later one, begins. It is false
// for a file that another program has compressed.
func findMember(file io.ReaderAt, layer int) (offset int64, ok bool) {
	var head [memberHeaderBytes]byte
	for {
		if n, err := file.ReadAt(head[:], offset); n == 0 && errors.Is(err, io.EOF) {
			return offset, true
		} else if n < len(head) || string(head[:len(memberStart)]) != memberStart {
			return 0, false
		}
		number, size := binary.LittleEndian.Uint32(head[len(memberStart):]), int64(binary.LittleEndian.Uint32(head[len(memberStart)+4:]))
		if int64(number) >= int64(layer) || size < int64(len(head)) {
			return offset, size >= int64(len(head))
		}
		offset += size
	}
}
