package threemf

import (
	"fmt"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// part is what a layer's segments name by UUID: a build item, or in some files an object.
type part struct {
	tag     string
	support bool
}

type reader struct {
	*File
	toolpath *toolpath
	parts    map[string]part
	levels   []level
}

func (r *reader) Scheduled() bool { return r.root.scheduled }

// Toolpath returns the scan paths of a file that has them. Closing the reader closes the file.
// A line without a power or a speed gives a mark that has zero for it; one at 0 W gives none.
func (f *File) Toolpath() (scanpath.Reader, error) {
	t, err := f.chosenToolpath()
	if err != nil {
		return nil, err
	}
	r := &reader{File: f, toolpath: t, parts: map[string]part{}}
	if r.levels, err = f.stack(t); err != nil {
		return nil, err
	}
	add := func(uuid string, o *object, item reference) {
		tag := f.tag(o, item)
		r.parts[uuid] = part{tag, o.use == string(core.SolidSupport) || o.use == string(core.SheetSupport) || scanpath.SaysSupport(tag)}
	}
	for _, o := range f.root.objects {
		if o.uuid != "" && (r.parts[o.uuid] == part{} || f.tag(o, reference{}) < r.parts[o.uuid].tag) { // the same choice in any order
			add(o.uuid, o, reference{})
		}
	}
	for _, item := range f.root.items {
		o, err := f.find(f.root, item)
		if err != nil {
			return nil, err
		}
		add(item.uuid, o, item)
	}
	for _, space := range f.root.required {
		// Autodesk's writer requires its compression of every file, and uses none. A layer that did would be refused.
		if !slices.Contains(understood, space) && space != microsoft+"zcompression/2019/05" {
			f.Said.Add("required "+space, "%s: it requires the extension %.200s, which is passed over; "+
				"check that it does not change the vectors or their powers", f.path, space)
		}
	}
	return r, nil
}

func (f *File) chosenToolpath() (*toolpath, error) {
	all, id := f.root.toolpaths, f.root.toolpathID
	i := slices.IndexFunc(all, func(t *toolpath) bool { return t.id == id || id < 0 && len(all) == 1 })
	switch {
	case i < 0:
		return nil, fmt.Errorf("%s: its build does not name one of its %d toolpaths; "+
			"export it with one, or give <build> the right toolpathid", f.path, len(all))
	case all[i].unusable != "":
		return nil, fmt.Errorf("%s: its toolpath is of the type %.40q, as for deposition; "+
			"only a planar one describes a powder bed", f.path, all[i].unusable)
	}
	return all[i], nil
}

func (r *reader) Layers() int { return len(r.levels) }

// Meshes gives none where they cannot be read, since the vectors do not depend on them.
func (r *reader) Meshes() (meshes []core.Mesh, _ error) {
	assemblies, _ := r.Assemblies()
	for _, a := range assemblies {
		meshes = append(meshes, a.Mesh)
	}
	return meshes, nil
}

func (r *reader) Layer(number int) (*core.Layer, error) {
	if err := scanpath.CheckLayerNumber(number, len(r.levels)); err != nil {
		return nil, err
	}
	level, d := r.levels[number-1], newDecoder(r.toolpath, r.parts)
	for _, member := range level.members {
		if err := r.parse(member, number, d.read); err != nil {
			return nil, err
		}
	}
	marks := d.finish()
	d.remarks.PassOn(&r.Said, number, func(int64) string { return fmt.Sprintf("%s: the layer at z = %g mm", r.path, level.heightMM) })
	return &core.Layer{Number: number, HeightMM: level.heightMM, ThicknessMM: level.thicknessMM, Marks: marks, Source: d.kept.source()}, nil
}
