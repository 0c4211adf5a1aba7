package host

import (
	"bufio"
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

// follow reads lines until the end, however long they are.
func (l *pluginLog) follow(r *bufio.Reader) {
	for {
		line, err := readLine(r)
		if line != "" {
			l.add(line)
		}
		if err != nil {
			return
		}
	}
}

// readLine drops what does not fit the reader's buffer.
func readLine(r *bufio.Reader) (string, error) {
	start, more, err := r.ReadLine()
	line := string(start)
	for more && err == nil {
		_, more, err = r.ReadLine()
	}
	return line, err
}

func newLineReader(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(r, 64<<10) }

// Write takes what go-plugin forwards of a plugin's output.
func (l *pluginLog) Write(text []byte) (int, error) {
	l.follow(bufio.NewReader(strings.NewReader(string(text))))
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
