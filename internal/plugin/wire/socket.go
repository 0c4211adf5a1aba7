package wire

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

const (
	// SecretEnv names the variable in which the host gives a plugin a secret.
	SecretEnv = "MELTPLAN_PLUGIN_SECRET"
	// SecretHeader is the gRPC header in which each of the host's calls repeats it.
	SecretHeader = "meltplan-secret"
)

// SocketRoot returns the folder in which to make a private one for a socket.
func SocketRoot() string {
	// A socket's path may have 103 bytes on macOS, and the three names below this folder take up to 49.
	const longest = 54
	dir, err := filepath.Abs(os.TempDir())
	if runtime.GOOS == "windows" {
		return dir
	}
	// The bar would split the handshake.
	if err != nil || len(dir) > longest || strings.ContainsAny(dir, "|\n") {
		return "/tmp"
	}
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return "/tmp"
	}
	return dir
}
