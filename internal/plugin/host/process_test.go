package host

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/server"
	"github.com/meltplan/meltplan/internal/testenv"
)

// .ci/wine runs these tests under Wine too.

// talkerEnv has the test binary serve talker. With "plain" it passes over the host's certificate.
const talkerEnv = "TEST_TALKER"

// talker warns on both of its outputs as it is configured.
var talker = server.Define(wire.Description{Kind: wire.Thermal, Name: "talker"}, nil, func(core.Material, struct{}) (server.Model, error) {
	for i := range 20 {
		fmt.Fprintln(os.Stderr, "[WARN] step", i)
	}
	fmt.Print("[WARN] the last, with no line end")
	return server.Model{Thermal: brittle{}}, nil
})

func init() {
	if mode := os.Getenv(talkerEnv); mode != "" {
		if mode == "plain" {
			_ = os.Unsetenv("PLUGIN_CLIENT_CERT")
		}
		exitWith(server.Serve(talker))
	}
}

var must = testenv.Must

func startTalker(t *testing.T, mode string, logger hclog.Logger) *Plugin {
	t.Helper()
	program, err := os.Executable()
	must(t, err)
	p, err := catalog.Start(t.Context(), Spec{Command: []string{program}, Env: map[string]string{talkerEnv: mode}, Logger: logger})
	must(t, err)
	t.Cleanup(func() { _ = p.Close() })
	_, err = p.Configure(t.Context(), core.Material{}, nil)
	must(t, err)
	return p
}

// slowLog is a terminal that the plugin's answer overtakes.
type slowLog struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *slowLog) Write(line []byte) (int, error) {
	time.Sleep(5 * time.Millisecond)
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func TestFlushLogWaitsForTheLastWarning(t *testing.T) {
	var log slowLog
	p := startTalker(t, "any", hclog.New(&hclog.LoggerOptions{Output: &log, Level: hclog.Trace}))
	p.FlushLog()
	log.mu.Lock()
	got := log.text.String()
	log.mu.Unlock()
	if strings.Count(got, "\n") != 21 || !strings.Contains(got, "step 19") || !strings.Contains(got, "the last, with no line end") {
		t.Errorf("the log is:\n%s", got)
	}
	p.Kill()
	p.FlushLog() // which must not wait for a plugin that has ended
}

func TestPluginsWorkWithAndWithoutTLS(t *testing.T) {
	defer func(was bool) { onLoopback = was }(onLoopback)
	onLoopback = true
	for _, mode := range []string{"tls", "plain"} {
		must(t, startTalker(t, mode, nil).Close())
	}
}

func TestNoFolderIsLeftBehind(t *testing.T) {
	p := startTalker(t, "any", nil)
	must(t, p.Close())
	if _, err := os.Stat(p.scratch); err == nil || p.scratch == "" {
		t.Errorf("%q is still there", p.scratch)
	}
}

func TestListenLeavesNoFolderBehind(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	var dir string
	must(t, server.Listen(ctx, talker, func(socket string) {
		dir = filepath.Dir(socket)
		stop()
	}))
	if _, err := os.Stat(dir); err == nil {
		t.Errorf("%s is still there", dir)
	}
}
