package pipeline

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

// Override replaces one key of a pipeline. A path in it is relative to the working folder.
type Override struct {
	// Key is like "control.max_piece_mm" or "exporters[0].plugin".
	Key string
	// Value is plain text, or YAML if it begins with a bracket or a brace and Literal is not set.
	Value   string
	Literal bool
	// Flag names the override in messages.
	Flag string
}

// ParseOverride reads the argument of a flag such as --set.
func ParseOverride(flag, assignment string) (Override, error) {
	key, value, ok := strings.Cut(assignment, "=")
	if !ok || strings.TrimSpace(key) == "" {
		return Override{}, Problems{{Where: flag + " " + assignment, Message: "write KEY=VALUE, as in control.max_piece_mm=1"}}
	}
	return Override{Key: strings.TrimSpace(key), Value: value, Flag: flag}, nil
}

var indexToStep = strings.NewReplacer("[", ".", "]", "")

func (d *decoder) override(root *yaml.Node, o Override) {
	if o.Flag == "" {
		o.Flag = "override"
	}
	value, err := o.node()
	if err == nil {
		d.mark(value, o.Flag)
		err = d.put(root, reflect.TypeFor[Pipeline](), strings.Split(indexToStep.Replace(o.Key), "."), value, o)
	}
	if err != nil {
		d.refuseAt(place{flag: o.Flag}, o.Key, "%v", err)
	}
}

func (o Override) node() (*yaml.Node, error) {
	if !o.Literal && (strings.HasPrefix(o.Value, "[") || strings.HasPrefix(o.Value, "{")) {
		return parseYAML([]byte(o.Value))
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Value: o.Value}, nil
}

func (d *decoder) mark(node *yaml.Node, flag string) *yaml.Node {
	d.flags[node] = flag
	for _, child := range node.Content {
		d.mark(child, flag)
	}
	return node
}

// put sets the value that some steps lead to from a node, which is to hold a value of some type.
func (d *decoder) put(node *yaml.Node, holds reflect.Type, steps []string, value *yaml.Node, o Override) error {
	flag := o.Flag
	if len(steps) == 0 {
		d.warnOfLostKeys(node, holds, value, o)
		*node = *value
		d.flags[node] = flag
		return nil
	}
	if holds.Kind() == reflect.Slice {
		if node.Kind == yaml.ScalarNode && !isNull(node) && holds == reflect.TypeFor[[]Plugin]() {
			*node = yaml.Node{Kind: yaml.SequenceNode, Line: node.Line, Content: d.words(node)}
		} else if node.Kind != yaml.SequenceNode {
			d.spellOut(node, yaml.SequenceNode)
		}
		i, err := strconv.Atoi(steps[0])
		if err != nil || i < 0 || i > len(node.Content) {
			return fmt.Errorf("%q is not an item of the list; give an index from 0 to %d, as in exporters[0].plugin", steps[0], len(node.Content))
		}
		if i == len(node.Content) {
			node.Content = append(node.Content, d.mark(newNull(), flag))
		}
		return d.put(node.Content[i], holds.Elem(), steps[1:], value, o)
	}
	inner := d.openMapping(node, holds, steps[0])
	if indexOfKey(node, steps[0]) < 0 {
		node.Content = append(node.Content, d.mark(&yaml.Node{Kind: yaml.ScalarNode, Value: steps[0]}, flag), d.mark(newNull(), flag))
	}
	child := node.Content[indexOfKey(node, steps[0])+1]
	if inner == reflect.TypeFor[[]Plugin]() && isNull(child) {
		*child = yaml.Node{Kind: yaml.ScalarNode, Value: defaults(Version).Exporters[0].Name}
	}
	return d.put(child, inner, steps[1:], value, o)
}

// warnOfLostKeys names what an override takes away by replacing a whole mapping. A limit may be among it.
func (d *decoder) warnOfLostKeys(old *yaml.Node, holds reflect.Type, value *yaml.Node, o Override) {
	if old.Kind != yaml.MappingNode {
		return
	}
	var implied field
	if holds.Kind() == reflect.Struct && value.Kind == yaml.ScalarNode {
		implied, _ = shortField(holds)
	}
	var lost []string
	for pair := range slices.Chunk(old.Content, 2) {
		if name := pair[0].Value; indexOfKey(value, name) < 0 && !strings.EqualFold(name, implied.key) {
			lost = append(lost, name)
		}
	}
	if len(lost) > 0 {
		d.warn("%s replaces the whole of %s, which leaves out its %s; to change one key and keep the rest, set %[2]s.KEY", o.Flag, o.Key, strings.Join(lost, ", "))
	}
}

// openMapping makes a node a mapping, ready for a key, and returns the type that the key holds.
func (d *decoder) openMapping(node *yaml.Node, holds reflect.Type, key string) reflect.Type {
	inner := reflect.TypeFor[string]()
	if holds.Kind() != reflect.Struct {
		if node.Kind != yaml.MappingNode {
			*node = yaml.Node{Kind: yaml.MappingNode, Line: node.Line}
		}
		return inner
	}
	if node.Kind != yaml.MappingNode {
		d.spellOut(node, yaml.MappingNode)
		if short, ok := shortField(holds); ok && len(node.Content) > 0 {
			node.Content = slices.Insert(node.Content, 0, &yaml.Node{Kind: yaml.ScalarNode, Value: short.key, Line: node.Line})
		} else {
			node.Content = nil
		}
	}
	if key = strings.ToLower(key); holds == reflect.TypeFor[Plugin]() && (key == "plugin" || key == "command") {
		// These belong to the plugin that is being replaced.
		for _, old := range []string{"plugin", "command", "sha256"} {
			if i := indexOfKey(node, old); i >= 0 && d.flags[node.Content[i+1]] == "" {
				node.Content = slices.Delete(node.Content, i, i+2)
			}
		}
	}
	for _, f := range fieldsOf(holds) {
		if f.key == key {
			inner = f.Type
		}
	}
	return inner
}

// spellOut turns a plain value into a list or mapping that holds it.
func (d *decoder) spellOut(node *yaml.Node, kind yaml.Kind) {
	old := *node
	if *node = (yaml.Node{Kind: kind, Line: old.Line}); !isNull(&old) {
		node.Content = []*yaml.Node{&old}
		if flag, ok := d.flags[node]; ok {
			d.flags[&old] = flag
		}
	}
}

func newNull() *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!null"} }

// indexOfKey returns where a mapping has a key, in any letter case, or -1.
func indexOfKey(mapping *yaml.Node, key string) int {
	for i := 0; mapping.Kind == yaml.MappingNode && i+1 < len(mapping.Content); i += 2 {
		if strings.EqualFold(mapping.Content[i].Value, key) {
			return i
		}
	}
	return -1
}
