package pipeline

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/text/suggest"
)

// field is a struct field that is a key of the pipeline.
type field struct {
	reflect.StructField
	key string
}

var pluginType = reflect.TypeFor[Plugin]()

// fieldsOf gives none for a type that is no struct.
func fieldsOf(holds reflect.Type) (fields []field) {
	if holds.Kind() != reflect.Struct {
		return nil
	}
	for f := range holds.Fields() {
		if key, _, _ := strings.Cut(f.Tag.Get("json"), ","); key != "" && key != "-" {
			fields = append(fields, field{StructField: f, key: key})
		}
	}
	return fields
}

func findField(holds reflect.Type, is func(field) bool) (field, bool) {
	for _, f := range fieldsOf(holds) {
		if is(f) {
			return f, true
		}
	}
	return field{}, false
}

func fieldNamed(holds reflect.Type, key string) (field, bool) {
	return findField(holds, func(f field) bool { return f.key == key })
}

// shortField returns the field that a plain value stands for, if there is one.
func shortField(holds reflect.Type) (field, bool) {
	return findField(holds, func(f field) bool { return f.Tag.Get("short") != "" })
}

func join(key, inner string) string {
	if key == "" {
		return inner
	}
	return key + "." + inner
}

// decoder fills a Pipeline from YAML, and goes on after a mistake.
type decoder struct {
	*Pipeline
	// dir is what the file's paths are relative to.
	dir string
}

func (d *decoder) decode(n *node, into reflect.Value, key string, tag reflect.StructTag) {
	if n.kind == null {
		return
	}
	if !d.Given(key) {
		d.places[key] = n.at
	}
	switch {
	case into.Kind() == reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		d.decode(n, into.Elem(), key, tag)
	case !isSection(into.Type()):
		if err := d.decodeValue(n, into, tag); err != nil {
			d.Refuse(key, "%v", err)
		}
	case into.Kind() == reflect.Struct:
		d.decodeStruct(n, into, key)
	case into.Kind() == reflect.Map:
		d.decodeMap(n, into, key)
	default:
		d.decodeList(n, into, key, tag)
	}
}

func isSection(holds reflect.Type) bool {
	isCustom := reflect.PointerTo(holds).Implements(reflect.TypeFor[custom]())
	return !isCustom && slices.Contains([]reflect.Kind{reflect.Struct, reflect.Map, reflect.Slice}, holds.Kind())
}

func (d *decoder) decodeValue(n *node, into reflect.Value, tag reflect.StructTag) error {
	own, isCustom := into.Addr().Interface().(custom)
	switch {
	case n.kind == yaml.SequenceNode && into.Type() == reflect.TypeFor[Layers]():
		return errors.New("it takes no list; write a range such as 10-20, with no brackets")
	case n.kind != yaml.ScalarNode:
		return errors.New("it takes a single value, not a list or a mapping")
	case isCustom:
		return own.parse(n.text, setting.OfField(reflect.Float64, tag))
	case tag.Get("auto") != "":
		var a Auto
		err := a.parse(n.text, setting.OfField(reflect.Float64, tag))
		into.SetFloat(a.Value)
		return err
	case tag.Get("path") == "":
		v, err := setting.OfField(into.Kind(), tag).Parse(n.text)
		if err == nil {
			v.Store(into)
		}
		return err
	case strings.TrimSpace(n.text) == "":
		return errors.New("it is empty; give a path, or leave the key out")
	case n.at.flag != "":
		into.SetString(resolve("", n.text))
	default:
		into.SetString(resolve(d.dir, n.text))
	}
	return nil
}

func (d *decoder) decodeStruct(n *node, into reflect.Value, key string) {
	if short, ok := shortField(into.Type()); ok && n.kind == yaml.ScalarNode {
		d.decode(n, into.FieldByIndex(short.Index), join(key, short.key), short.Tag)
		return
	}
	d.eachEntry(n, key, strings.ToLower, func(e entry) {
		if f, ok := fieldNamed(into.Type(), e.name); ok {
			d.decodeEntry(e, into.FieldByIndex(f.Index), join(key, e.name), f.Tag)
		} else {
			d.refuseAt(e.at, join(key, e.name), "there is no such key; %s", remedyFor(e.name, into.Type()))
		}
	})
}

// remedyFor an unknown key looks among its neighbours, and then in the other sections.
func remedyFor(name string, mapping reflect.Type) string {
	for _, section := range fieldsOf(reflect.TypeFor[Pipeline]()) {
		if section.key == name {
			return "it belongs at the start of a line, with no indent"
		}
		_, isThere := fieldNamed(section.Type, name)
		if isThere && section.Type != pluginType && mapping != pluginType && strings.Contains(name, "_") {
			return fmt.Sprintf("it belongs under %q", section.key)
		}
	}
	var names []string
	for _, f := range fieldsOf(mapping) {
		names = append(names, f.key)
	}
	if mapping == pluginType {
		return `the plugin's own settings go under "config"; here, ` + suggest.Instead(name, names)
	}
	return suggest.Instead(name, names)
}

func (d *decoder) decodeMap(n *node, into reflect.Value, key string) {
	into.Set(reflect.MakeMap(into.Type()))
	d.eachEntry(n, key, strings.TrimSpace, func(e entry) {
		item := reflect.New(into.Type().Elem()).Elem()
		d.decodeEntry(e, item, join(key, e.name), "")
		if e.value.kind == yaml.ScalarNode {
			into.SetMapIndex(reflect.ValueOf(e.name), item)
		}
	})
}

// eachEntry gives do the sound entries of a mapping, with their names folded.
func (d *decoder) eachEntry(n *node, key string, fold func(string) string, do func(entry)) {
	if n.kind != yaml.MappingNode {
		d.Refuse(key, `it must be a mapping: lines of the form "key: value", with a space after the colon`)
	}
	firstLine := map[string]int{}
	for _, e := range n.entries {
		e.name = fold(e.name)
		_, notNumber := strconv.Atoi(e.name)
		if line, twice := firstLine[e.name]; twice {
			d.refuseAt(e.at, join(key, e.name), "it is given twice, first on line %d; remove one", line)
		} else if notNumber == nil && e.value.kind == null {
			d.refuseAt(e.at, key, "%s stands alone; between { and } a comma separates entries, "+
				"so write numbers with a decimal point, and layers such as '1,5' in quotes", e.name)
		} else {
			firstLine[e.name] = e.at.line
			do(e)
		}
	}
}

func (d *decoder) decodeEntry(e entry, into reflect.Value, key string, tag reflect.StructTag) {
	// A mapping's own line is that of its first key, so the line of its name serves.
	if e.value.kind != null && e.value.at.flag == "" {
		d.places[key] = e.at
	}
	// An empty section is harmless. A limit that was left blank must not pass for its default.
	if e.value.kind == null && !isSection(into.Type()) {
		d.refuseAt(e.at, key, "it has no value; give one, or leave the key out")
	}
	d.decode(e.value, into, key, tag)
}

func (d *decoder) decodeList(n *node, into reflect.Value, key string, tag reflect.StructTag) {
	items := n.list(tag.Get("words") != "" || into.Type().Elem() == pluginType)
	if want := tag.Get("len"); want != "" && want != strconv.Itoa(len(items)) {
		d.Refuse(key, "it has %d values; give %s numbers between [ and ], with decimal points", len(items), want)
		return
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	for i, item := range items {
		itemKey := fmt.Sprintf("%s[%d]", key, i)
		if item.kind == null {
			d.refuseAt(item.at, itemKey, "the item is empty; fill it in or remove it")
		}
		d.decode(item, into.Index(i), itemKey, tag)
	}
}
