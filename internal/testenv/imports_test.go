package testenv

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/meltplan/meltplan"

// importsOf returns what each of our packages imports of ours, on any system, tests aside. The root is ".".
func importsOf(t *testing.T) map[string][]string {
	root, imports := Root(t), map[string][]string{}
	err := filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != root && slices.Contains([]string{".git", "testdata", "tools", "examples"}, entry.Name()):
			return fs.SkipDir
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		from := path.Dir(filepath.ToSlash(name[len(root)+1:]))
		for _, spec := range file.Imports {
			if to, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours {
				imports[from] = append(imports[from], path.Clean("."+to))
			}
		}
		return nil
	})
	if err != nil || len(imports["cmd/meltplan"]) == 0 {
		t.Fatalf("the packages could not be read: %v", err)
	}
	return imports
}

func top(pkg string) string { return strings.Split(pkg, "/")[0] }

// order lists the folders from the top down: a package imports only from its own folder, or a later one.
// A package belongs to the longest entry that holds it, so the few leaves that are used from below stand apart.
var order = []string{
	"cmd", ".", "plugins", "sdk",
	"internal/released", "internal/observe", "internal/calibrate", "internal/compare", "internal/inspect", "internal/engine",
	"internal/plugin", "internal/text/sheet",
	"internal/control/planner", "internal/control/target", "internal/control/pooltable", "internal/build/survey",
	"internal/pipeline", "internal/control", "internal/physics", "internal/output", "internal/build",
	"internal/plugin/setting", "internal/text", "internal/parallel", "internal/version", "internal/testenv", "core",
}

// rank returns a package's place in order, or -1.
func rank(pkg string) int {
	for ; ; pkg = path.Dir(pkg) {
		if i := slices.Index(order, pkg); i >= 0 || !strings.Contains(pkg, "/") {
			return i
		}
	}
}

func wrongWay(imports map[string][]string) (wrong []string) {
	for from, all := range imports {
		for _, to := range all {
			if rank(from) < 0 || rank(to) < rank(from) {
				wrong = append(wrong, from+" imports "+to)
			}
		}
	}
	return wrong
}

func TestImportsRunOneWay(t *testing.T) {
	for _, wrong := range wrongWay(importsOf(t)) {
		t.Errorf("%s; imports run %s", wrong, strings.Join(order, " -> "))
	}
}

func TestWrongImportsAreCaught(t *testing.T) {
	for from, to := range map[string]string{
		"core":                      "internal/text",
		"sdk":                       "plugins",
		"internal/build/format/cli": "internal/engine",
		"internal/control":          "internal/control/planner",
		"internal/output/report":    "internal/plugin/host",
		"internal/unlisted":         "core",
	} {
		if len(wrongWay(map[string][]string{from: {to}})) != 1 {
			t.Errorf("%s may import %s", from, to)
		}
	}
}

func TestPluginsHaveNoBackDoor(t *testing.T) {
	imports := importsOf(t)
	var visit func(chain []string)
	visit = func(chain []string) {
		for _, to := range imports[chain[len(chain)-1]] {
			switch longer := append(slices.Clone(chain), to); {
			case to == "sdk" || slices.Contains(chain, to): // the front door
			case slices.Contains([]string{"internal/plugin/host", "internal/engine", "internal/control", "internal/pipeline"}, to) || strings.HasPrefix(to, "internal/plugin/wire"):
				t.Errorf("%s is closed to other people's plugins", strings.Join(longer, " -> "))
			case top(to) != "plugins":
				visit(longer)
			}
		}
	}
	for from := range imports {
		if top(from) == "plugins" {
			visit([]string{from})
		}
	}
}
