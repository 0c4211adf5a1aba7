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

func TestImportsRunOneWay(t *testing.T) {
	order := []string{"cmd", ".", "plugins", "sdk", "internal", "core"}
	for from, imports := range importsOf(t) {
		for _, to := range imports {
			if rank := slices.Index(order, top(from)); rank < 0 || top(from) == "core" || slices.Index(order, top(to)) < rank {
				t.Errorf("%s imports %s; imports run %s", from, to, strings.Join(order, " -> "))
			}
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
			case slices.Contains([]string{"internal/host", "internal/engine", "internal/control", "internal/pipeline"}, to) || strings.HasPrefix(to, "internal/wire"):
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
