package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// licences gathers those of Go and of the modules that the program links, which must travel with it.
func licences(goFor func(args ...string) (string, error)) (file, error) {
	list, err := goFor("list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}", "./cmd/meltplan")
	if err != nil {
		return file{}, err
	}
	root, err := goFor("env", "GOROOT")
	if err != nil {
		return file{}, err
	}
	var text bytes.Buffer
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(list + "Go\t" + root))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), "\t")
		entries, err := os.ReadDir(dir)
		if err != nil {
			return file{}, err
		}
		fmt.Fprintf(&text, "==== %s ====\n\n", module)
		for _, entry := range entries {
			if name := strings.ToUpper(entry.Name()); !entry.IsDir() && (strings.HasPrefix(name, "LICENSE") || strings.HasPrefix(name, "NOTICE")) {
				licence, err := os.ReadFile(filepath.Join(dir, entry.Name()))
				if err != nil {
					return file{}, err
				}
				text.Write(append(licence, '\n'))
			}
		}
	}
	return file{name: "THIRD-PARTY-LICENSES", data: text.Bytes(), mode: 0o644}, nil
}
