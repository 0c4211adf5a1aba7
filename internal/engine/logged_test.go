package engine

import (
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"
)

func TestWarningsInALogAreKept(t *testing.T) {
	var terminal strings.Builder
	l := logged{next: hclog.New(&hclog.LoggerOptions{Level: hclog.Info, Output: &terminal, DisableTime: true})}
	plugin := l.logger().Named("meltpool")
	plugin.Log(hclog.Info, "begun")
	plugin.Log(hclog.Warn, "out of range")
	plugin.Log(hclog.Warn, "out of range")
	if got := l.warnings(); !slices.Equal(got, []string{"meltpool plugin: out of range"}) || !strings.HasPrefix(terminal.String(), "[INFO]  meltpool: begun\n[WARN]") {
		t.Errorf("got %q, and the terminal has %q", got, &terminal)
	}
	for i := range 100 {
		plugin.Log(hclog.Warn, strings.Repeat("x", i))
	}
	if got := l.warnings(); len(got) != 10 {
		t.Errorf("%d warnings of a flood are kept", len(got))
	}
}
