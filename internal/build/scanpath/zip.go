package scanpath

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/klauspost/compress/zip"
)

// IsZip reports whether a file that begins with head is a zip.
func IsZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// Zip is an open archive. Nothing in it is ever unpacked to disk.
type Zip struct {
	// Files can be read until the archive is closed.
	Files []File
	io.Closer
}

// OpenZip opens an archive and lists its members that have one of the extensions,
// as [FolderFiles] does, but at any depth. It refuses a zip bomb before unpacking any.
func OpenZip(path string, extensions ...string) (*Zip, error) {
	return openZip(path, func(name string) bool { return wanted(name, extensions) }, "unpack it and give the folder")
}

// OpenPackage is [OpenZip] for a format that is a zip by definition, and names its own members. It lists them all.
func OpenPackage(path string) (*Zip, error) {
	return openZip(path, func(string) bool { return true }, "unpack it, and zip it again without compression")
}

// ZipHolds reports whether an archive has a member of this name, in any letter case.
func ZipHolds(path, name string) (bool, error) {
	isNamed := func(member string) bool { return strings.EqualFold(strings.TrimPrefix(member, "/"), name) }
	archive, err := openZip(path, isNamed, "unpack it")
	if err != nil {
		return false, err
	}
	return len(archive.Files) > 0, archive.Close()
}

func openZip(path string, isWanted func(name string) bool, ifTrusted string) (*Zip, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, placed(path, err)
	}
	archive, err := zip.OpenReader(path)
	// Names that lead out of the archive do no harm, since none is used as a path.
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, placed(path, unreadable(err))
	}
	files, err := members(path, archive.File, uint64(info.Size()), isWanted, ifTrusted)
	if err != nil {
		return nil, errors.Join(err, archive.Close())
	}
	return &Zip{Files: files, Closer: archive}, nil
}

func unpackLimit(packedBytes uint64) uint64 { return max(smallZipBytes, maxCompression*packedBytes) }

func members(path string, all []*zip.File, archiveBytes uint64, isWanted func(string) bool, ifTrusted string) ([]File, error) {
	const encrypted = 1
	var files []File
	// Counted against the archive's true size, so that members cannot share their data.
	allowance := unpackLimit(archiveBytes)
	for _, member := range all {
		name := strings.ReplaceAll(member.Name, `\`, "/")
		if strings.HasSuffix(name, "/") || !isWanted(name) {
			continue
		}
		place := path + ": " + name
		if member.Flags&encrypted != 0 {
			return nil, fmt.Errorf("%s: it is encrypted; unpack the archive, or zip it without a password", place)
		}
		if member.UncompressedSize64 > min(allowance, unpackLimit(min(member.CompressedSize64, archiveBytes))) {
			return nil, fmt.Errorf("%s: the archive, or this member, unpacks to more than %d times its size, as a zip bomb does; "+
				"if you trust it, %s", place, maxCompression, ifTrusted)
		}
		allowance -= member.UncompressedSize64
		files = append(files, File{Name: name, Place: place, Zipped: true, open: func() (io.ReadCloser, uint64, error) {
			content, err := member.Open()
			if errors.Is(err, zip.ErrAlgorithm) {
				return nil, 0, fmt.Errorf("compression method %d cannot be read; zip the files again with deflate", member.Method)
			} else if err != nil {
				return nil, 0, unreadable(err)
			}
			return content, member.UncompressedSize64, nil
		}})
	}
	return files, nil
}
