package outdir

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/meltplan/meltplan/internal/output/record"
)

// Seal forces the files in Dir onto the disk, and lists them.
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
	// A disk takes several requests to sync in the time of one.
	const atOnce = 8
	files, errs := make([]record.File, len(paths)), make([]error, atOnce)
	var workers sync.WaitGroup
	for w := range atOnce {
		workers.Go(func() {
			for i := w; i < len(paths) && errs[w] == nil; i += atOnce {
				if errs[w] = syncFile(paths[i]); errs[w] == nil {
					files[i], errs[w] = Hash(paths[i])
				}
				files[i].Path = filepath.ToSlash(paths[i][len(s.Dir)+1:])
			}
		})
	}
	workers.Wait()
	return files, errors.Join(errs...)
}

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
