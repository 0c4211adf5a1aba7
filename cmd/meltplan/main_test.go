package main

import (
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/meltplan/meltplan/internal/testenv"
)

// programs are put on PATH for all tests, as copies of the test binary. Under the
// name meltplan it is the real program, and so serves the built-in plugins too.
// A test file may add to them in its init function.
var programs = map[string]func(){"meltplan": main}

// scriptCommands are ours, beside those of testscript. A test file may add to them likewise.
var scriptCommands = map[string]func(ts *testscript.TestScript, negated bool, args []string){
	"status": scriptStatus,
}

func TestMain(m *testing.M) { testscript.Main(m, programs) }

func TestScripts(t *testing.T) {
	examples := filepath.Join(testenv.Root(t), "examples")
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"), Cmds: scriptCommands, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("EXAMPLES", examples)
			return nil
		},
	})
}
