package engine

import (
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/hashicorp/go-hclog"
)

// logged keeps the first few warnings in the plugins' logs, which would otherwise
// reach neither the report nor a program that has no terminal.
type logged struct {
	// next gets the whole log. It may be nil.
	next hclog.Logger

	mu   sync.Mutex
	kept []string
}

func (l *logged) logger() hclog.Logger {
	logger := hclog.NewInterceptLogger(&hclog.LoggerOptions{Level: hclog.Off, Output: io.Discard})
	logger.RegisterSink(l)
	return logger
}

// Accept takes one line of the log of a kind of plugin.
func (l *logged) Accept(kind string, level hclog.Level, message string, args ...any) {
	const most = 10
	if l.next != nil {
		l.next.Named(kind).Log(level, message, args...)
	}
	if level < hclog.Warn {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if warning := fmt.Sprintf("%s plugin: %s", kind, message); len(l.kept) < most && !slices.Contains(l.kept, warning) {
		l.kept = append(l.kept, warning)
	}
}

// loggedWarnings returns the warnings that the plugins have logged, up to their last answers.
func (s *Session) loggedWarnings() []string {
	for _, plugin := range s.plugins() {
		plugin.FlushLog()
	}
	return s.logged.warnings()
}

func (l *logged) warnings() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Sorted(slices.Values(l.kept)) // plugins log at the same time
}
