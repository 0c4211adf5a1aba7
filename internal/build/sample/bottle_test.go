package sample

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestBottleIsWatertightAndTheExampleIsCurrent(t *testing.T) {
	var data bytes.Buffer
	if err := WriteBottleSTL(&data); err != nil {
		t.Fatal(err)
	}
	example, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", "bottle", "bottle.stl"))
	if err != nil || !bytes.Equal(example, data.Bytes()) {
		t.Errorf("bottle.stl is out of date (%v); run go generate ./examples/bottle", err)
	}
	triangles, err := stl.Parse(data.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	uses := map[[2]stl.Vertex]int{}
	for _, triangle := range triangles {
		for k, from := range triangle {
			uses[[2]stl.Vertex{from, triangle[(k+1)%3]}]++
		}
	}
	for edge, count := range uses {
		if back := uses[[2]stl.Vertex{edge[1], edge[0]}]; count != 1 || back != 1 {
			t.Fatalf("the edge %v is used %d times one way and %d the other", edge, count, back)
		}
	}
}
