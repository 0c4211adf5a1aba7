package pipeline

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/testenv"
)

func decodedSchema(t *testing.T) (*schema, []byte) {
	t.Helper()
	var root schema
	data, err := Schema()
	if err == nil {
		err = json.Unmarshal(data, &root)
	}
	if err != nil {
		t.Fatal(err)
	}
	return &root, data
}

func (s *schema) keys(t *testing.T, around string) (keys []string) {
	for name, inner := range s.Properties {
		if inner.Description == "" || s.Additional == nil || *s.Additional {
			t.Errorf("%s has no help, or its mapping takes any key", join(around, name))
		}
		keys = append(append(keys, join(around, name)), inner.keys(t, join(around, name))...)
	}
	if s.Items != nil {
		return s.Items.keys(t, around+"[]")
	}
	for _, choice := range s.AnyOf {
		if keys = append(keys, choice.keys(t, around)...); choice.Items != nil {
			break // the other choice is a single item
		}
	}
	return keys
}

func TestSchemaHasTheParsersKeys(t *testing.T) {
	root, _ := decodedSchema(t)
	got, want := slices.Sorted(slices.Values(root.keys(t, ""))), slices.Sorted(slices.Values(keysOf(reflect.TypeFor[Pipeline](), "")))
	if !slices.Equal(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
	if spot := root.Properties["machine"].Properties["spot_um"]; spot.Type != "number" || string(spot.Default) != "78" || *spot.Minimum != 1 || *spot.Maximum != 5000 {
		t.Errorf("spot_um is %+v", spot)
	}
}

func TestEveryKeyIsDocumented(t *testing.T) {
	root, _ := decodedSchema(t)
	for _, key := range root.keys(t, "") {
		page := "pipeline.md"
		if strings.HasPrefix(key, "slicing.") {
			page = "slicing.md"
		}
		text, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", page))
		if name := key[strings.LastIndex(key, ".")+1:]; err != nil || !strings.Contains(string(text), "`"+name+"`") && !strings.Contains(string(text), name+": ") {
			t.Errorf("%s is not on %s (%v)", key, page, err)
		}
	}
}

const validator = `import json, sys, jsonschema, yaml
schema, *texts = json.load(sys.stdin)
jsonschema.Draft7Validator.check_schema(json.loads(schema))
print(json.dumps([jsonschema.Draft7Validator(json.loads(schema)).is_valid(yaml.safe_load(text)) for text in texts]))`

func TestSchemaInARealValidator(t *testing.T) {
	python := testenv.Python(t, "jsonschema", "yaml")
	good := []string{least, Template("a.stl", "IN718"), asJSON(t, sound(t, least)), asJSON(t, sound(t, everyKey))}
	examples, _ := filepath.Glob(filepath.Join(testenv.Root(t), "examples", "*", "*.yaml"))
	for _, path := range examples {
		if text, err := os.ReadFile(path); err == nil && inputKey.Match(text) {
			good = append(good, string(text))
		}
	}
	texts := append(slices.Clone(good), "input: a", least+"contrl: {}", least+"machine: {spot_um: 0}", least+"control: {apply_to: [hatches]}",
		least+"control: {min_power_w: half}", least+"control: {regions: [{box_mm: [1, 2]}]}", least+"exporters: [{name: xml}]", least+"fields: some")
	_, data := decodedSchema(t)
	request, _ := json.Marshal(append([]string{string(data)}, texts...))
	cmd := exec.CommandContext(t.Context(), python, "-c", validator)
	cmd.Stdin = strings.NewReader(string(request))
	answer, err := cmd.CombinedOutput()
	var valid []bool
	if err != nil || json.Unmarshal(answer, &valid) != nil {
		t.Fatalf("%v: %s", err, answer)
	}
	for i, text := range texts {
		if valid[i] != (i < len(good)) {
			t.Errorf("valid is %v for:\n%s", valid[i], text)
		}
	}
}
