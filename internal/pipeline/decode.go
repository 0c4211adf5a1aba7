package pipeline

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/text/suggest"
)

// decoder fills a Pipeline from YAML, and goes on after a mistake.
type decoder struct {
	*Pipeline
	// flags holds the nodes that flags put in.
	flags map[*yaml.Node]string
	// dir is what the file's paths are relative to.
	dir string
}

func (d *decoder) placeOf(node *yaml.Node) place {
	if flag, ok := d.flags[node]; ok {
		return place{flag: flag}
	}
	return place{line: node.Line}
}

func (d *decoder) decode(node *yaml.Node, into reflect.Value, key string, tag reflect.StructTag) {
	if isNull(node) {
		return
	}
	if !d.Given(key) {
		d.places[key] = d.placeOf(node)
	}
	if value, ok := into.Addr().Interface().(custom); ok {
		if _, isLayers := value.(*Layers); isLayers && node.Kind == yaml.SequenceNode {
			d.Refuse(key, "it takes no list; write a range such as 10-20, with no brackets")
		} else if written, ok := d.scalar(node, key); ok {
			d.check(key, value.parse(written, setting.OfField(reflect.Float64, tag)))
		}
		return
	}
	switch into.Kind() {
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		d.decode(node, into.Elem(), key, tag)
	case reflect.Struct:
		d.decodeStruct(node, into, key)
	case reflect.Map:
		d.decodeMap(node, into, key)
	case reflect.Slice:
		d.decodeList(node, into, key, tag)
	default:
		d.decodePlain(node, into, key, tag)
	}
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == "!!null" }

func (d *decoder) check(key string, err error) {
	if err != nil {
		d.Refuse(key, "%v", err)
	}
}

func (d *decoder) scalar(node *yaml.Node, key string) (string, bool) {
	if node.Kind != yaml.ScalarNode {
		d.Refuse(key, "it takes a single value, not a list or a mapping")
	}
	return node.Value, node.Kind == yaml.ScalarNode
}

func (d *decoder) decodePlain(node *yaml.Node, into reflect.Value, key string, tag reflect.StructTag) {
	written, ok := d.scalar(node, key)
	if !ok {
		return
	}
	if tag.Get("auto") != "" {
		var a Auto
		d.check(key, a.parse(written, setting.OfField(reflect.Float64, tag)))
		into.SetFloat(a.Value)
		return
	}
	v, err := setting.OfField(into.Kind(), tag).Parse(written)
	switch {
	case err != nil:
		d.check(key, err)
	case v.Type == setting.Number:
		into.SetFloat(v.Number)
	case v.Type == setting.Integer:
		into.SetInt(v.Integer)
	case v.Type == setting.Boolean:
		into.SetBool(v.Boolean)
	case tag.Get("path") != "" && strings.TrimSpace(v.Text) == "":
		d.Refuse(key, "it is empty; give a path, or leave the key out")
	case tag.Get("path") != "" && d.placeOf(node).flag != "":
		into.SetString(resolve("", v.Text))
	case tag.Get("path") != "":
		into.SetString(resolve(d.dir, v.Text))
	default:
		into.SetString(v.Text)
	}
}

func (d *decoder) decodeStruct(node *yaml.Node, into reflect.Value, key string) {
	if short, ok := shortField(into.Type()); ok && node.Kind == yaml.ScalarNode {
		d.decode(node, into.FieldByIndex(short.Index), join(key, short.key), short.Tag)
		return
	}
	fields := fieldsOf(into.Type())
	d.eachEntry(node, key, strings.ToLower, func(name string, at place, value *yaml.Node) {
		if i := slices.IndexFunc(fields, func(f field) bool { return f.key == name }); i >= 0 {
			d.decodeEntry(at, value, into.FieldByIndex(fields[i].Index), join(key, name), fields[i].Tag)
		} else {
			d.refuseAt(at, join(key, name), "there is no such key; %s", remedyFor(name, into.Type()))
		}
	})
}

func (d *decoder) decodeEntry(at place, value *yaml.Node, into reflect.Value, key string, tag reflect.StructTag) {
	// A mapping's own line is that of its first key, so the line of its name serves.
	if !isNull(value) && d.placeOf(value).flag == "" {
		d.places[key] = at
	}
	// An empty section is harmless. A limit that was left blank must not pass for its default.
	if isNull(value) && !isSection(into.Type()) {
		d.refuseAt(at, key, "it has no value; give one, or leave the key out")
	}
	d.decode(value, into, key, tag)
}

