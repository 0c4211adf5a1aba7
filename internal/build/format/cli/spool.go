package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
)

// spoolMemoryBytes is how much unpacked or decoded content stays in memory.
const spoolMemoryBytes = 32 << 20

// spool gives random access to content that is not on disk as it stands.
type spool struct {
	inMemory  int
	temporary *os.File
	onDisk    int64
	// unlinked is set once the temporary file has no name, and so cannot outlive us.
	unlinked bool
}

func (s *spool) keep(data []byte) (io.ReaderAt, error) {
	if s.inMemory+len(data) <= spoolMemoryBytes {
		s.inMemory += len(data)
		return bytes.NewReader(data), nil
	}
	if err := s.write(data); err != nil {
		return nil, fmt.Errorf("it cannot be unpacked into the folder for temporary files (%w); make room there", err)
	}
	s.onDisk += int64(len(data))
	return io.NewSectionReader(s.temporary, s.onDisk-int64(len(data)), int64(len(data))), nil
}

func (s *spool) write(data []byte) (err error) {
	if s.temporary == nil {
		if s.temporary, err = os.CreateTemp("", "meltplan-cli-"); err != nil {
			return err
		}
		s.unlinked = os.Remove(s.temporary.Name()) == nil // Windows refuses while it is open
	}
	_, err = s.temporary.Write(data)
	return err
}

func (s *spool) Close() error {
	if s.temporary == nil {
		return nil
	}
	err := s.temporary.Close()
	if !s.unlinked {
		err = errors.Join(err, os.Remove(s.temporary.Name()))
	}
	s.temporary = nil
	return err
}
