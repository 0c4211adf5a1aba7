package threemf

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

const (
	modelName  = "3D/3dmodel.model"
	toolpathID = 1

	contentTypes = declaration + `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
</Types>
`
)

// Finish writes the members that are not layers, each to the writer that create returns.
func (w *Writer) Finish(create func(name string) (io.Writer, error)) error {
	var layerNames []string
	for _, l := range w.layers {
		layerNames = append(layerNames, l.name)
	}
	for _, member := range []struct {
		name  string
		write func(io.Writer)
	}{
		{modelName, w.writeModel},
		{"3D/_rels/3dmodel.model.rels", func(out io.Writer) { writeRelations(out, w.settings.Target.layerRelation, layerNames...) }},
		{rootRelations, func(out io.Writer) { writeRelations(out, modelRelation, modelName) }},
		{"[Content_Types].xml", func(out io.Writer) { fmt.Fprint(out, contentTypes) }},
	} {
		content, err := create(member.name)
		if err != nil {
			return err
		}
		buffer := bufio.NewWriterSize(content, 1<<16)
		member.write(buffer)
		if err := buffer.Flush(); err != nil {
			return err
		}
	}
	return nil
}

func writeRelations(out io.Writer, kind string, targets ...string) {
	fmt.Fprint(out, declaration+`<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`+"\n")
	for i, target := range targets {
		fmt.Fprintf(out, "<Relationship Id=\"rel%d\" Type=%q Target=%q/>\n", i, kind, "/"+target)
	}
	fmt.Fprint(out, "</Relationships>\n")
}

func (w *Writer) writeModel(out io.Writer) {
	target := w.settings.Target
	if target.supportKey.name != "" {
		w.spaces[target.supportKey.space] = true
	}
	fmt.Fprintf(out, declaration+"<model xmlns=%q xmlns:p=%q xmlns:tp=%q", coreSpace, productionSpace, target.space)
	fmt.Fprint(out, declarations(slices.Sorted(maps.Keys(w.spaces))), ` unit="millimeter" xml:lang="en-US" requiredextensions="p tp">`, "\n")
	fmt.Fprint(out, "<metadata name=\"Application\">meltplan</metadata>\n")
	if w.settings.Scheduled {
		fmt.Fprintf(out, "<metadata name=\"Description\">%s</metadata>\n", scanpath.ScheduledMark)
	}
	fmt.Fprint(out, "<resources>\n")
	fmt.Fprintf(out, "<tp:toolpathresource id=\"%d\" uuid=%q unitfactor=%q>\n",
		toolpathID, uuidOf("toolpath "+w.digest), decimal(1.0/stepsPerMM))
	w.writeLasers(out)
	fmt.Fprint(out, "<tp:toolpathprofiles>\n")
	for _, p := range w.profiles.All {
		fmt.Fprint(out, p)
	}
	fmt.Fprintf(out, "</tp:toolpathprofiles>\n<tp:toolpathlayers zbottom=\"%d\">\n", w.bottomSteps)
	for _, l := range w.layers {
		fmt.Fprintf(out, "<tp:toolpathlayer ztop=\"%d\" path=%q/>\n", l.topSteps, "/"+l.name)
	}
	fmt.Fprint(out, "</tp:toolpathlayers>\n</tp:toolpathresource>\n")
	items := w.writeObjects(out)
	fmt.Fprintf(out, "</resources>\n<build p:UUID=%q tp:toolpathid=\"%d\">\n%s</build>\n</model>\n",
		uuidOf("build "+w.digest), toolpathID, items)
}

func (w *Writer) writeLasers(out io.Writer) {
	indices := slices.Sorted(maps.Values(w.indices))
	if len(indices) == 0 || !w.settings.Target.syncs {
		return
	}
	fmt.Fprint(out, "<tp:lasersources>\n")
	all := ""
	for _, index := range indices {
		fmt.Fprintf(out, "<tp:lasersource index=\"%d\" name=\"laser %d\"/>\n", index, index-w.settings.FirstLaser+1)
		all += " " + strconv.Itoa(index)
	}
	if len(indices) > 1 {
		fmt.Fprintf(out, "<tp:syncgroup id=\"%d\" lasers=%q/>\n", allLasers, all[1:])
	}
	fmt.Fprint(out, "</tp:lasersources>\n")
}

