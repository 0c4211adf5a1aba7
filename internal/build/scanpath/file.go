package scanpath

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// File is a file on disk or a member of a zip. Its errors name it.
type File struct {
	// Name is its name within the folder or zip, with forward slashes.
	Name string
	// Place names it for the user. For a file on disk, it is the path.
	Place string

	open func() (content io.ReadCloser, size uint64, err error)
}

// DiskFile returns the file at a path, without opening it.
func DiskFile(path string) File {
	return File{Name: filepath.Base(path), Place: path, open: func() (io.ReadCloser, uint64, error) {
		// Asked first, because opening a pipe would wait for its writer.
		info, err := os.Stat(path)
		if err != nil {
			return nil, 0, err
		}
		if !info.Mode().IsRegular() {
			return nil, 0, errors.New("not a regular file; save the input to a file first")
		}
		f, err := os.Open(path)
		return f, uint64(info.Size()), err
	}}
}

// FolderFiles lists the files directly in a folder that have one of the
// extensions, such as ".xml", in any letter case. It leaves out hidden files.
func FolderFiles(dir string, extensions ...string) ([]File, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var files []File
	for _, entry := range entries {
		if !entry.IsDir() && wanted(entry.Name(), extensions) {
			files = append(files, DiskFile(filepath.Join(dir, entry.Name())))
		}
	}
	return files, nil
}

// wanted leaves out what macOS and editors put beside a user's files.
func wanted(name string, extensions []string) bool {
	base := path.Base(name)
	if strings.HasPrefix(base, ".") || strings.HasPrefix(base, "~$") || slices.Contains(strings.Split(name, "/"), "__MACOSX") {
		return false
	}
	return slices.ContainsFunc(extensions, func(ext string) bool { return strings.EqualFold(path.Ext(base), ext) })
}

// Read returns the whole file. One larger than maxBytes is refused unread.
func (f File) Read(maxBytes int) ([]byte, error) {
	return f.read(func(content io.Reader, size uint64) ([]byte, error) {
		if size > uint64(maxBytes) {
			return nil, tooLarge(size, maxBytes)
		}
		data, err := readBytes(content, size)
		if err != nil {
			return nil, err
		}
		// A zip compares its checksum only on reaching the end.
		if extra, err := io.CopyN(io.Discard, content, 1); extra > 0 {
			return nil, errors.New("it grew while it was read; wait until it is written")
		} else if !errors.Is(err, io.EOF) {
			return nil, unreadable(err)
		}
		return data, nil
	})
}

// Stream gives the file to a parser that need not hold all of it. One larger than maxBytes is refused unread.
func (f File) Stream(maxBytes int, parse func(content io.Reader, size int) error) error {
	_, err := f.read(func(content io.Reader, size uint64) ([]byte, error) {
		if size > uint64(maxBytes) {
			return nil, tooLarge(size, maxBytes)
		}
		return nil, parse(content, int(size))
	})
	return err
}

func tooLarge(size uint64, maxBytes int) error {
	return fmt.Errorf("its %d MiB are more than the limit of %d MiB; schedule the build's parts separately", size>>20, maxBytes>>20)
}

// Head returns the file's first bytes, at most count of them.
func (f File) Head(count int) ([]byte, error) {
	return f.read(func(content io.Reader, size uint64) ([]byte, error) {
		return readBytes(content, min(size, uint64(count)))
	})
}

func (f File) read(take func(content io.Reader, size uint64) ([]byte, error)) ([]byte, error) {
	content, size, err := f.open()
	if err != nil {
		return nil, placed(f.Place, err)
	}
	data, err := take(content, size)
	if closeErr := content.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		return nil, placed(f.Place, err)
	}
	return data, nil
}

func readBytes(content io.Reader, count uint64) ([]byte, error) {
	data := make([]byte, count)
	if _, err := io.ReadFull(content, data); err != nil {
		return nil, unreadable(err)
	}
	return data, nil
}

func unreadable(err error) error {
	return fmt.Errorf("it is damaged or cut short (%w); copy or export it again", err)
}

// placed puts the place before an error, without naming a path twice.
func placed(place string, err error) error {
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", place, err)
}
