package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// programs are put on PATH for all tests, as links to the test binary. Under the
// name meltplan it is the real program, and so serves the built-in plugins too.
// A test file may add to them in its init function. script_test.go runs the scripts.
var programs = map[string]func(){"meltplan": main}

func TestMain(m *testing.M) {
	if program := programs[strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")]; program != nil {
		program()
		return
	}
	dir, err := os.MkdirTemp("", "meltplan-test")
	if err == nil {
		defer func() { _ = os.RemoveAll(dir) }()
		err = installPrograms(dir)
	}
	if err != nil {
		panic(err)
	}
	m.Run()
}

func installPrograms(dir string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	for name := range programs {
		if runtime.GOOS == "windows" {
			name += ".exe"
		}
		if path := filepath.Join(dir, name); os.Link(self, path) != nil {
			if err := os.Symlink(self, path); err != nil {
				return err
			}
		}
	}
	return os.Setenv("PATH", fmt.Sprintf("%s%c%s", dir, os.PathListSeparator, os.Getenv("PATH")))
}
