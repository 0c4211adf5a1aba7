// Package input opens a build in any format, and completes it so that it can be simulated.
package input

import (
	"errors"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/cli"
	"github.com/meltplan/meltplan/internal/build/format/oasis"
	"github.com/meltplan/meltplan/internal/build/format/ovf"
	"github.com/meltplan/meltplan/internal/build/format/threemf"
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
	var codec scanpath.Reader
	switch kind {
	case stlFile:
		return slicer.OpenMesh(path, slicing, material)
	case package3MF:
		file, err := threemf.Open(path)
		if err != nil {
			return nil, err
		}
		if !file.HasToolpath() {
			r, err := slicer.Open3MF(path, file, slicing, material)
			return r, errors.Join(err, file.Close())
		}
		if codec, err = file.Toolpath(); err != nil {
			return nil, errors.Join(err, file.Close())
		}
	case cliFile:
		codec, err = cli.Open(path)
	case iltArchive:
		codec, err = cli.OpenILT(path)
	case ovfFile:
		codec, err = ovf.Open(path)
	default:
		codec, err = oasis.Open(path)
	}
	if err != nil {
		return nil, err
	}
	r, err := complete(codec, kind, path, slicing, material)
	if err != nil {
		return nil, errors.Join(err, codec.Close())
	}
	return r, nil
}
