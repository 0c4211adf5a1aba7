package pipeline

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/text"
)

// DefaultFileName is the pipeline that is looked for where none is named.
const DefaultFileName = "pipeline.yaml"

// The limits of a pipeline. maxNodes counts each use of an alias anew.
const (
	maxBytes = 4 << 20
	maxNodes = 250_000
)

// Load reads a pipeline file, or with no path an empty one, and applies overrides.
//
// It fails, with Problems, only if the file is no YAML. Other mistakes are kept
// for Err, so that they can be reported along with those that plugins find.
func Load(path string, overrides ...Override) (*Pipeline, error) {
	var data []byte
	if path != "" {
		var err error
		if data, err = scanpath.DiskFile(path).Read(maxBytes); err != nil {
			return nil, Problems{{Message: err.Error() + "; give a pipeline file, which meltplan init can write"}}
		}
	}
	return Parse(path, data, overrides...)
}

// Parse is Load for a file that has been read, or for the pipeline in a run's record.
func Parse(path string, data []byte, overrides ...Override) (*Pipeline, error) {
	d := decoder{Pipeline: defaults(1), flags: map[*yaml.Node]string{}, dir: resolve("", filepath.Dir(path))}
	d.File = path
	var root *yaml.Node
	data, guessed, err := text.DecodeAndWarn(data, "")
	if err == nil {
		root, err = parseYAML(data)
	}
	if guessed != "" {
		d.warn("%s: %s", path, guessed)
	}
	if err != nil {
		d.refuseSyntax(err)
		return nil, d.Err()
	}
	if root.Kind != yaml.MappingNode {
		d.refuseAt(place{line: root.Line}, "", "this is no pipeline, which has lines such as \"material: IN718\"; meltplan init writes one")
		return nil, d.Err()
	}
	// A run's record stands for the pipeline within it.
	if i := indexOfKey(root, "pipeline"); i >= 0 && indexOfKey(root, "format_version") >= 0 && root.Content[i+1].Kind == yaml.MappingNode {
		root = root.Content[i+1]
	}
	for _, o := range overrides {
		d.override(root, o)
	}
	d.adoptDefaults(versionOf(root, path != ""), methodOf(root))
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
		return nil, Problems{{Where: path, Message: fmt.Sprintf("this is the output folder of a finished run; to repeat that run, give %s", filepath.Join(path, record.FileName))}}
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

func parseYAML(data []byte) (*yaml.Node, error) {
	// Text pasted from a web page is indented with spaces that do not break.
	documents := yaml.NewDecoder(bytes.NewReader(bytes.ReplaceAll(data, []byte("\u00a0"), []byte(" "))))
	root := &yaml.Node{Kind: yaml.MappingNode}
	for found := false; ; {
		var document yaml.Node
		switch err := documents.Decode(&document); {
		case errors.Is(err, io.EOF):
			budget := maxNodes
			return expand(root, &budget, 0)
		case err != nil:
			return nil, err
		case isNull(document.Content[0]):
		case found:
			return nil, fmt.Errorf("line %d: a second document begins here, and a file holds one pipeline", document.Line)
		default:
			root, found = document.Content[0], true
		}
	}
}

// expand returns a copy of a node without aliases and merge keys.
func expand(node *yaml.Node, budget *int, depth int) (*yaml.Node, error) {
	const maxDepth = 32
	if *budget--; *budget < 0 || depth > maxDepth {
		return nil, fmt.Errorf("line %d: with its aliases it has more than %d values, or is nested more than %d deep", node.Line, maxNodes, maxDepth)
	}
	if node.Kind == yaml.AliasNode {
		return expand(node.Alias, budget, depth+1)
	}
	plain := *node
	plain.Content = nil
	for _, child := range node.Content {
		child, err := expand(child, budget, depth+1)
		if err != nil {
			return nil, err
		}
		plain.Content = append(plain.Content, child)
	}
	if i := indexOfKey(&plain, "<<"); i >= 0 && plain.Content[i+1].Kind == yaml.MappingNode {
		merged := plain.Content[i+1]
		plain.Content = slices.Delete(plain.Content, i, i+2)
		for pair := range slices.Chunk(merged.Content, 2) {
			if indexOfKey(&plain, pair[0].Value) < 0 {
				plain.Content = append(plain.Content, pair...)
			}
		}
	}
	return &plain, nil
}

var syntaxLine = regexp.MustCompile(`^(?:yaml: )?(?:line (\d+): )?(.*)`)

func (p *Pipeline) refuseSyntax(err error) {
	parts := syntaxLine.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1]) // not every error has one
	p.refuseAt(place{line: max(line, 1)}, "", "%s; check the YAML from here on: indent with spaces and not tabs, close every bracket, and put 'single quotes' around text with a colon or a backslash", parts[2])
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
