package threemf

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// model is one model part. Its lengths are in mm.
type model struct {
	place   string
	unitMM  float64
	objects map[int]*object
	items   []reference
	// required and recommended hold the namespaces of the extensions that it says a reader needs, or should have.
	required, recommended []string
	toolpaths             []*toolpath
	// toolpathID is the one to build, or -1.
	toolpathID int
	// scheduled is set by the [scanpath.ScheduledMark].
	scheduled bool
}

type object struct {
	model           *model
	id              int
	name, use, uuid string
	verticesMM      [][3]float32
	triangles       [][3]int32
	components      []reference
	// unbuildable names what the object is made of, if that is not triangles alone.
	unbuildable string
	// helper is its kind, if it only guides a slicer.
	helper string
}

// reference is an item or a component.
type reference struct {
	// part is empty for an object of the same model part.
	part, uuid, partNumber string
	id                     int
	transform              transform
	unprintable            bool
}

var unitsMM = map[string]float64{"micron": 0.001, "millimeter": 1, "centimeter": 10, "inch": 25.4, "foot": 304.8, "meter": 1000}

// model reads a model part when it is first asked for.
func (f *File) model(name string) (*model, error) {
	if m := f.models[partName(name)]; m != nil {
		return m, nil
	}
	m := &model{place: f.members[partName(name)].Place, objects: map[int]*object{}, toolpathID: -1}
	if err := f.parse(name, 0, func(s *scanner) { f.readModel(s, m) }); err != nil {
		return nil, err
	}
	f.models[partName(name)] = m
	return m, nil
}

func (f *File) readModel(s *scanner, m *model) {
	s.DecodedBytes += f.stored.textBytes
	defer func() { f.stored.textBytes = s.DecodedBytes }()
	if !s.Is(coreSpace, "model") {
		s.Fail("it begins with <%.40s> of the namespace %.100q, not with the <model> of 3MF; export the file again", s.Name, s.Space)
	}
	unit := cmp.Or(s.Text("unit"), "millimeter")
	m.unitMM = unitsMM[strings.ToLower(unit)]
	if m.unitMM == 0 {
		s.Fail("the unit %.40q is not one of 3MF's; write micron, millimeter, centimeter, inch, foot or meter", unit)
	}
	for prefix := range strings.FieldsSeq(s.Text("requiredextensions")) {
		m.required = append(m.required, s.SpaceOf([]byte(prefix)))
	}
	for prefix := range strings.FieldsSeq(s.Text("recommendedextensions")) {
		m.recommended = append(m.recommended, s.SpaceOf([]byte(prefix)))
	}
	for in := s.Depth(); s.Next(in); {
		switch {
		case s.Is(coreSpace, "resources"):
			f.readResources(s, m)
		case s.Is(coreSpace, "build"):
			m.readBuild(s)
		case s.Is(coreSpace, "metadata") && s.Text("name") == "Description":
			m.scheduled = m.scheduled || strings.Contains(s.Content(), scanpath.ScheduledMark)
		}
	}
}

func (f *File) readResources(s *scanner, m *model) {
	for in := s.Depth(); s.Next(in); {
		switch {
		case s.Is(coreSpace, "object"):
			f.readObject(s, m)
		case s.Is(toolpathSpace, "toolpathresource"):
			f.countObject(s)
			m.toolpaths = append(m.toolpaths, readToolpath(s, m.unitMM))
		case string(s.Name) == "toolpathresource":
			s.Fail("its toolpath is of the namespace %.100q, which is not known; export it in that of 2026/03 or 2019/05", s.Space)
		}
	}
}

func (m *model) readBuild(s *scanner) {
	m.toolpathID = s.indexOr("toolpathid", s.AttributeIn(toolpathSpace, "toolpathid"))
	for range s.only(coreSpace, "item") {
		m.items = append(m.items, m.readReference(s))
		if len(m.items) > maxItems {
			s.Fail("the build has more than the limit of %d items; schedule its parts separately", maxItems)
		}
	}
}

func (f *File) countObject(s *scanner) {
	f.stored.objects++
	if f.stored.objects > maxObjects {
		s.Fail("the file has more than the limit of %d objects and components; join them into fewer meshes", maxObjects)
	}
}

