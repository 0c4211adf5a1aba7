package pipeline

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/text"
)

// DefaultFileName is the pipeline that is looked for where none is named.
const DefaultFileName = "pipeline.yaml"

const maxBytes = 4 << 20

// Load reads a pipeline file, or with no path an empty one, and applies overrides.
//
// It fails, with Problems, only if the file is no YAML. Other mistakes are kept
// for Err, so that they can be reported along with those that plugins find.
func Load(path string, overrides ...Override) (*Pipeline, error) {
	data, err := Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, overrides...)
}

// Read is the first half of Load.
func Read(path string) ([]byte, error) {
	if path == "" {
		return nil, nil
	}
	data, err := scanpath.DiskFile(path).Read(maxBytes)
	if err != nil {
		return nil, Problems{{Message: err.Error() + "; give a pipeline file, which meltplan init can write"}}
	}
	return data, nil
}

// Parse is Load for a file that has been read, or for the pipeline in a run's record.
func Parse(path string, data []byte, overrides ...Override) (*Pipeline, error) {
	// This gathers what is found before the version and the method, which choose the defaults, are known.
	early := &Pipeline{File: path}
	var root *node
	data, guessed, err := text.DecodeAndWarn(data, "")
	if err == nil {
		root, err = parseYAML(data, "")
	}
	if guessed != "" {
		early.warn("%s: %s", path, guessed)
	}
	if err != nil {
		early.refuseSyntax(err)
		return nil, early.Err()
	}
	if root.kind != yaml.MappingNode {
		early.refuseAt(root.at, "", `this is no pipeline, which has lines such as "material: IN718"; meltplan init writes one`)
		return nil, early.Err()
	}
	// A run's record stands for the pipeline within it.
	if inner := root.get("pipeline"); inner != nil && inner.kind == yaml.MappingNode && root.get("format_version") != nil {
		root = inner
	}
	for _, o := range overrides {
		early.override(root, o)
	}
	d := decoder{Pipeline: defaultsFor(root, path != ""), dir: resolve("", filepath.Dir(path))}
	d.File, d.problems, d.Warnings = path, early.problems, early.Warnings
	d.decodeStruct(root, reflect.ValueOf(d.Pipeline).Elem(), "")
	if d.Version > Version {
		d.problems = nil // a newer file's keys are no mistakes
		d.Refuse("version", "it is %d, and this meltplan reads up to version %d; use a newer one", d.Version, Version)
		return nil, d.Err()
	}
	d.complete(d.dir)
	return d.Pipeline, nil
}

// For returns the pipeline in a file or, if that is a build, the default one for it.
func For(path string, overrides ...Override) (*Pipeline, error) {
	if isPipeline(path) {
		return Load(path, overrides...)
	}
	if _, err := record.Load(path); err == nil {
		message := "this is the output folder of a finished run; to repeat that run, give " + filepath.Join(path, record.FileName)
		return nil, Problems{{Where: path, Message: message}}
	}
	p, err := Load("", append([]Override{{Key: "input.path", Value: path, Literal: true, Flag: "command line"}}, overrides...)...)
	if within := filepath.Join(path, DefaultFileName); err == nil && !p.Given("material") && isFile(within) {
		p.Refuse("material", "a folder is taken for a build; to use the pipeline in it, give %s", within)
	}
	return p, err
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func isPipeline(path string) bool {
	if ext := strings.ToLower(filepath.Ext(path)); ext == ".yaml" || ext == ".yml" {
		return true
	}
	head, _ := scanpath.DiskFile(path).Head(16 << 10) // what cannot be read is left to the reader of builds
	head, _ = text.Decode(head)
	return inputKey.Match(head)
}

var inputKey = regexp.MustCompile(`(?im)^(\{?\s*"input"|input)\s*:`)

var syntaxLine = regexp.MustCompile(`^(?:yaml: )?(?:line (\d+): )?(.*)`)

func (p *Pipeline) refuseSyntax(err error) {
	parts := syntaxLine.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1]) // not every error has one
	p.refuseAt(place{line: max(line, 1)}, "", "%s; check the YAML from here on: indent with spaces and not tabs, "+
		"close every bracket, and put 'single quotes' around text with a colon or a backslash", parts[2])
}

// resolve makes a path absolute. It takes ~ for the home folder, and a path
// written on Windows where only that reading exists.
func resolve(dir, path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			path = filepath.Join(home, rest)
		}
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	if _, err := os.Lstat(path); err != nil {
		path = filepath.FromSlash(strings.ReplaceAll(path, `\`, "/"))
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}
