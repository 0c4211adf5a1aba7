package scanpath

import (
	"errors"
	"io"
	"os"
	"slices"
)

// Base is the part of a [Reader] that is the same in every codec.
type Base struct {
	// Name is the format's.
	Name string
	// Paths are the files on disk that the build is read from.
	Paths []string
	// Opened is what Close closes.
	Opened []io.Closer
	Teller
}

// Format returns the Name.
func (b *Base) Format() string { return b.Name }

// Files returns the Paths.
func (b *Base) Files() []string { return slices.Clone(b.Paths) }

// Concurrent is true of every codec.
func (b *Base) Concurrent() bool { return true }

// Close closes all that was opened.
func (b *Base) Close() (err error) {
	for _, c := range b.Opened {
		err = errors.Join(err, c.Close())
	}
	b.Opened = nil
	return err
}

// List returns the files of a folder or a zip that have one of the extensions, or else the file itself. It sets the Paths.
func (b *Base) List(path string, extensions ...string) ([]File, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		files, err := FolderFiles(path, extensions...)
		for _, f := range files {
			b.Paths = append(b.Paths, f.Place)
		}
		return files, err
	}
	b.Paths = []string{path}
	if head, err := DiskFile(path).Head(4); err != nil || !IsZip(head) {
		return []File{DiskFile(path)}, err
	}
	archive, err := OpenZip(path, extensions...)
	if err != nil {
		return nil, err
	}
	b.Opened = append(b.Opened, archive)
	return archive.Files, nil
}

// OpenDisk opens a file for reading by position, until Close.
func (b *Base) OpenDisk(path string) (*io.SectionReader, error) {
	file, size, err := openRegular(path)
	if err != nil {
		return nil, placed(path, err)
	}
	b.Opened = append(b.Opened, file)
	return io.NewSectionReader(file, 0, int64(size)), nil
}
