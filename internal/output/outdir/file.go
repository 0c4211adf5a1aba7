package outdir

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/internal/output/record"
)

// Create makes a file in Dir that is hashed while it is written, so that Seal need not read it.
// Nothing may change the file once it is closed.
func (s *Stage) Create(name string) (io.WriteCloser, error) {
	file, err := os.Create(filepath.Join(s.Dir, name))
	if err != nil {
		return nil, err
	}
	f := &hashedFile{stage: s, file: file, grown: make(chan struct{}, 1), done: make(chan error)}
	go f.follow()
	return f, nil
}

// hashedFile is read back behind its writer, which so never waits for the hash.
type hashedFile struct {
	stage *Stage
	file  *os.File
	grown chan struct{}
	done  chan error
}

func (f *hashedFile) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	select {
	case f.grown <- struct{}{}:
	default: // the reader has yet to act on an earlier notice
	}
	return n, err
}

func (f *hashedFile) follow() {
	hash, buffer := sha256.New(), make([]byte, 256<<10)
	var size int64
	var err error
	for range f.grown {
		if err == nil {
			var n int64
			n, err = io.CopyBuffer(hash, io.NewSectionReader(f.file, size, 1<<62), buffer)
			size += n
		}
	}
	if err == nil {
		f.stage.hashed.Store(f.file.Name(), record.File{Bytes: size, SHA256: hex.EncodeToString(hash.Sum(nil))})
	}
	f.done <- err
}

func (f *hashedFile) Close() error {
	close(f.grown)
	return errors.Join(<-f.done, f.file.Close())
}
