// Package input opens a build in any format, and completes it so that it can be simulated.
package input

import (
	"errors"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/cli"
	"github.com/meltplan/meltplan/internal/build/format/oasis"
	"github.com/meltplan/meltplan/internal/build/format/ovf"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer"
)

// Open opens the build at path, telling its format by content. Meshes are sliced,
// and files of bare outlines hatched. A power or speed that the file lacks comes
// from slicing, or else from the material, so every mark has a speed. A scan path
// without any mark is refused.
func Open(path string, slicing slicer.Settings, material core.Material) (scanpath.Reader, error) {
	kind, err := detect(path)
	if err != nil {
		return nil, err
	}
	if kind == mesh {
		return slicer.OpenMesh(path, slicing, material)
	}
	if len(slicing.Parts) > 0 {
		return nil, fmt.Errorf("%s: it is a scan path, and slicing.parts can be placed only beside a mesh; give an STL as the input, or remove slicing.parts", path)
	}
	codec, err := kind.open(path)
	if err != nil {
		return nil, err
	}
	r, err := complete(codec, kind, path, slicing, material)
	if err != nil {
		return nil, errors.Join(err, codec.Close())
	}
	return r, nil
}

func (f format) open(path string) (scanpath.Reader, error) {
	switch f {
	case cliFile:
		return cli.Open(path)
	case iltArchive:
		return cli.OpenILT(path)
	case ovfFile:
		return ovf.Open(path)
	default:
		return oasis.Open(path)
	}
}
