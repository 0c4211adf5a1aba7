package engine

import (
	"bytes"
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins"
)

var catalog = host.Offer(plugins.Builtin())

func TestThePipelineDoesNotChangeOnceItIsResolved(t *testing.T) {
	bridge := filepath.Join(testenv.Root(t), "examples", "bridge", "bridge.stl")
	// This melt pool model has no depth, which switches the fusion guard off, and no beam.
	p := pipelineOf(t, "version: 3\nmeltpool: rosenthal\nexporters: []\ninput: {layers: 1, path: '"+bridge+"'}")
	p.Output = filepath.Join(t.TempDir(), "out")
	s, err := Open(t.Context(), p, Options{Catalog: catalog, Baseline: true})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	resolved, err := json.Marshal(p)
	if err != nil {
		t.Fatal(err)
	}
	run, err := s.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(run.Pipeline, resolved) || p.Control.FusionGuard {
		t.Errorf("the pipeline was\n%s\nand is recorded as\n%s", resolved, run.Pipeline)
	}
	if !slices.Contains(run.StoodInFor, "resolved pool") || !strings.Contains(s.Source.ResolverName, "stands in") {
		t.Errorf("keyhole stood in for %q, and the resolver is %s", run.StoodInFor, s.Source.ResolverName)
	}
}
