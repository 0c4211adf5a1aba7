package released

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/testenv"
)

func TestReleasedNamesStay(t *testing.T) {
	testenv.Long(t)
	eachPublished(t, func(t *testing.T, r release) {
		names := namesOf(t, today(t), testenv.Root(t))
		for line := range strings.Lines(string(read(t, r.stored(), namesFile))) {
			if name := strings.TrimSpace(line); !slices.Contains(names, name) {
				t.Errorf("this is gone or has changed: %s", name)
			}
		}
	})
}

// namesOf lists what a user's scripts, pipelines and plugins may name, as a program and its source show it.
func namesOf(t *testing.T, program, source string) []string {
	t.Helper()
	dir := t.TempDir()
	names := slices.Concat(
		commandNames(t, program, nil),
		keyNames("", decode[schema](t, run(t, dir, program, "schema"))),
		pluginNames(t, program),
		outputNames(t, program),
		protocolNames(t, source),
	)
	slices.Sort(names)
	return slices.Compact(names)
}

func decode[T any](t *testing.T, data []byte) (value T) {
	t.Helper()
	must(t, json.Unmarshal(data, &value))
	return value
}

var (
	commandList = regexp.MustCompile(`(?s)\nAvailable Commands:\n(.*?)\n\n`)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[a-z0-9-]+)( \S)?`)
)

// commandNames reads the help, so a flag that stays must stay in it.
func commandNames(t *testing.T, program string, command []string) []string {
	t.Helper()
	help := string(run(t, "", program, append(slices.Clone(command), "--help")...))
	path := strings.Join(append([]string{"meltplan"}, command...), " ")
	names := []string{"command " + path}
	_, flags, _ := strings.Cut(help, "\nFlags:\n")
	for _, match := range flagLine.FindAllStringSubmatch(flags, -1) {
		short, long, value := match[1], match[2], ""
		if match[3] != "" {
			value = " VALUE"
		}
		if names = append(names, "flag "+path+" "+long+value); short != "" {
			names = append(names, "flag "+path+" "+short+" for "+long)
		}
	}
	if list := commandList.FindStringSubmatch(help); list != nil {
		for line := range strings.Lines(list[1]) {
			names = append(names, commandNames(t, program, append(slices.Clone(command), strings.Fields(line)[0]))...)
		}
	}
	return names
}

// schema is as much of a JSON Schema as holds names.
type schema struct {
	Properties map[string]schema `json:"properties"`
	Items      *schema           `json:"items"`
	AnyOf      []schema          `json:"anyOf"`
	Enum       []json.RawMessage `json:"enum"`
}

func keyNames(path string, s schema) (names []string) {
	for key, inner := range s.Properties {
		key = strings.TrimPrefix(path+"."+key, ".")
		names = append(append(names, "key "+key), keyNames(key, inner)...)
	}
	if s.Items != nil {
		names = append(names, keyNames(path, *s.Items)...)
	}
	for _, form := range s.AnyOf {
		names = append(names, keyNames(path, form)...)
	}
	for _, word := range s.Enum {
		names = append(names, fmt.Sprintf("key %s: %s", path, word))
	}
	return names
}

func pluginNames(t *testing.T, program string) (names []string) {
	t.Helper()
	type plugin struct {
		Kind, Name, Program string
		Settings            []struct {
			Name  string
			Words []string
		}
	}
	for _, p := range decode[[]plugin](t, run(t, "", program, "plugins", "list", "--json")) {
		if p.Program != "built in" {
			continue
		}
		name := "plugin " + p.Kind + " " + p.Name
		names = append(names, name)
		for _, s := range p.Settings {
			names = append(names, name+" "+s.Name)
			for _, word := range s.Words {
				names = append(names, name+" "+s.Name+": "+word)
			}
		}
	}
	return names
}

// outputNames lists the files, columns and JSON keys of a run and a comparison.
func outputNames(t *testing.T, program string) (names []string) {
	t.Helper()
	dir := release{pipelineVersion: 1}.newFolder(t)
	run(t, dir, program, "run", "automatic.yaml", "--output", "run", "--threads", "1", "--baseline", "--set", "exporters=[xml, cli, ovf]")
	run(t, dir, program, "compare", "paper.yaml", "--output", "compare", "--threads", "1", "--layers", "41", "--vary", "control.min_power_w=50,150")
	for _, folder := range []string{"run", "compare"} {
		files, err := os.ReadDir(filepath.Join(dir, folder))
		must(t, err)
		for _, file := range slices.DeleteFunc(files, os.DirEntry.IsDir) {
			name := folder + "/" + file.Name()
			names = append(names, "file "+name)
			switch data := read(t, dir, name); filepath.Ext(name) {
			case ".csv":
				header, _, _ := bytes.Cut(data, []byte("\n"))
				for i, column := range strings.Split(strings.TrimSpace(string(header)), ",") {
					names = append(names, fmt.Sprintf("column %s %02d %s", name, i+1, column))
				}
			case ".json":
				names = append(names, jsonNames("json "+name+" ", data)...)
			}
		}
	}
	names = append(names, jsonNames("json validate ", run(t, dir, program, "validate", "paper.yaml", "--json"))...)
	return append(names, jsonNames("json describe ", run(t, dir, program, "plugins", "describe", "fdm", "--json"))...)
}

// jsonNames lists the keys of a JSON value, by their paths.
func jsonNames(path string, value json.RawMessage) (names []string) {
	var object map[string]json.RawMessage
	var list []json.RawMessage
	if json.Unmarshal(value, &object) != nil {
		_ = json.Unmarshal(value, &list) // a plain value has no keys
	}
	for key, inner := range object {
		names = append(append(names, path+"."+key), jsonNames(path+"."+key, inner)...)
	}
	for _, inner := range list {
		names = append(names, jsonNames(path, inner)...)
	}
	return names
}

var (
	protoComment = regexp.MustCompile(`//.*`)
	// protoPart is a statement that ends in a semicolon, or the start or end of a block.
	protoPart = regexp.MustCompile(`[^;{}]*[;{}]`)
)

// protocolNames lists each call and field with all that the wire depends on: its place, type and number.
func protocolNames(t *testing.T, source string) (names []string) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(source, "sdk", "proto", "*.proto"))
	for _, path := range paths {
		within := []string{"protocol " + filepath.Base(path)}
		for _, part := range protoPart.FindAllString(protoComment.ReplaceAllString(string(read(t, path)), ""), -1) {
			switch words := strings.Join(strings.Fields(part[:len(part)-1]), " "); part[len(part)-1] {
			case '}':
				within = within[:len(within)-1]
			case '{':
				within = append(within, words)
				names = append(names, strings.Join(within, ", "))
			default:
				if !strings.HasPrefix(words, "option go_package") && !strings.HasPrefix(words, "import ") {
					names = append(names, strings.Join(within, ", ")+": "+words)
				}
			}
		}
	}
	return names
}
