package pipeline

import (
	"cmp"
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

func (p *Pipeline) override(root *node, o Override) {
	o.Flag = cmp.Or(o.Flag, "override")
	at := place{flag: o.Flag}
	value := &node{kind: yaml.ScalarNode, at: at, text: o.Value}
	var err error
	if !o.Literal && (strings.HasPrefix(o.Value, "[") || strings.HasPrefix(o.Value, "{")) {
		value, err = parseYAML([]byte(o.Value), o.Flag)
	}
	n, holds := root, reflect.TypeFor[Pipeline]()
	for step := range strings.SplitSeq(indexToStep.Replace(o.Key), ".") {
		switch {
		case err != nil:
		case holds.Kind() == reflect.Slice:
			n, err = n.openItem(holds, step, at)
			holds = holds.Elem()
		default:
			n, holds = n.openKey(holds, step, at)
		}
	}
	if err != nil {
		p.refuseAt(at, o.Key, "%v", err)
		return
	}
	// A limit may be among what is lost when a whole mapping is replaced.
	var lost []string
	short, hasShort := shortField(holds)
	for _, e := range n.entries {
		implied := hasShort && value.kind == yaml.ScalarNode && strings.EqualFold(e.name, short.key)
		if value.get(e.name) == nil && !implied {
			lost = append(lost, e.name)
		}
	}
	if lost != nil {
		p.warn("%s replaces the whole of %s, which leaves out its %s; to change one key and keep the rest, set %[2]s.KEY",
			o.Flag, o.Key, strings.Join(lost, ", "))
	}
	*n = *value
}

// openItem makes n a list of some type, and returns one of its items, which may be a new last one.
func (n *node) openItem(holds reflect.Type, index string, at place) (*node, error) {
	isExporters := holds.Elem() == pluginType
	if isExporters && n.kind == null {
		n.kind, n.text = yaml.ScalarNode, defaultExporter
	}
	*n = node{kind: yaml.SequenceNode, at: n.at, items: n.list(isExporters)}
	i, err := strconv.Atoi(index)
	if err != nil || i < 0 || i > len(n.items) {
		return nil, fmt.Errorf("%q is not an item of the list; give an index from 0 to %d, as in exporters[0].plugin", index, len(n.items))
	}
	if i == len(n.items) {
		n.items = append(n.items, &node{at: at})
	}
	return n.items[i], nil
}

// openKey makes n a mapping of some type, and returns the value of a key, which may be new, with the type that it holds.
func (n *node) openKey(holds reflect.Type, key string, at place) (*node, reflect.Type) {
	if old := *n; old.kind != yaml.MappingNode {
		*n = node{kind: yaml.MappingNode, at: old.at}
		if short, ok := shortField(holds); ok && old.kind != null {
			n.entries = []entry{{short.key, old.at, &old}}
		}
	}
	name := strings.ToLower(key)
	if holds == pluginType && (name == "plugin" || name == "command") {
		// These belong to the plugin that is being replaced.
		n.entries = slices.DeleteFunc(n.entries, func(e entry) bool {
			return e.value.at.flag == "" && slices.Contains([]string{"plugin", "command", "sha256"}, strings.ToLower(e.name))
		})
	}
	if n.get(key) == nil {
		n.entries = append(n.entries, entry{key, at, &node{at: at}})
	}
	if f, ok := fieldNamed(holds, name); ok {
		return n.get(key), f.Type
	}
	return n.get(key), reflect.TypeFor[string]()
}
