package record

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// testdata/v1 is a run folder of format version 1. Every later release must open it: never write it anew.
func TestVersion1KeepsEveryKey(t *testing.T) {
	old, dir := filepath.Join("testdata", "v1"), t.TempDir()
	run, err := Load(old)
	if err == nil {
		err = run.Save(dir)
	}
	if err != nil {
		t.Fatal(err)
	}
	if run.Material != "IN718" || run.Build.FirstLayer != 40 || run.Totals.Lines == 0 || run.Baseline == nil || len(run.Sets) != 1 {
		t.Errorf("got %+v", run)
	}
	again := leaves(t, dir)
	for key, value := range leaves(t, old) {
		if again[key] != value {
			t.Errorf("%s was %s, and is now %q", key, value, again[key])
		}
	}
}

// leaves returns the plain values of a record, by their paths.
func leaves(t *testing.T, dir string) map[string]string {
	data, err := os.ReadFile(filepath.Join(dir, FileName))
	if err != nil {
		t.Fatal(err)
	}
	found := map[string]string{}
	var walk func(path string, value json.RawMessage)
	walk = func(path string, value json.RawMessage) {
		var mapping map[string]json.RawMessage
		var list []json.RawMessage
		if json.Unmarshal(value, &mapping) != nil && json.Unmarshal(value, &list) != nil {
			found[path] = string(value)
		}
		for key, inner := range mapping {
			walk(path+"."+key, inner)
		}
		for _, inner := range list {
			path += "+"
			walk(path, inner)
		}
	}
	walk("", data)
	return found
}

func TestLoad(t *testing.T) {
	for content, says := range map[string]string{
		"\ufeff" + `{"format_version": 1, "added_later": 2}`: "",
		`{"format_version": 2, "build": "changed"}`:          "use a newer one",
		`{"format_version": 1, "bui`:                         "run the pipeline again",
		`{"name": "another program's"}`:                      "no format_version",
		"":                                                   "has no run.json",
	} {
		dir := t.TempDir()
		if content != "" {
			if err := os.WriteFile(filepath.Join(dir, FileName), []byte(content), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		if _, err := Load(dir); (err == nil) != (says == "") || err != nil && !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v, want %q", content, err, says)
		}
	}
}
