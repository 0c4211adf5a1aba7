package calibration

import (
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/meltplan/meltplan/internal/text"
)

// reader turns YAML nodes into values, and collects the mistakes.
type reader struct {
	path     string
	problems []error
}

// readFunc reads the value of a key, which is given with its parents: "thermal.plugin".
type readFunc func(node *yaml.Node, key string)

type field struct {
	name     string
	required bool
	read     readFunc
}

func required(name string, read readFunc) field { return field{name, true, read} }
func optional(name string, read readFunc) field { return field{name, false, read} }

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

// each visits the entries of a mapping, and reports whether the node is one.
func (r *reader) each(node *yaml.Node, key string, visit func(name, value *yaml.Node)) bool {
	if node.Kind != yaml.MappingNode {
		r.fail(node, key, "it must hold keys with values; write each as \"key: value\", indented beneath it")
		return false
	}
	lines := map[string]int{}
	for i := 0; i+1 < len(node.Content); i += 2 {
		name, value := node.Content[i], node.Content[i+1]
		if line, twice := lines[name.Value]; twice {
			r.fail(name, within(key, name.Value), "it is also given on line %d; remove one", line)
			continue
		}
		lines[name.Value] = name.Line
		if value.Kind == yaml.AliasNode {
			value = value.Alias
		}
		visit(name, value)
	}
	return true
}

func (r *reader) fields(fields ...field) readFunc {
	var names []string
	for _, f := range fields {
		names = append(names, f.name)
	}
	return func(node *yaml.Node, key string) {
		given := make([]bool, len(fields))
		isMapping := r.each(node, key, func(name, value *yaml.Node) {
			if i := slices.Index(names, name.Value); i < 0 {
				r.fail(name, within(key, name.Value), "there is no such key; use one of %s", strings.Join(names, ", "))
			} else if !isNull(value) {
				given[i] = true
				fields[i].read(value, within(key, name.Value))
			}
		})
		for i, f := range fields {
			if isMapping && f.required && !given[i] {
				r.fail(node, within(key, f.name), "it is missing; add it, or repeat this step of the calibration")
			}
		}
	}
}

func (r *reader) text(to *string) readFunc {
	return func(node *yaml.Node, key string) {
		if *to = strings.TrimSpace(node.Value); node.Kind != yaml.ScalarNode || *to == "" {
			r.fail(node, key, "it must be a text; write one after the colon")
		}
	}
}

func (r *reader) reading(to *string) readFunc {
	return func(node *yaml.Node, key string) {
		*to = strings.ToLower(strings.TrimSpace(node.Value))
		if *to != "surface" && *to != "subsurface" {
			r.fail(node, key, "it must be surface or subsurface; correct it, or repeat this step of the calibration")
		}
	}
}

func (r *reader) hash(to *string) readFunc {
	return func(node *yaml.Node, key string) {
		*to = strings.ToLower(node.Value)
		if sum, err := hex.DecodeString(*to); err != nil || len(sum) != 32 {
			r.fail(node, key, "it is not 64 hexadecimal digits; copy it again, or remove it")
		}
	}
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

func (r *reader) positive(to *float64) readFunc {
	return func(node *yaml.Node, key string) {
		x, ok := r.number(node, key)
		*to = x
		if ok && x <= 0 {
			r.fail(node, key, "%g is not above zero; correct it, or repeat this step of the calibration", x)
		}
	}
}

func (r *reader) count(to *int) readFunc {
	return func(node *yaml.Node, key string) {
		if x, ok := r.number(node, key); ok && (x < 1 || x > math.MaxInt32 || x != math.Trunc(x)) {
			r.fail(node, key, "%g is not a whole number from 1 to %d; correct it", x, math.MaxInt32)
		} else {
			*to = int(x)
		}
	}
}

func (r *reader) interval(to *Range) readFunc {
	end := func(x *float64) readFunc {
		return func(node *yaml.Node, key string) { *x, _ = r.number(node, key) }
	}
	return func(node *yaml.Node, key string) {
		before := len(r.problems)
		r.fields(required("min", end(&to.Min)), required("max", end(&to.Max)))(node, key)
		if len(r.problems) == before && (to.Min < 0 || to.Min > to.Max) {
			r.fail(node, key, "%s is not a range; give a min of zero or more, and a max no lower", *to)
		}
	}
}

func (r *reader) settings(to *map[string]float64) readFunc {
	return func(node *yaml.Node, key string) {
		*to = map[string]float64{}
		r.each(node, key, func(name, value *yaml.Node) {
			(*to)[name.Value], _ = r.number(value, within(key, name.Value))
		})
	}
}
