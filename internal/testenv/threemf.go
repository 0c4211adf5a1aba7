package testenv

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Model3MF returns a 3MF model with the prefixes p, tp and sky declared.
func Model3MF(attributes, resources, items string) string {
	return `<?xml version="1.0"?>
<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06"
 xmlns:tp="http://schemas.3mf.io/3dmanufacturing/toolpath/2026/03" xmlns:sky="http://schemas.scanlab.com/skywriting/2023/01" ` + attributes + `>
<resources>` + resources + `</resources>
<build>` + items + `</build></model>`
}

// Box3MF returns an object that is a box from the origin to (x, y, z).
func Box3MF(attributes string, x, y, z float64) string {
	var text strings.Builder
	fmt.Fprintf(&text, "<object %s><mesh><vertices>", attributes)
	for i := range 8 {
		fmt.Fprintf(&text, `<vertex x="%g" y="%g" z="%g"/>`, x*float64(i&1), y*float64(i>>1&1), z*float64(i>>2))
	}
	text.WriteString("</vertices><triangles>")
	for _, q := range [][4]int{{0, 2, 3, 1}, {4, 5, 7, 6}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 4, 6, 2}, {1, 3, 7, 5}} {
		fmt.Fprintf(&text, `<triangle v1="%d" v2="%d" v3="%d"/><triangle v1="%[1]d" v2="%[3]d" v3="%d"/>`, q[0], q[1], q[2], q[3])
	}
	return text.String() + "</triangles></mesh></object>\n"
}

// Write3MF writes plate.3mf into a new folder. The model may be followed by the names and contents of more members.
func Write3MF(t testing.TB, model string, more ...string) (path string) {
	t.Helper()
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	members := append([]string{"3D/3dmodel.model", model, "_rels/.rels", `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="a" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel" Target="/3D/3dmodel.model"/></Relationships>`}, more...)
	for ; len(members) > 0; members = members[2:] {
		content, err := archive.Create(members[0])
		if err == nil {
			_, err = io.WriteString(content, members[1])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	path = filepath.Join(t.TempDir(), "plate.3mf")
	if err := os.WriteFile(path, packed.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}
