package threemf

import (
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/testenv"
)

func BenchmarkReadMesh(b *testing.B) {
	vertices := strings.Repeat(`<vertex x="12.34567" y="-8.90123" z="45.6789"/>`+"\n", 10_000)
	triangles := strings.Repeat(`<triangle v1="1234" v2="2345" v3="3456"/>`+"\n", 20_000)
	mesh := "<mesh><vertices>" + vertices + "</vertices><triangles>" + triangles + "</triangles></mesh>"
	model := testenv.Model3MF("", `<object id="1">`+mesh+"</object>", "")
	b.SetBytes(int64(len(model)))
	for b.Loop() {
		if _, err := inMemory(model); err != nil {
			b.Fatal(err)
		}
	}
}
