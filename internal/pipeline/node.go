package pipeline

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// maxNodes is the limit of a pipeline's values. It counts each use of an alias anew.
const maxNodes = 250_000

// node is a YAML value without aliases and merge keys, which knows where it was given.
type node struct {
	kind yaml.Kind
	at   place
	// These hold a scalar, a list and a mapping.
	text    string
	items   []*node
	entries []entry
}

// null is the kind of a node that has no value.
const null yaml.Kind = 0

type entry struct {
	name  string
	at    place
	value *node
}

// get returns a mapping's value for a key in any letter case, or nil.
func (n *node) get(key string) *node {
	for _, e := range n.entries {
		if strings.EqualFold(e.name, key) {
			return e.value
		}
	}
	return nil
}

// list takes a single value for a list of one or, if it has words, for the list of those between its commas.
func (n *node) list(hasWords bool) (items []*node) {
	switch {
	case n.kind == null, n.kind == yaml.SequenceNode:
		return n.items
	case n.kind == yaml.MappingNode, !hasWords:
		return []*node{new(*n)}
	}
	for word := range strings.SplitSeq(n.text, ",") {
		items = append(items, &node{kind: yaml.ScalarNode, at: n.at, text: strings.TrimSpace(word)})
	}
	return items
}

// parseYAML reads a file's text, or the value of the given flag.
func parseYAML(data []byte, flag string) (*node, error) {
	// Text pasted from a web page is indented with spaces that do not break.
	documents := yaml.NewDecoder(bytes.NewReader(bytes.ReplaceAll(data, []byte("\u00a0"), []byte(" "))))
	root := &yaml.Node{Kind: yaml.MappingNode}
	for found := false; ; {
		var document yaml.Node
		switch err := documents.Decode(&document); {
		case errors.Is(err, io.EOF):
			return expand(root, flag, new(maxNodes), 0)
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

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func expand(from *yaml.Node, flag string, budget *int, depth int) (*node, error) {
	const maxDepth = 32
	if *budget--; *budget < 0 || depth > maxDepth {
		return nil, fmt.Errorf("line %d: with its aliases it has more than %d values, or is nested more than %d deep",
			from.Line, maxNodes, maxDepth)
	}
	if from.Kind == yaml.AliasNode {
		return expand(from.Alias, flag, budget, depth+1)
	}
	n := &node{kind: from.Kind, at: place{line: from.Line}, text: from.Value}
	if flag != "" {
		n.at = place{flag: flag}
	}
	if isNull(from) {
		n.kind = null
	}
	for _, child := range from.Content {
		item, err := expand(child, flag, budget, depth+1)
		if err != nil {
			return nil, err
		}
		n.items = append(n.items, item)
	}
	if n.kind != yaml.MappingNode {
		return n, nil
	}
	for pair := range slices.Chunk(n.items, 2) {
		n.entries = append(n.entries, entry{pair[0].text, pair[0].at, pair[1]})
	}
	n.items = nil
	if merged := n.get("<<"); merged != nil && merged.kind == yaml.MappingNode {
		n.entries = slices.DeleteFunc(n.entries, func(e entry) bool { return e.value == merged })
		for _, e := range merged.entries {
			if n.get(e.name) == nil {
				n.entries = append(n.entries, e)
			}
		}
	}
	return n, nil
}
