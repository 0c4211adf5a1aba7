package calibration

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/text"
)

// reader fills a File from YAML, and collects the mistakes. The yaml tags give the keys: one without omitempty is required.
type reader struct {
	path     string
	problems []error
}

func (r *reader) fail(node *yaml.Node, key, format string, args ...any) {
	const maxProblems = 20
	if len(r.problems) < maxProblems {
		r.problems = append(r.problems, fmt.Errorf("%s:%d: %.80s: %s", r.path, node.Line, key, fmt.Sprintf(format, args...)))
	}
}

func isNull(node *yaml.Node) bool { return node.Tag == "!!null" }

func within(parent, name string) string { return strings.TrimPrefix(parent+"."+name, ".") }

// child returns a mapping's key and value of the given name, or nil.
func child(mapping *yaml.Node, name string) (key, value *yaml.Node) {
	for i := 0; mapping.Kind == yaml.MappingNode && i+1 < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == name {
			return mapping.Content[i], mapping.Content[i+1]
		}
	}
	return nil, nil
}

func (r *reader) file(root *yaml.Node, f *File) {
	// Under another version the keys may differ, so nothing else is reported.
	_, version := child(root, "version")
	if version == nil {
		r.fail(root, "version", `it is missing; check that this is a calibration file, and begin it with "version: %d"`, Version)
		return
	}
	r.read(version, "version", reflect.ValueOf(&f.Version).Elem())
	if f.Version > Version {
		r.fail(version, "version", "%d is newer than the %d that this meltplan reads; update meltplan", f.Version, Version)
	}
	if len(r.problems) == 0 {
		r.fields(root, "", reflect.ValueOf(f).Elem())
	}
}

// read takes the value of a key, which is given with its parents: "thermal.plugin".
func (r *reader) read(node *yaml.Node, key string, into reflect.Value) {
	if into.Kind() == reflect.Pointer {
		into.Set(reflect.New(into.Type().Elem()))
		into = into.Elem()
	}
	switch to := into.Addr().Interface().(type) {
	case *string:
		*to = r.text(node, key)
	case *int:
		if x, ok := r.number(node, key); ok && (x < 1 || x > math.MaxInt32 || x != math.Trunc(x)) {
			r.fail(node, key, "%g is not a whole number from 1 to %d; correct it", x, math.MaxInt32)
		} else {
			*to = int(x)
		}
	case *float64:
		x, ok := r.number(node, key)
		*to = x
		if isEnd := strings.HasSuffix(key, ".min") || strings.HasSuffix(key, ".max"); ok && x <= 0 && !isEnd {
			r.fail(node, key, "%g is not above zero; correct it, or repeat this step of the calibration", x)
		}
	case *Range:
		before := len(r.problems)
		r.fields(node, key, into)
		if len(r.problems) == before && (to.Min < 0 || to.Min > to.Max) {
			r.fail(node, key, "%s is not a range; give a min of zero or more, and a max no lower", *to)
		}
	case *Properties:
		*to = r.numbers(node, key, slices.Sorted(maps.Keys(PropertiesOf(core.Material{}))))
	case *map[string]float64:
		*to = r.numbers(node, key, nil)
	default:
		r.fields(node, key, into)
	}
}

// each visits the entries of a mapping. If there are names, it refuses other keys, and passes over those with no value.
func (r *reader) each(node *yaml.Node, key string, names []string, visit func(name string, value *yaml.Node)) {
	if node.Kind != yaml.MappingNode {
		r.fail(node, key, `it must hold keys with values; write each as "key: value", indented beneath it`)
		return
	}
	lines := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		name, value := pair[0], cmp.Or(pair[1].Alias, pair[1])
		if line, twice := lines[name.Value]; twice {
			r.fail(name, within(key, name.Value), "it is also given on line %d; remove one", line)
			continue
		}
		lines[name.Value] = name.Line
		if names != nil && !slices.Contains(names, name.Value) {
			r.fail(name, within(key, name.Value), "there is no such key; use one of %s", strings.Join(names, ", "))
		} else if names == nil || !isNull(value) {
			visit(name.Value, value)
		}
	}
}

func (r *reader) fields(node *yaml.Node, key string, into reflect.Value) {
	var names, missing []string
	for field := range into.Type().Fields() {
		name, _, optional := strings.Cut(field.Tag.Get("yaml"), ",omitempty")
		names = append(names, name)
		if !optional && node.Kind == yaml.MappingNode {
			missing = append(missing, name)
		}
	}
	r.each(node, key, names, func(name string, value *yaml.Node) {
		missing = slices.DeleteFunc(missing, func(other string) bool { return other == name })
		r.read(value, within(key, name), into.Field(slices.Index(names, name)))
	})
	for _, name := range missing {
		r.fail(node, within(key, name), "it is missing; add it, or repeat this step of the calibration")
	}
}

func (r *reader) numbers(node *yaml.Node, key string, names []string) map[string]float64 {
	numbers := map[string]float64{}
	r.each(node, key, names, func(name string, value *yaml.Node) { numbers[name], _ = r.number(value, within(key, name)) })
	return numbers
}

func (r *reader) number(node *yaml.Node, key string) (float64, bool) {
	x, err := text.ParseNumber(node.Value)
	switch {
	case node.Kind != yaml.ScalarNode || isNull(node):
		r.fail(node, key, "it must be one number; write it after the colon, with a decimal point")
		return 0, false
	case err != nil:
		r.fail(node, key, "%v", err)
	}
	return x, err == nil
}

func (r *reader) text(node *yaml.Node, key string) string {
	written := strings.TrimSpace(node.Value)
	switch {
	case strings.HasSuffix(key, ".reading"):
		written = strings.ToLower(written)
		if written != "surface" && written != "subsurface" {
			r.fail(node, key, "it must be surface or subsurface; correct it, or repeat this step of the calibration")
		}
	case strings.HasSuffix(key, ".sha256"):
		written = strings.ToLower(node.Value)
		if sum, err := hex.DecodeString(written); err != nil || len(sum) != sha256.Size {
			r.fail(node, key, "it is not 64 hexadecimal digits; copy it again, or remove it")
		}
	case node.Kind != yaml.ScalarNode || written == "":
		r.fail(node, key, "it must be a text; write one after the colon")
	}
	return written
}