// placement is a copy of the mesh that is the object id.
type placement struct {
	id      int
	shiftMM core.Point
}

func (p placement) attributes(uuid string) string {
	transform := ""
	if p.shiftMM != (core.Point{}) {
		transform = ` transform="1 0 0 0 1 0 0 0 1 ` + decimal(scanpath.Tidy(p.shiftMM.X)) + " " + decimal(scanpath.Tidy(p.shiftMM.Y)) + ` 0"`
	}
	return fmt.Sprintf(`objectid="%d"%s p:UUID=%q`, p.id, transform, uuid)
}

// writeObjects returns the build's items, one for each tag. A tag with several meshes, or with one
// that has another's name, is an object of components. A tag without any has a box, if the target needs one, or an empty mesh.
func (w *Writer) writeObjects(out io.Writer) (items []byte) {
	id, names, byTag := toolpathID, map[int]string{}, map[string][]placement{}
	begin := func(name string, use core.MeshUse) {
		id++
		names[id] = name
		attributes := appendText(appendText(nil, "type", string(use)), "p:UUID", uuidOf(fmt.Sprint("object ", id, " ", name)))
		if name != "" {
			attributes = appendText(attributes, "name", name)
		}
		fmt.Fprintf(out, "<object id=\"%d\"%s>\n", id, attributes)
		if key := w.settings.Target.supportKey; key.name != "" && use != core.SolidPart {
			fmt.Fprintf(out, "<metadatagroup><metadata name=\"%s:%s\">true</metadata></metadatagroup>\n", vendorPrefix(key.space), key.name)
		}
	}
	for _, mesh := range w.meshes {
		if len(mesh.Copies) == 0 {
			continue
		}
		begin(mesh.Copies[0].Tag, mesh.Use)
		writeMesh(out, &mesh)
		for _, c := range mesh.Copies {
			w.tags.Index(c.Tag)
			byTag[c.Tag] = append(byTag[c.Tag], placement{id, c.ShiftMM})
		}
	}
	for _, tag := range w.tags.All {
		placed := byTag[tag]
		item := placement{id: id + 1}
		switch {
		case len(placed) == 0:
			begin(tag, core.SolidPart)
			writeMesh(out, w.boxes[tag].mesh())
			if w.boxes[tag] != nil {
				w.Said.Note("mesh", "a part that came without a mesh, such as %.80q, is given a box around its vectors", tag)
			} else {
				w.Said.Note("mesh", "the file holds no mesh for the part %.80q, only its vectors", tag)
			}
		case len(placed) == 1 && names[placed[0].id] == tag:
			item = placed[0]
		default:
			begin(tag, core.SolidPart)
			fmt.Fprint(out, "<components>\n")
			for i, p := range placed {
				fmt.Fprintf(out, "<component %s/>\n", p.attributes(uuidOf(fmt.Sprint("component ", i, " ", tag))))
			}
			fmt.Fprint(out, "</components>\n</object>\n")
		}
		items = fmt.Appendf(items, "<item %s/>\n", item.attributes(itemUUID(tag)))
	}
	return items
}

// writeMesh ends the object too. The writer is buffered, and tells of an error when it is flushed.
func writeMesh(out io.Writer, mesh *core.Mesh) {
	var b []byte
	fmt.Fprint(out, "<mesh>\n<vertices>\n")
	for _, v := range mesh.VerticesMM {
		b = append(b[:0], "<vertex"...)
		for axis, start := range [...]string{` x="`, ` y="`, ` z="`} {
			b = append(strconv.AppendFloat(append(b, start...), float64(v[axis]), 'f', -1, 32), '"')
		}
		b = append(b, "/>\n"...)
		_, _ = out.Write(b)
	}
	fmt.Fprint(out, "</vertices>\n<triangles>\n")
	for _, t := range mesh.Triangles {
		if t[0] != t[1] && t[1] != t[2] && t[2] != t[0] {
			b = appendWhole(appendWhole(appendWhole(append(b[:0], "<triangle"...), "v1", int64(t[0])), "v2", int64(t[1])), "v3", int64(t[2]))
			b = append(b, "/>\n"...)
			_, _ = out.Write(b)
		}
	}
	fmt.Fprint(out, "</triangles>\n</mesh>\n</object>\n")
}
