package threemf

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// Assembly is a mesh that is made of objects, each of which is filled by itself.
type Assembly struct {
	core.Mesh
	// ObjectEnds holds the number of triangles up to the end of each object.
	ObjectEnds []int
}

// Assemblies returns what the build's items reach, in mm and where the file has it. An item's components
// make one mesh for each use. Items that differ only in x and y are copies of one mesh.
func (f *File) Assemblies() ([]Assembly, error) {
	if err := cmp.Or(f.checkExtensions(f.root), f.checkSlicerSettings()); err != nil {
		return nil, err
	}
	type pose struct {
		object    *object
		transform transform
	}
	var poses []pose
	var total extent
	copies, extents := map[pose][]core.MeshCopy{}, map[*object]*extent{}
	for _, item := range f.root.items {
		o, err := f.find(f.root, item)
		if err != nil {
			return nil, err
		}
		if item.unprintable {
			f.Said.Add("unprintable "+o.String(), "%v is marked as not printable, and is left out; "+
				"to build it, switch it on in the program that saved the file", o)
			continue
		}
		p := pose{o, item.transform}
		p.transform[3][0], p.transform[3][1] = 0, 0
		if copies[p] == nil {
			e, err := f.measure(o, extents, 1)
			if err != nil {
				return nil, err
			}
			if err := total.add(e); err != nil {
				return nil, fmt.Errorf("%s: %w", f.path, err)
			}
			poses = append(poses, p)
		}
		shiftMM := core.Point{X: item.transform[3][0], Y: item.transform[3][1]}
		copies[p] = append(copies[p], core.MeshCopy{Tag: f.tag(o, item), ShiftMM: shiftMM})
	}
	var meshes []Assembly
	for _, p := range poses {
		byUse := make([]Assembly, 3)
		byUse[0].Use, byUse[1].Use, byUse[2].Use = core.SolidPart, core.SolidSupport, core.SheetSupport
		if err := f.flatten(byUse, p.object, p.object.use, &p.transform); err != nil {
			return nil, err
		}
		for _, mesh := range byUse {
			mesh.Copies = slices.Clone(copies[p])
			if len(mesh.Triangles) > 0 {
				meshes = append(meshes, mesh)
			}
		}
	}
	return meshes, nil
}

// find returns the object that a reference in a model part means.
func (f *File) find(from *model, r reference) (o *object, err error) {
	m := from
	if r.part != "" {
		if m, err = f.model(r.part); err != nil {
			return nil, err
		}
	}
	if o = m.objects[r.id]; o == nil {
		return nil, fmt.Errorf("%s: the object %d is used, but is not defined there; export the file again", m.place, r.id)
	}
	return o, nil
}

// tag names an item by its object, or by the only component of that.
func (f *File) tag(o *object, item reference) string {
	name := cmp.Or(o.name, item.partNumber)
	if name == "" && len(o.components) == 1 {
		if inner, err := f.find(o.model, o.components[0]); err == nil {
			name = inner.name
		}
	}
	return cmp.Or(name, scanpath.UnnamedTag(o.id))
}

func (o *object) String() string {
	if o.name == "" {
		return fmt.Sprintf("%s: the object %d", o.model.place, o.id)
	}
	return fmt.Sprintf("%s: the object %.80q", o.model.place, o.name)
}

// extent is what an object comes to with all its components. It is found before any is placed.
type extent struct{ elements, objects, nesting int }

func (e *extent) add(other *extent) error {
	e.elements, e.objects, e.nesting = e.elements+other.elements, e.objects+other.objects, max(e.nesting, other.nesting+1)
	if e.elements > maxMeshElements || e.objects > maxObjects {
		return fmt.Errorf("its components multiply to more than the limit of %d triangles and vertices, or of %d objects; "+
			"schedule fewer copies at once, or use a coarser mesh", maxMeshElements, maxObjects)
	}
	return nil
}

