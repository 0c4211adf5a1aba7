package input

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/build/format/cli"
	"github.com/meltplan/meltplan/internal/build/format/ovf"
	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/format/threemf"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

type format int

const (
	unknown format = iota
	oasisXML
	cliFile
	iltArchive
	ovfFile
	stlFile
	// package3MF holds meshes, or toolpaths.
	package3MF
)

const formatNames = "OASIS XML (a folder, a .scn or one file), CLI, ILT, OVF, 3MF or STL"

// byExtension picks the codec that can best explain a damaged file.
var byExtension = map[string]format{".xml": oasisXML, ".cli": cliFile, ".ovf": ovfFile, ".stl": stlFile, ".3mf": package3MF}

var listedExtensions = append([]string{".xml", ".ilt", ".ovf", ".stl", ".3mf"}, cli.ILTExtensions...)

func detect(path string) (format, error) {
	if path == "" {
		return unknown, errors.New("no input is given; name a build in " + formatNames)
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return unknown, fmt.Errorf("%s: %w; check the input's path", path, fs.ErrNotExist)
	case err != nil:
		return unknown, err
	case info.IsDir():
		return detectFolder(path)
	}
	head, err := scanpath.DiskFile(path).Head(cli.HeadBytes)
	switch {
	case err != nil:
		return unknown, err
	case len(head) == 0:
		return unknown, fmt.Errorf("%s: the file is empty; copy or export it again", path)
	case scanpath.IsZip(head):
		return detectZip(path)
	}
	return detectFile(path, head, info.Size())
}

func detectFile(path string, head []byte, size int64) (format, error) {
	extension := strings.ToLower(filepath.Ext(path))
	switch isMesh := stl.Is(head, size); {
	case ovf.Is(head):
		return ovfFile, nil
	case isXML(head) && !isMesh:
		return oasisXML, nil
	case cli.Is(head):
		return cliFile, nil
	case isMesh:
		return stlFile, nil
	case bytes.HasPrefix(head, []byte("version https://git-lfs")):
		return unknown, fmt.Errorf("%s: it is a Git LFS pointer, not the file itself; fetch that with git lfs pull", path)
	case byExtension[extension] != unknown:
		return byExtension[extension], nil
	case stl.LooksBinary(head):
		return stlFile, nil
	}
	return unknown, fmt.Errorf("%s: it begins with %q, and is in no known format; give %s", path, head[:min(len(head), 16)], formatNames)
}

// isXML looks past byte-order marks, space and the zeros of wide text.
func isXML(head []byte) bool {
	for _, c := range head {
		if strings.IndexByte("\xef\xbb\xbf\xfe\xff\x00 \t\r\n", c) < 0 {
			return c == '<'
		}
	}
	return false
}

func detectFolder(path string) (format, error) {
	files, err := scanpath.FolderFiles(path, listedExtensions...)
	builds := having(files, ".cli", ".ilt", ".ovf", ".stl", ".3mf")
	switch {
	case err != nil:
		return unknown, err
	case isILT(files):
		return iltArchive, nil
	case len(builds) == 0 || len(having(files, ".xml")) > 0:
		return oasisXML, nil
	case len(builds) == 1:
		return unknown, fmt.Errorf("%s: it is a folder without scan XML; give %s instead", path, builds[0].Place)
	}
	return unknown, fmt.Errorf("%s: it is a folder without scan XML; give one of the %d builds in it, such as %s",
		path, len(builds), builds[0].Place)
}

func detectZip(path string) (format, error) {
	if is, err := threemf.Is(path); is || err != nil {
		return package3MF, err
	}
	archive, err := scanpath.OpenZip(path, listedExtensions...)
	if err != nil {
		return unknown, err
	}
	files := archive.Files
	if err := archive.Close(); err != nil {
		return unknown, err
	}
	switch builds := having(files, ".ilt", ".ovf", ".stl", ".3mf"); {
	case isILT(files):
		return iltArchive, nil
	case len(having(files, ".xml")) > 0:
		return oasisXML, nil
	case len(having(files, ".cli")) > 0:
		return iltArchive, nil
	case len(builds) > 0:
		return unknown, fmt.Errorf("%s: it cannot be read inside a zip; unpack it first", builds[0].Place)
	}
	return unknown, fmt.Errorf("%s: it is a zip with neither scan XML nor CLI files in it; give %s", path, formatNames)
}

func isILT(files []scanpath.File) bool {
	return slices.ContainsFunc(files, cli.IsILTParameters) && len(having(files, ".cli")) > 0
}

func having(files []scanpath.File, extensions ...string) []scanpath.File {
	return slices.DeleteFunc(slices.Clone(files), func(f scanpath.File) bool {
		return !slices.Contains(extensions, strings.ToLower(filepath.Ext(f.Name)))
	})
}