func isSection(holds reflect.Type) bool {
	kind := holds.Kind()
	return (kind == reflect.Struct || kind == reflect.Map || kind == reflect.Slice) && !reflect.PointerTo(holds).Implements(reflect.TypeFor[custom]())
}

// remedyFor an unknown key looks among its neighbours, and then in the other sections.
func remedyFor(name string, mapping reflect.Type) string {
	var names []string
	for _, f := range fieldsOf(mapping) {
		names = append(names, f.key)
	}
	plugin := reflect.TypeFor[Plugin]()
	for _, section := range fieldsOf(reflect.TypeFor[Pipeline]()) {
		if section.key == name {
			return "it belongs at the start of a line, with no indent"
		}
		if section.Type.Kind() == reflect.Struct && section.Type != plugin && mapping != plugin &&
			strings.Contains(name, "_") && slices.ContainsFunc(fieldsOf(section.Type), func(f field) bool { return f.key == name }) {
			return fmt.Sprintf("it belongs under %q", section.key)
		}
	}
	if mapping == plugin {
		return `the plugin's own settings go under "config"; here, ` + suggest.Instead(name, names)
	}
	return suggest.Instead(name, names)
}

func (d *decoder) decodeMap(node *yaml.Node, into reflect.Value, key string) {
	into.Set(reflect.MakeMap(into.Type()))
	d.eachEntry(node, key, strings.TrimSpace, func(name string, at place, value *yaml.Node) {
		item := reflect.New(into.Type().Elem()).Elem()
		if d.decodeEntry(at, value, item, join(key, name), ""); !isNull(value) && value.Kind == yaml.ScalarNode {
			into.SetMapIndex(reflect.ValueOf(name), item)
		}
	})
}

func (d *decoder) eachEntry(node *yaml.Node, key string, fold func(string) string, do func(name string, at place, value *yaml.Node)) {
	if node.Kind != yaml.MappingNode {
		d.Refuse(key, "it must be a mapping: lines of the form \"key: value\", with a space after the colon")
		return
	}
	firstLine := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		name, at := fold(pair[0].Value), d.placeOf(pair[0])
		_, notNumber := strconv.Atoi(name)
		if line, twice := firstLine[name]; twice {
			d.refuseAt(at, join(key, name), "it is given twice, first on line %d; remove one", line)
		} else if notNumber == nil && isNull(pair[1]) {
			d.refuseAt(at, key, "%s stands alone; between { and } a comma separates entries, so write numbers with a decimal point, and layers such as '1,5' in quotes", name)
		} else {
			firstLine[name] = at.line
			do(name, at, pair[1])
		}
	}
}

// words splits a plain value at its commas.
func (d *decoder) words(node *yaml.Node) (items []*yaml.Node) {
	for word := range strings.SplitSeq(node.Value, ",") {
		item := &yaml.Node{Kind: yaml.ScalarNode, Value: strings.TrimSpace(word), Line: node.Line}
		if flag, ok := d.flags[node]; ok {
			d.flags[item] = flag
		}
		items = append(items, item)
	}
	return items
}

// decodeList takes a single item for a list of one, and words between commas for a list of words.
func (d *decoder) decodeList(node *yaml.Node, into reflect.Value, key string, tag reflect.StructTag) {
	items := node.Content
	switch {
	case node.Kind == yaml.ScalarNode && (tag.Get("words") != "" || into.Type().Elem() == reflect.TypeFor[Plugin]()):
		items = d.words(node)
	case node.Kind != yaml.SequenceNode:
		items = []*yaml.Node{node}
	}
	if want := tag.Get("len"); want != "" && want != strconv.Itoa(len(items)) {
		d.Refuse(key, "it has %d values; give %s numbers between [ and ], with decimal points", len(items), want)
		return
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	for i, item := range items {
		itemKey := fmt.Sprintf("%s[%d]", key, i)
		if isNull(item) {
			d.refuseAt(d.placeOf(item), itemKey, "the item is empty; fill it in or remove it")
		}
		d.decode(item, into.Index(i), itemKey, tag)
	}
}
