package host

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/go-hclog"
)

const (
	tailLines = 20
	// crashLines is how much of a Go crash is kept. Its cause comes first, and hundreds of lines follow.
	crashLines   = 14
	maxLineBytes = 500
)

// bookmark is a line that no plugin prints.
var bookmark = rand.Text()

// pluginLog passes on what a plugin prints, and keeps the last of it.
type pluginLog struct {
	logger hclog.Logger
	// atBookmark gets a value for each bookmark that is read. It has room for one from each pipe.
	atBookmark chan struct{}

	mu   sync.Mutex
	tail []string
	// sinceCrash counts the lines from the start of a crash report.
	sinceCrash int
}

// eachLine reads until the end, and passes over empty lines. It drops what of a line does not fit its buffer.
func eachLine(r io.Reader, do func(line string)) {
	lines := bufio.NewReaderSize(r, 64<<10)
	for isRest := false; ; {
		line, more, err := lines.ReadLine()
		if err != nil {
			return
		}
		if len(line) > 0 && !isRest {
			do(string(line))
		}
		isRest = more
	}
}

// Write takes what go-plugin forwards of a plugin's output.
func (l *pluginLog) Write(text []byte) (int, error) {
	eachLine(bytes.NewReader(text), l.add)
	return len(text), nil
}

func (l *pluginLog) add(line string) {
	if line == bookmark {
		l.atBookmark <- struct{}{}
		return
	}
	level, message := parseLogLine(line)
	if len(message) > maxLineBytes {
		message = message[:maxLineBytes] + "…"
	}
	message = strings.ToValidUTF8(message, "")
	l.logger.Log(level, message)

	l.mu.Lock()
	defer l.mu.Unlock()
	if l.sinceCrash > 0 || strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") {
		if l.sinceCrash++; l.sinceCrash > crashLines {
			return
		}
	}
	l.tail = append(l.tail[max(0, len(l.tail)-tailLines+1):], message)
}

// parseLogLine reads hclog's JSON, or text that may begin with a level such as [WARN].
func parseLogLine(line string) (hclog.Level, string) {
	var fields map[string]json.RawMessage
	var message, levelName string
	if json.Unmarshal([]byte(line), &fields) == nil && json.Unmarshal(fields["@message"], &message) == nil {
		_ = json.Unmarshal(fields["@level"], &levelName) // without one, it is a debug line
		for _, key := range slices.Sorted(maps.Keys(fields)) {
			if !strings.HasPrefix(key, "@") {
				message += fmt.Sprintf(" %s=%s", key, fields[key])
			}
		}
	} else if message = line; strings.HasPrefix(line, "[") {
		var rest string
		if levelName, rest, _ = strings.Cut(line[1:], "]"); hclog.LevelFromString(levelName) != hclog.NoLevel {
			message = strings.TrimSpace(rest)
		}
	}
	if level := hclog.LevelFromString(levelName); level != hclog.NoLevel && level != hclog.Off {
		return level, message
	}
	return hclog.Debug, message
}

func (l *pluginLog) lastLines() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.tail)
}
