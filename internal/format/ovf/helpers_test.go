package ovf

import (
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/scanpath"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readAll(t testing.TB, r scanpath.Reader) []*core.Layer {
	t.Helper()
	layers := make([]*core.Layer, r.Layers())
	for i := range layers {
		var err error
		layers[i], err = r.Layer(i + 1)
		must(t, err)
	}
	must(t, r.Close())
	return layers
}

func wantWarnings(t testing.TB, got []string, want ...string) {
	t.Helper()
	same := len(got) == len(want)
	for i := 0; same && i < len(got); i++ {
		same = strings.Contains(got[i], want[i])
	}
	if !same {
		t.Errorf("got the warnings %q, want %q", got, want)
	}
}