func (m *model) readReference(s *scanner) reference {
	r := reference{
		id: s.index("objectid"), part: s.Decode(s.AttributeIn(productionSpace, "path")), partNumber: s.Text("partnumber"),
		uuid: s.uuid(s.AttributeIn(productionSpace, "UUID")), transform: identity, unprintable: isFalse(s.Text("printable")),
	}
	numbers := strings.Fields(s.Text("transform"))
	if len(numbers) != 0 && len(numbers) != 12 {
		s.Fail("a transform has %d numbers, not 12; export the file again", len(numbers))
		return r
	}
	for i, number := range numbers {
		r.transform[i/3][i%3] = s.parse("transform", []byte(number))
		if i >= 9 {
			r.transform[3][i%3] *= m.unitMM
		}
	}
	return r
}

func (f *File) readObject(s *scanner, m *model) {
	o := &object{
		model: m, id: s.index("id"), name: s.Text("name"), use: strings.ToLower(cmp.Or(s.Text("type"), "model")),
		uuid: s.uuid(s.AttributeIn(productionSpace, "UUID")),
	}
	f.countObject(s)
	if m.objects[o.id] != nil {
		s.Fail("two objects have the id %d; export the file again", o.id)
	}
	m.objects[o.id] = o
	if s.AttributeIn(sliceSpace, "slicestackid") != nil {
		o.unbuildable = "a slice stack, whose mesh may be no more than a box around the part"
	}
	resolution := cmp.Or(s.Decode(s.AttributeIn(alternativesSpace, "modelresolution")), s.Decode(s.AttributeIn(sliceSpace, "meshresolution")))
	if resolution != "" && !strings.EqualFold(resolution, "fullres") {
		o.unbuildable = cmp.Or(o.unbuildable, fmt.Sprintf("only a stand-in for the part (%.40s)", resolution))
	}
	foreign := ""
	for in := s.Depth(); s.Next(in); {
		switch {
		case s.Is(coreSpace, "mesh"):
			f.readMesh(s, o)
		case s.Is(coreSpace, "components"):
			for range s.only(coreSpace, "component") {
				f.countObject(s)
				o.components = append(o.components, m.readReference(s))
			}
		case s.Is(coreSpace, "metadatagroup"):
			o.helper = cmp.Or(o.helper, readHelper(s))
		default:
			foreign = "a <" + string(s.Name) + "> of the extension " + s.Space
		}
	}
	if len(o.triangles)+len(o.components) == 0 {
		o.unbuildable = cmp.Or(o.unbuildable, foreign)
	}
}

func (f *File) readMesh(s *scanner, o *object) {
	for in := s.Depth(); s.Next(in); {
		switch {
		case s.Is(coreSpace, "vertices"):
			for range s.only(coreSpace, "vertex") {
				f.countMeshElement(s)
				o.verticesMM = append(o.verticesMM, [3]float32{o.coordinate(s, "x"), o.coordinate(s, "y"), o.coordinate(s, "z")})
			}
		case s.Is(coreSpace, "triangles"):
			for range s.only(coreSpace, "triangle") {
				f.countMeshElement(s)
				o.triangles = append(o.triangles, [3]int32{o.corner(s, "v1"), o.corner(s, "v2"), o.corner(s, "v3")})
			}
		case string(s.Name) == "beamlattice":
			o.unbuildable = "a beam lattice"
		case string(s.Name) == "mirrormesh":
			o.unbuildable = "a mirrored mesh of the mirroring extension"
		}
	}
}

func (f *File) countMeshElement(s *scanner) {
	f.stored.elements++
	if f.stored.elements > maxMeshElements {
		s.Fail("the file has more than the limit of %d triangles and vertices; export it with a coarser mesh", maxMeshElements)
	}
}

func (o *object) coordinate(s *scanner, name string) float32 {
	mm := s.number(name) * o.model.unitMM
	if math.Abs(mm) > math.MaxFloat32 {
		s.Fail("%s of a vertex is %g mm; export the file again", name, mm)
	}
	return float32(mm)
}

func (o *object) corner(s *scanner, name string) int32 {
	index := s.index(name)
	if index >= len(o.verticesMM) {
		s.Fail("a triangle has the vertex %d, and its mesh only %d, counted from 0; export the file again", index, len(o.verticesMM))
	}
	return int32(index)
}
