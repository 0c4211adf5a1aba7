package scanpath

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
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
	// Zipped is set for a member of a zip.
	Zipped bool

	open func() (content io.ReadCloser, size uint64, err error)
}

// DiskFile returns the file at a path, without opening it.
func DiskFile(path string) File {
	return File{Name: filepath.Base(path), Place: path, open: func() (io.ReadCloser, uint64, error) { return openRegular(path) }}
}

func openRegular(path string) (file *os.File, size uint64, err error) {
	// Asked first, because opening a pipe would wait for its writer.
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, errors.New("not a regular file; save the input to a file first")
	}
	file, err = os.Open(path)
	return file, uint64(info.Size()), err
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

// Stream gives the file to a parser that need not hold all of it. One larger than maxBytes is refused unread.
func (f File) Stream(maxBytes int, parse func(content io.Reader, size int) error) error {
	content, size, err := f.open()
	if err != nil {
		return placed(f.Place, err)
	}
	if size > uint64(maxBytes) {
		err = fmt.Errorf("its %d MiB are more than the limit of %d MiB; schedule the build's parts separately", size>>20, maxBytes>>20)
	} else {
		err = parse(content, int(size))
	}
	if err := cmp.Or(err, content.Close()); err != nil {
		return placed(f.Place, err)
	}
	return nil
}

// Read returns the whole file. One larger than maxBytes is refused unread.
func (f File) Read(maxBytes int) (data []byte, err error) {
	err = f.Stream(maxBytes, func(content io.Reader, size int) error {
		if data, err = readBytes(content, size); err != nil {
			return err
		}
		// A zip compares its checksum only on reaching the end.
		if extra, err := io.CopyN(io.Discard, content, 1); extra > 0 {
			return errors.New("it grew while it was read; wait until it is written")
		} else if !errors.Is(err, io.EOF) {
			return unreadable(err)
		}
		return nil
	})
	return data, err
}

// Head returns the file's first bytes, at most count of them.
func (f File) Head(count int) (head []byte, err error) {
	err = f.Stream(math.MaxInt, func(content io.Reader, size int) error {
		head, err = readBytes(content, min(size, count))
		return err
	})
	return head, err
}

// endingBytes leaves room for any comment or padding after a file's last word.
const endingBytes = 1 << 20

// CheckEnding refuses a long text that lacks its closing word, in any letter case and
// any width of character, without reading it all. A short one is left to the parser,
// which knows the line.
func CheckEnding(content io.ReaderAt, size int64, word string) error {
	if size <= endingBytes {
		return nil
	}
	ending, err := readBytes(io.NewSectionReader(content, size-endingBytes, endingBytes), endingBytes)
	if err != nil {
		return err
	}
	ending = bytes.ToLower(bytes.ReplaceAll(ending, []byte{0}, nil))
	if bytes.Contains(ending, bytes.ToLower([]byte(word))) {
		return nil
	}
	return fmt.Errorf("byte %d: the file ends before its closing line; it is cut short, so copy or export it again", size)
}

func readBytes(content io.Reader, count int) ([]byte, error) {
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
