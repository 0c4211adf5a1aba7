package calibration

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"gopkg.in/yaml.v3"

	"github.com/meltplan/meltplan/internal/pipeline/material"
)

// Save writes the parts that f has into the file at path, making the file and its
// folder if need be. A part that f has replaces that part whole. The file's other
// parts, its comments and its permissions are kept. The file is replaced in one
// step, and f is not changed.
//
// Save refuses, leaving the file as it was, if Load would refuse the old file or
// the new one, or if the old one is for another material.
func (f *File) Save(path string) error {
	old, comments, err := existing(path)
	if err != nil {
		return fmt.Errorf("%w\n%s was left as it is; mend it, or save to another file", err, path)
	}
	if f.Material != "" && !material.Suits(old.Material, f.Material) {
		return fmt.Errorf("%s: it calibrates %s, not %s; save to another file", path, old.Material, f.Material)
	}
	data, err := encode(File{
		Version:  Version,
		Material: cmp.Or(f.Material, old.Material),
		MeltPool: cmp.Or(f.MeltPool, old.MeltPool),
		Thermal:  cmp.Or(f.Thermal, old.Thermal),
		Target:   cmp.Or(f.Target, old.Target),
	}, comments)
	if err == nil {
		_, _, err = parse("the new calibration", data)
	}
	if err == nil {
		err = replace(path, data)
	}
	if err != nil {
		return fmt.Errorf("%s was not written: %w", path, err)
	}
	return nil
}

func existing(path string) (*File, *yaml.Node, error) {
	data, err := read(path)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && len(bytes.TrimSpace(data)) == 0:
		return &File{}, &yaml.Node{}, nil
	case err != nil:
		return nil, nil, err
	}
	return parse(path, data)
}

func encode(f File, old *yaml.Node) ([]byte, error) {
	var root yaml.Node
	if err := root.Encode(f); err != nil {
		return nil, err
	}
	document := yaml.Node{Kind: yaml.DocumentNode, Content: []*yaml.Node{&root}}
	copyComments(&document, old)
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(&document), encoder.Close())
	return out.Bytes(), err
}

// copyComments carries comments over to the keys that are still there.
func copyComments(to, from *yaml.Node) {
	to.HeadComment, to.LineComment, to.FootComment = from.HeadComment, from.LineComment, from.FootComment
	switch {
	case to.Kind != from.Kind:
	case to.Kind == yaml.DocumentNode:
		copyComments(to.Content[0], from.Content[0])
	case to.Kind == yaml.MappingNode:
		// A comment's place depends on whether the mapping is on one line.
		to.Style = from.Style
		for i := 0; i < len(to.Content); i += 2 {
			if key, value := child(from, to.Content[i].Value); key != nil {
				copyComments(to.Content[i], key)
				copyComments(to.Content[i+1], value)
			}
		}
	}
}

func replace(path string, data []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode := fs.FileMode(0o644)
	if info, err := os.Stat(path); err == nil {
		mode = info.Mode().Perm()
	}
	if mode&0o200 == 0 {
		return errors.New("it is read-only; allow writing, or save to another file")
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	temp, err := os.CreateTemp(filepath.Dir(path), ".calibration-*")
	if err != nil {
		return err
	}
	_, err = temp.Write(data)
	if err = errors.Join(err, temp.Sync(), temp.Close(), os.Chmod(temp.Name(), mode)); err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(temp.Name()))
	}
	return nil
}
