// Package threemf reads the meshes and the toolpaths of 3MF files, and writes toolpaths.
// docs/format-3mf.md says what is kept of each.
package threemf

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"path"
	"path/filepath"
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

// The namespaces, and the types of relationship.
const (
	microsoft       = "http://schemas.microsoft.com/3dmanufacturing/"
	coreSpace       = microsoft + "core/2015/02"
	productionSpace = microsoft + "production/2015/06"
	sliceSpace      = microsoft + "slice/2015/07"
	latticeSpace    = microsoft + "beamlattice/2017/02"
	draftSpace      = microsoft + "toolpath/2019/05"
	toolpathSpace   = "http://schemas.3mf.io/3dmanufacturing/toolpath/2026/03"
	skywritingSpace = "http://schemas.scanlab.com/skywriting/2023/01"
	delaySpace      = "http://schemas.scanlab.com/delay/2023/01"
	eosSpace        = "http://schemas.3mf.io/eos/toolpath/2026/11"
	eosJobSpace     = "http://schemas.3mf.io/eos/job/2026/11"
	// ownSpace holds what a profile has no attribute for, and no machine needs.
	ownSpace = "https://github.com/meltplan/meltplan/3mf/1"

	modelRelation = microsoft + "2013/01/3dmodel"

	rootRelations = "_rels/.rels"
)

// The limits of a file. docs/format-3mf.md lists them.
const (
	maxPartBytes = 1 << 30
	maxWideBytes = 128 << 20
	// maxMeshElements bounds the vertices and triangles together, both as stored and as multiplied by components.
	maxMeshElements = 10_000_000
	// maxObjects bounds objects and components, both as stored and as multiplied.
	maxObjects  = 100_000
	maxItems    = 10_000
	maxNesting  = 100
	maxProfiles = 500_000
	maxLasers   = 256
	maxWaitUS   = 1e12
	maxHeightMM = 5000
)

// File is an open 3MF package, whose root model has been read.
type File struct {
	scanpath.Base
	path string
	// members and models are by partName.
	members map[string]scanpath.File
	models  map[string]*model
	root    *model
	// stored counts what all model parts hold.
	stored struct{ elements, objects, textBytes int }
}

// Is reports whether the zip at path is a package, as 3MF is, or is at least named as one.
func Is(path string) (bool, error) {
	if strings.EqualFold(filepath.Ext(path), ".3mf") {
		return true, nil
	}
	return scanpath.ZipHolds(path, rootRelations)
}

// partName makes equal the spellings of one name: letter case, percent escapes and the leading slash do not count.
func partName(name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/"))[1:])
}

// Open reads the root model of the file at path.
func Open(path string) (*File, error) {
	archive, err := scanpath.OpenPackage(path)
	if err != nil {
		return nil, err
	}
	f := &File{path: path, members: map[string]scanpath.File{}, models: map[string]*model{}}
	f.Name, f.Paths, f.Opened = "3MF Toolpath", []string{path}, []io.Closer{archive}
	if err := f.open(archive.Files); err != nil {
		return nil, errors.Join(err, archive.Close())
	}
	return f, nil
}

func (f *File) open(members []scanpath.File) error {
	for _, member := range members {
		name := partName(member.Name)
		if _, twice := f.members[name]; twice {
			return fmt.Errorf("%s: the package has two members of this name, and programs differ on which they read; "+
				"export it again", member.Place)
		}
		f.members[name] = member
	}
	var target string
	err := f.parse(rootRelations, 0, func(s *scanner) {
		for in := s.Depth(); s.Next(in); {
			if string(s.Attribute("Type")) == modelRelation && target == "" {
				target = s.Text("Target")
			}
		}
	})
	if err != nil {
		return err
	}
	if target == "" {
		return fmt.Errorf("%s: it is a package without a 3D model, so it is no 3MF file; export the build as 3MF again", f.path)
	}
	f.root, err = f.model(target)
	return err
}

// parse calls read with a scanner that stands at the root element of a member. Warnings count as the given layer's.
func (f *File) parse(name string, layer int, read func(*scanner)) error {
	member, found := f.members[partName(name)]
	if !found {
		return fmt.Errorf("%s: its member %.200q is missing; export the file again", f.path, name)
	}
	return member.Stream(maxPartBytes, func(content io.Reader, size int) error {
		s := scannerOf(xmlscan.NewStream(content, size))
		err := s.document(read)
		if s.GuessedEncoding != "" {
			f.Said.AddIn(layer, "encoding", "%s: %s", member.Place, s.GuessedEncoding)
		}
		return err
	})
}

// HasToolpath reports whether the file holds scan paths, which then stand for its meshes.
func (f *File) HasToolpath() bool { return len(f.root.toolpaths) > 0 }
