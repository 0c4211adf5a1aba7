package cli

import (
	"bytes"
	"errors"
	"io"
	"os"
)

// spoolMemoryBytes is how much unpacked or decoded content stays in memory.
const spoolMemoryBytes = 32 << 20

// spool gives random access to content that is not on disk as it stands.
type spool struct {
	inMemory, onDisk int64
	temporary        *os.File
	// unlinked is set once the temporary file has no name, and so cannot outlive us.
	unlinked bool
}

func (s *spool) keep(data []byte) (content *io.SectionReader, err error) {
	size := int64(len(data))
	if s.inMemory+size <= spoolMemoryBytes {
		s.inMemory += size
		return io.NewSectionReader(bytes.NewReader(data), 0, size), nil
	}
	if s.temporary == nil {
		if s.temporary, err = os.CreateTemp("", "meltplan-cli-"); err != nil {
			return nil, err
		}
		s.unlinked = os.Remove(s.temporary.Name()) == nil // Windows refuses while it is open
	}
	_, err = s.temporary.Write(data)
	s.onDisk += size
	return io.NewSectionReader(s.temporary, s.onDisk-size, size), err
}

func (s *spool) Close() error {
	if s.temporary == nil {
		return nil
	}
	err := s.temporary.Close()
	if !s.unlinked {
		err = errors.Join(err, os.Remove(s.temporary.Name()))
	}
	return err
}
