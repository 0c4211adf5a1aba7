package released

import (
	"path/filepath"
	"strconv"
	"testing"
)

var releases = []release{
	{name: "0.1.0", commit: "46a58d2", pipelineVersion: 1, withReference: []string{"hot"}},
	{name: "0.2.0", commit: "f1f5c77", pipelineVersion: 2},
	{name: "next", pipelineVersion: 3},
}

type release struct {
	// name is that of its folder in testdata.
	name string
	// commit is empty until the release is made. Its files are then stored from the
	// working tree, and its names and its SDK are not yet promised.
	commit string
	// pipelineVersion is the newest that it reads.
	pipelineVersion int
	// withReference names pipelines of the paper's method for which the reference solver's powers are stored too.
	// Theirs may move by more than 1%, if that takes them nearer to these.
	withReference []string
}

func (r release) stored() string { return filepath.Join("testdata", r.name) }

func (r release) pipelines() string {
	return filepath.Join("testdata", "pipelines", "v"+strconv.Itoa(r.pipelineVersion))
}

// eachRelease runs a subtest for every entry.
func eachRelease(t *testing.T, test func(*testing.T, release)) {
	t.Parallel()
	for _, r := range releases {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			test(t, r)
		})
	}
}

// eachPublished runs a subtest for every release that has been made.
func eachPublished(t *testing.T, test func(*testing.T, release)) {
	t.Parallel()
	for _, r := range releases {
		if r.commit != "" {
			t.Run(r.name, func(t *testing.T) { test(t, r) })
		}
	}
}
