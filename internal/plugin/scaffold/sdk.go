package scaffold

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// Embedded holds the SDK's sources, laid out as in the repository. Only the
// module's root package can embed them; importing it sets this.
var Embedded fs.FS

const (
	modulePath = "github.com/meltplan/meltplan"
	// copyDir is where a new module keeps its copy of the SDK, which is not published.
	copyDir       = "third_party/meltplan"
	pythonPackage = "sdk/python/meltplan_sdk"
)

// module is what a plugin's module takes over from ours, so that it builds with no further step.
type module struct {
	GoVersion string
	// Requires has each dependency's path and version.
	Requires []string
	sums     []byte
}

var (
	moduleLine  = regexp.MustCompile(`(?m)^module\s+` + regexp.QuoteMeta(modulePath) + `\s*$`)
	goLine      = regexp.MustCompile(`(?m)^go\s+(\S+)`)
	requireLine = regexp.MustCompile(`(?m)^(?:require)?[ \t]+(\S+ v\S+)`)
)

func readModule(source fs.FS) (module, error) {
	text, err := fs.ReadFile(source, "go.mod")
	if err != nil {
		return module{}, err
	}
	version := goLine.FindSubmatch(text)
	if !moduleLine.Match(text) || version == nil {
		return module{}, errors.New("its go.mod is not that of " + modulePath)
	}
	m := module{GoVersion: string(version[1])}
	for _, match := range requireLine.FindAllSubmatch(text, -1) {
		m.Requires = append(m.Requires, string(match[1]))
	}
	m.sums, err = fs.ReadFile(source, "go.sum")
	return m, err
}

func goModule(r Request) (files, error) {
	source, replace := Embedded, "./"+copyDir
	if r.Clone != "" {
		clone, err := filepath.Abs(r.Clone)
		if err != nil {
			return nil, err
		}
		source, replace = os.DirFS(clone), strconv.Quote(filepath.ToSlash(clone))
	}
	m, err := readModule(source)
	if err != nil {
		return nil, err
	}
	all, err := render(view{Request: r, module: m, Replace: replace},
		map[string]string{"main.go": string(r.Kind) + ".go", "main_test.go": "test.go", "go.mod": "go.mod", "README.md": "go.md"})
	if err != nil {
		return nil, err
	}
	all["go.sum"] = m.sums
	if r.Clone != "" {
		return all, nil
	}
	return all, all.copyEmbedded(".", copyDir, func(name string) bool {
		return !strings.HasSuffix(name, "_test.go") && !strings.HasPrefix(name, pythonPackage)
	})
}

// pythonScript puts the SDK beside the script, where Python finds it.
func pythonScript(r Request) (files, error) {
	all, err := render(view{Request: r}, map[string]string{r.Script(): string(r.Kind) + ".py", "README.md": "python.md"})
	if err != nil {
		return nil, err
	}
	return all, all.copyEmbedded(pythonPackage, path.Base(pythonPackage), func(string) bool { return true })
}

func (f files) copyEmbedded(from, to string, wanted func(name string) bool) error {
	return fs.WalkDir(Embedded, from, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && wanted(name) {
			f[path.Join(to, strings.TrimPrefix(name, from+"/"))], err = fs.ReadFile(Embedded, name)
		}
		return err
	})
}
