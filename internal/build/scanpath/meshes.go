package scanpath

import "github.com/meltplan/meltplan/core"

// Meshed is a [Reader] whose input can hold the meshes of its parts.
type Meshed interface {
	// Meshes returns them where they lie under the marks. There may be none.
	Meshes() ([]core.Mesh, error)
}

// MeshesOf returns the meshes of a reader that is [Meshed]. A reader that wraps another passes them on.
func MeshesOf(r Reader) ([]core.Mesh, error) {
	if meshed, is := r.(Meshed); is {
		return meshed.Meshes()
	}
	return nil, nil
}

// Sliced is a [Reader] that makes its marks from meshes, so that slicing.scale applies to it.
type Sliced interface {
	// StatesUnit reports whether all its files say what unit they are in.
	StatesUnit() bool
}