// measure also refuses what cannot be built. An object that is being measured is nil in known.
func (f *File) measure(o *object, known map[*object]*extent, nesting int) (*extent, error) {
	e, met := known[o]
	switch {
	case met && e == nil:
		return nil, fmt.Errorf("%v is a component of itself; export the file again", o)
	case nesting > maxNesting || met && nesting+e.nesting > maxNesting:
		return nil, fmt.Errorf("%v lies in components that are nested more than the limit of %d deep; flatten the assembly", o, maxNesting)
	case met:
		return e, nil
	case o.helper != "":
		return nil, helperError(o.String(), o.helper)
	case o.unbuildable != "":
		return nil, fmt.Errorf("%v is %s, and meltplan cannot slice that; "+
			"export it as a full mesh of triangles, or as slices in CLI", o, o.unbuildable)
	}
	if err := f.checkExtensions(o.model); err != nil {
		return nil, err
	}
	known[o], e = nil, &extent{elements: len(o.triangles) + len(o.verticesMM), objects: 1}
	for _, c := range o.components {
		inner, err := f.find(o.model, c)
		if err != nil {
			return nil, err
		}
		part, err := f.measure(inner, known, nesting+1)
		if err != nil {
			return nil, err
		}
		if err := e.add(part); err != nil {
			return nil, fmt.Errorf("%v: %w", o, err)
		}
	}
	known[o] = e
	return e, nil
}

// flatten adds an object and its components to the mesh of their use.
func (f *File) flatten(byUse []Assembly, o *object, use string, t *transform) error {
	i := slices.IndexFunc(byUse, func(m Assembly) bool { return string(m.Use) == use })
	switch {
	case use == "surface" || use == "other":
		f.Said.Add("use "+use, "%v is of the type %s, and such objects are not built; "+
			"if it should be, export it as a solid or a support", o, use)
		return nil
	case i < 0:
		return fmt.Errorf("%v is of the type %.40q, which 3MF does not have; write model, solidsupport or support", o, use)
	case len(o.triangles)+len(o.components) == 0 && !f.HasToolpath():
		f.Said.Add("empty", "%v has no triangles, so nothing is built for it", o)
	}
	if err := appendPlaced(&byUse[i], o, t); err != nil {
		return err
	}
	for _, c := range o.components {
		inner, err := f.find(o.model, c)
		if err != nil {
			return err
		}
		innerUse := inner.use
		if innerUse == string(core.SolidPart) {
			innerUse = use // what a support is made of is support
		}
		if err := f.flatten(byUse, inner, innerUse, new(c.transform.within(t))); err != nil {
			return err
		}
	}
	return nil
}

func appendPlaced(mesh *Assembly, o *object, t *transform) error {
	first, mirrors := int32(len(mesh.VerticesMM)), t.determinant() < 0
	for _, v := range o.verticesMM {
		at := t.apply([3]float64{float64(v[0]), float64(v[1]), float64(v[2])}, 1)
		if !(math.Abs(at[0])+math.Abs(at[1])+math.Abs(at[2]) < math.MaxFloat32) {
			return fmt.Errorf("%v has a transform that takes it beyond any size; export the file again", o)
		}
		mesh.VerticesMM = append(mesh.VerticesMM, [3]float32{float32(at[0]), float32(at[1]), float32(at[2])})
	}
	for _, corners := range o.triangles {
		if mirrors {
			corners[1], corners[2] = corners[2], corners[1]
		}
		mesh.Triangles = append(mesh.Triangles, [3]int32{first + corners[0], first + corners[1], first + corners[2]})
	}
	if len(o.triangles) > 0 {
		mesh.ObjectEnds = append(mesh.ObjectEnds, len(mesh.Triangles))
	}
	return nil
}

// transform acts on row vectors: its first three rows are the images of the axes, and its last the shift in mm.
type transform [4][3]float64

var identity = transform{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// apply takes a weight of 1 for a point, and of 0 for a direction.
func (t *transform) apply(v [3]float64, weight float64) (image [3]float64) {
	for axis := range image {
		image[axis] = v[0]*t[0][axis] + v[1]*t[1][axis] + v[2]*t[2][axis] + weight*t[3][axis]
	}
	return image
}

// within returns t followed by outer.
func (t *transform) within(outer *transform) transform {
	return transform{outer.apply(t[0], 0), outer.apply(t[1], 0), outer.apply(t[2], 0), outer.apply(t[3], 1)}
}

// determinant is negative for a transform that mirrors.
func (t *transform) determinant() float64 {
	return t[0][0]*(t[1][1]*t[2][2]-t[1][2]*t[2][1]) - t[0][1]*(t[1][0]*t[2][2]-t[1][2]*t[2][0]) + t[0][2]*(t[1][0]*t[2][1]-t[1][1]*t[2][0])
}
