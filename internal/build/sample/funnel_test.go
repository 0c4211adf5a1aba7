package sample

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/meltplan/meltplan/internal/testenv"
)

func TestTheFunnelExampleIsCurrent(t *testing.T) {
	var data bytes.Buffer
	if err := WriteFunnelSTL(&data); err != nil {
		t.Fatal(err)
	}
	if example, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", "funnel", "funnel.stl")); err != nil || !bytes.Equal(example, data.Bytes()) {
		t.Errorf("funnel.stl is out of date (%v); run go generate ./examples/funnel", err)
	}
}
