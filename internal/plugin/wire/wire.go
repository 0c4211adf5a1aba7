// Package wire holds what host and plugin must agree on: the constants of the
// protocol, and the conversions between core's types and its messages.
//
// An Encode function makes a message, and a Decode function reads one. Decoding
// checks a message's shape, so that nothing a peer sends can cause a panic.
package wire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
)

// Version is the protocol's version. It changes only if older plugins cannot work.
const Version = 1

// Handshake tells a plugin that meltplan started it. It is no security.
var Handshake = plugin.HandshakeConfig{ProtocolVersion: Version, MagicCookieKey: "MELTPLAN_PLUGIN", MagicCookieValue: "1"}

const (
	// MaxMessageBytes is protobuf's own limit, which a layer reaches at about 20 million vectors.
	MaxMessageBytes = math.MaxInt32
	// WindowBytes is the flow control window. A fixed one saves the pings with which gRPC would size it.
	WindowBytes = 16 << 20
	// BufferBytes lets a usual layer cross the socket in one write.
	BufferBytes = 256 << 10
	// WorkTrailer is the gRPC trailer in which a plugin may give the nanoseconds that its model took.
	WorkTrailer = "meltplan-work-ns"
	// SecretEnv names the variable in which the host gives a plugin a secret.
	SecretEnv = "MELTPLAN_PLUGIN_SECRET"
	// SecretHeader is the gRPC header in which each of the host's calls repeats it.
	SecretHeader = "meltplan-secret"
)

// Kind says which part of meltplan a plugin replaces.
type Kind string

// The kinds.
const (
	Thermal  Kind = "thermal"
	MeltPool Kind = "meltpool"
	Exporter Kind = "exporter"
)

// Kinds lists the kinds, in the order of a pipeline.
var Kinds = []Kind{Thermal, MeltPool, Exporter}

// Valid reports whether k is one of Kinds.
func (k Kind) Valid() bool { return slices.Contains(Kinds, k) }

var validName = regexp.MustCompile(`^[a-z0-9]+([-_][a-z0-9]+)*$`)

// CheckName refuses a name that a new plugin may not have.
func CheckName(name string) error {
	if !validName.MatchString(name) {
		return fmt.Errorf("%q is no name for a plugin; use lower-case letters and digits, with hyphens between them", name)
	}
	return nil
}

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

// Plugins returns the set that go-plugin needs on either side. Only a plugin
// passes register; the host makes its clients from the connection.
func Plugins(register func(*grpc.Server)) plugin.PluginSet {
	return plugin.PluginSet{"meltplan": services{register: register}}
}

type services struct {
	plugin.NetRPCUnsupportedPlugin
	register func(*grpc.Server)
}

func (s services) GRPCServer(_ *plugin.GRPCBroker, server *grpc.Server) error {
	s.register(server)
	return nil
}

func (services) GRPCClient(context.Context, *plugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, errors.ErrUnsupported
}

// checkLengths checks that each of a message's arrays has an entry for each of n things.
func checkLengths(n int, things string, lengths ...int) error {
	for _, length := range lengths {
		if length < n {
			return fmt.Errorf("too few values: %d for %d %s", length, n, things)
		}
		if length > n {
			return fmt.Errorf("too many values: %d for %d %s", length, n, things)
		}
	}
	return nil
}

// checkOptional is checkLengths for an array that may be left out.
func checkOptional(n int, things string, length int) error {
	return checkLengths(n, things, cmp.Or(length, n))
}

// setOptional sets an entry of an array for n things, which is left out as long as all are zero.
func setOptional[T uint32 | float64](array *[]T, n, i int, value T) {
	if value != 0 {
		if *array == nil {
			*array = make([]T, n)
		}
		(*array)[i] = value
	}
}

// total adds up the counts by which a flat array is divided among vectors.
func total(counts []uint32) int {
	sum := 0
	for _, count := range counts {
		sum += int(count)
	}
	return sum
}

// take splits the first count items off a flat array.
func take[T any](items []T, count uint32) (first, rest []T) {
	if count == 0 {
		return nil, items
	}
	return items[:count:count], items[count:]
}
