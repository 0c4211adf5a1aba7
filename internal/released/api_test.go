package released

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/testenv"
)

const module = "github.com/meltplan/meltplan"

func TestExportedGoNamesStay(t *testing.T) {
	testenv.Long(t)
	eachPublished(t, func(t *testing.T, r release) {
		source, apidiff := r.source(t), testenv.Tool(t, "apidiff")
		today(t) // which tells go test to look at the sources
		old := filepath.Join(t.TempDir(), "api")
		run(t, source, apidiff, "-m", "-w", old, module)
		for change := range strings.Lines(string(run(t, testenv.Root(t), apidiff, "-m", "-incompatible", old, module))) {
			if !onlyMoved(change) {
				t.Error(strings.TrimSpace(change))
			}
		}
	})
}

var (
	changedType    = regexp.MustCompile(`: changed from (.*\bPlugin\b.*) to (.*)`)
	internalFolder = regexp.MustCompile(`/internal/([\w-]+/)*`)
)

// onlyMoved reports whether a declaration reads as it did. sdk.Plugin is an alias of an internal type that
// exports nothing, and apidiff takes the move of that type's package for a change of all that names it.
func onlyMoved(change string) bool {
	types := changedType.FindStringSubmatch(internalFolder.ReplaceAllString(change, "/"))
	return types != nil && types[1] == types[2]
}

func TestOnlyMovesAreLetThrough(t *testing.T) {
	for change, want := range map[string]bool{
		"- ./sdk.Serve: changed from func(Plugin) to func(Plugin)\n":       true,
		"- ./sdk.Serve: changed from func(Plugin) to func(Plugin, bool)\n": false,
		"- ./core.Mark.Style: changed from *Style to *Style\n":             false,
		"- ./sdk.Serve: removed\n":                                         false,
	} {
		if onlyMoved(change) != want {
			t.Errorf("%s: let through is %v", change, !want)
		}
	}
}
