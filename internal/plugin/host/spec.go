package host

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// DefaultTimeout is how long a plugin may go without a sign of progress.
const DefaultTimeout = time.Minute

// Spec says which plugin to start, and how.
type Spec struct {
	// Kind may be empty with a Command, to take a plugin of any kind.
	Kind wire.Kind
	// Name is looked up in the catalog, unless there is a Command or Attach.
	Name    string
	Command []string
	// Dir is where a Command runs, and what its paths are relative to.
	Dir string
	// SHA256, if set, must be the hash of the script that Command names, or else of the program.
	SHA256 string
	Env    map[string]string
	// Attach is the socket of a plugin that is already running under a debugger. It has no timeout.
	Attach string
	// Timeout is zero for DefaultTimeout.
	Timeout time.Duration
	// Threads bounds the cores that a built-in plugin uses. Zero is no bound.
	Threads int
	// Logger gets the plugin's log. It may be nil.
	Logger hclog.Logger
}

// BuiltIn stands for the program of a plugin that meltplan itself serves.
const BuiltIn = "built in"

// goPluginVariables are how go-plugin speaks to a plugin. Where meltplan is itself started by
// a program that uses it, as from Terraform or Nomad, they would be taken for this host's.
var goPluginVariables = []string{
	"PLUGIN_CLIENT_CERT", "PLUGIN_MULTIPLEX_GRPC", "PLUGIN_PROTOCOL_VERSIONS", "PLUGIN_MIN_PORT", "PLUGIN_MAX_PORT",
	"PLUGIN_UNIX_SOCKET_DIR", "PLUGIN_UNIX_SOCKET_GROUP",
}

func isOfGoPlugin(variable string) bool {
	name, _, _ := strings.Cut(variable, "=")
	return slices.Contains(goPluginVariables, strings.ToUpper(name)) // Windows ignores the case
}

// command returns what to run for a spec, and its name for people.
func (c *Catalog) command(spec Spec) (cmd *exec.Cmd, program string, err error) {
	var pinned string
	env := slices.DeleteFunc(os.Environ(), isOfGoPlugin)
	if len(spec.Command) > 0 {
		if cmd, err = givenCommand(spec); err != nil {
			return nil, "", &SpecError{"command", err}
		}
		program, pinned = strings.Join(spec.Command, " "), cmp.Or(scriptOf(spec), cmd.Path)
	} else if entry, err := c.Find(spec.Kind, spec.Name); err != nil {
		return nil, "", &SpecError{"plugin", err}
	} else if entry.Path != "" {
		cmd, program, pinned = exec.Command(entry.Path), entry.Path, entry.Path
	} else {
		if cmd, err = selfAs(entry.role()); err != nil {
			return nil, "", err
		}
		program, pinned, env = BuiltIn, cmd.Path, append(env, roleEnv+"="+entry.role())
		if spec.Threads > 0 {
			env = append(env, "GOMAXPROCS="+strconv.Itoa(spec.Threads))
		}
	}
	if err := checkHash(pinned, spec.SHA256); err != nil {
		return nil, "", &SpecError{"sha256", err}
	}
	for _, name := range slices.Sorted(maps.Keys(spec.Env)) {
		env = append(env, name+"="+spec.Env[name])
	}
	cmd.Env = env
	return cmd, program, nil
}

// selfEnv names a script that starts this program, where its file cannot be run as it is: under an emulator.
const selfEnv = "MELTPLAN_SELF"

// selfAs returns the command that starts this program, even if its file has been replaced since it started.
func selfAs(role string) (*exec.Cmd, error) {
	path, err := os.Executable()
	onDisk, _ := os.Stat(path) // a file that is gone is the same as no other
	running, _ := os.Stat("/proc/self/exe")
	if wrapper := os.Getenv(selfEnv); wrapper != "" {
		path, err = wrapper, nil
	} else if runtime.GOOS == "linux" && running != nil && !os.SameFile(running, onDisk) {
		path, err = "/proc/self/exe", nil
	}
	cmd := exec.Command(path)
	cmd.Args = []string{os.Args[0], role} // for those who list processes
	return cmd, err
}

func givenCommand(spec Spec) (*exec.Cmd, error) {
	program := spec.Command[0]
	if strings.ContainsAny(program, `/\`) {
		program = within(spec.Dir, program)
	}
	path, err := exec.LookPath(program)
	if err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		return nil, fmt.Errorf("%q cannot be run (%w); give a program on PATH, or a path such as ./%s, and each argument as an item of its own",
			spec.Command[0], cmp.Or(errors.Unwrap(err), err), filepath.Base(program))
	}
	cmd := exec.Command(path, spec.Command[1:]...)
	cmd.Dir = spec.Dir
	return cmd, nil
}

func within(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	path, _ = filepath.Abs(filepath.Join(dir, path))
	return path
}

// scriptOf returns the first argument that names a file. With "python3 pool.py",
// it is the script that the user means to pin.
func scriptOf(spec Spec) string {
	for _, arg := range spec.Command[1:] {
		if info, err := os.Stat(within(spec.Dir, arg)); err == nil && info.Mode().IsRegular() {
			return within(spec.Dir, arg)
		}
	}
	return ""
}

func checkHash(path, want string) error {
	if want == "" {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	if got := hex.EncodeToString(hash.Sum(nil)); !strings.EqualFold(got, want) {
		return fmt.Errorf("%s has the hash %s, so it was not run; if you trust the change, put that in sha256", path, got)
	}
	return nil
}
