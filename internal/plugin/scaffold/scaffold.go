// Package scaffold writes the folder from which an author starts a plugin.
package scaffold

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/meltplan/meltplan/internal/plugin/wire"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.ParseFS(templateFiles, "templates/*.tmpl"))

// Request says what to write.
type Request struct {
	Kind wire.Kind
	Name string
	// Dir must be missing or empty.
	Dir string
	// Clone, if set, is a clone of meltplan for a Go module to use in place of a copy of the SDK.
	Clone string
	// Python asks for a Python script in place of a Go module.
	Python bool
}

// Program returns the name under which meltplan finds the plugin on a path.
func (r Request) Program() string { return "meltplan-" + string(r.Kind) + "-" + r.Name }

// Script returns the name of a Python plugin's file.
func (r Request) Script() string {
	if r.Kind == wire.MeltPool {
		return "pool.py"
	}
	return string(r.Kind) + ".py"
}

// Check reports a mistake in the request.
func (r Request) Check() error {
	if !r.Kind.Valid() {
		return fmt.Errorf("%q is no kind of plugin; use thermal, meltpool or exporter", r.Kind)
	}
	if err := wire.CheckName(r.Name); err != nil || r.Clone == "" {
		return err
	}
	if _, err := readModule(os.DirFS(r.Clone)); err != nil {
		return fmt.Errorf("%s is no clone of meltplan (%w); give the folder that holds its go.mod", r.Clone, err)
	}
	return nil
}

// files holds contents by path, with forward slashes.
type files map[string][]byte

// Write makes the folder. It replaces no file, and leaves nothing behind if it fails.
func Write(r Request) error {
	if err := r.Check(); err != nil {
		return err
	}
	compose := goModule
	if r.Python {
		compose = pythonScript
	}
	all, err := compose(r)
	if err != nil {
		return err
	}
	there, err := os.ReadDir(r.Dir)
	existed := err == nil
	if len(there) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is there already, and is not an empty folder; choose another", r.Dir)
	}
	if err = all.write(r.Dir); err != nil {
		all.remove(r.Dir)
		if !existed {
			_ = os.Remove(r.Dir)
		}
	}
	return err
}

func (f files) write(dir string) error {
	for name, contents := range f {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, contents, 0o666); err != nil {
			return err
		}
	}
	return nil
}

func (f files) remove(dir string) {
	for name := range f {
		top, _, _ := strings.Cut(name, "/")
		_ = os.RemoveAll(filepath.Join(dir, top))
	}
}

// view is what the templates see.
type view struct {
	Request
	module
	// Replace is the SDK's folder, as go.mod writes it.
	Replace string
}

// render fills templates, given by the file that each makes.
func render(v view, templateOf map[string]string) (files, error) {
	all := files{}
	for name, source := range templateOf {
		var text bytes.Buffer
		if err := templates.ExecuteTemplate(&text, source+".tmpl", v); err != nil {
			return nil, err
		}
		all[name] = text.Bytes()
	}
	return all, nil
}
