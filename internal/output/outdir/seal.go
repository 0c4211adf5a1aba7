package outdir

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/parallel"
)

// Seal forces the files in Dir onto the disk, and lists them. Nothing may change them afterwards, but more may be added and sealed.
func (s *Stage) Seal() ([]record.File, error) {
	var paths []string
	err := filepath.WalkDir(s.Dir, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || entry.IsDir():
			return err
		case !entry.Type().IsRegular():
			return fmt.Errorf("an exporter wrote %s, which is not a regular file", entry.Name())
		}
		paths = append(paths, path)
		return nil
	})
	if err != nil {
		return nil, err
	}
	files, errs := make([]record.File, len(paths)), make([]error, 2*len(paths))
	// A file is synced while it is hashed, as one waits for the disk and the other for a core.
	parallel.For(len(errs), diskThreads(), func(_, job int) {
		i := job / 2
		if _, done := s.sealed[paths[i]]; done {
			return
		}
		if job%2 == 0 {
			errs[job] = syncFile(paths[i])
			return
		}
		if known, ok := s.hashed.Load(paths[i]); ok {
			files[i] = known.(record.File)
		} else {
			files[i], errs[job] = Hash(paths[i])
		}
		files[i].Path = filepath.ToSlash(paths[i][len(s.Dir)+1:])
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	for i, path := range paths {
		files[i] = cmp.Or(s.sealed[path], files[i])
		s.sealed[path] = files[i]
	}
	return files, nil
}

// diskThreads is at least eight, since a disk takes several requests in the time of one.
func diskThreads() int { return max(8, runtime.GOMAXPROCS(0)) }

func syncFile(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0) // Windows syncs only what is open for writing
	if errors.Is(err, fs.ErrPermission) {
		return nil // an exporter made it read-only
	} else if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// Hash reads a file, and returns its entry for a record.
func Hash(path string) (record.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return record.File{}, err
	}
	hash := sha256.New()
	size, err := io.Copy(hash, file)
	return record.File{Path: path, Bytes: size, SHA256: hex.EncodeToString(hash.Sum(nil))}, errors.Join(err, file.Close())
}
