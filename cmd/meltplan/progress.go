package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/meltplan/meltplan/internal/engine"
)

// progress shows a bar if standard error is a terminal, and plain lines if not.
type progress struct {
	terminal bool
	stage    string
	// began is when the stage did, and shown when the last line was written.
	began, shown time.Time
	drawn        int
}

func (p *progress) show(at engine.Progress) {
	now, pause := time.Now(), 5*time.Second
	if p.terminal {
		pause = 100 * time.Millisecond
	}
	fresh := at.Stage != p.stage
	if fresh {
		p.stage, p.began = at.Stage, now
	} else if now.Sub(p.shown) < pause {
		return
	}
	p.shown = now
	text := fmt.Sprintf("%3.0f%%", 100*at.Share)
	if at.Layers > 0 {
		text += fmt.Sprintf(", layer %d of %d", at.Layer, at.Layers)
	}
	if spent := now.Sub(p.began); spent > time.Second && at.Share > 0 {
		text += ", " + duration(spent.Seconds()*(1-at.Share)/at.Share) + " left"
	}
	if !p.terminal {
		fmt.Fprintf(os.Stderr, "%s: %s\n", at.Stage, strings.TrimSpace(text))
		return
	}
	const barWidth = 20
	done := int(barWidth * min(max(at.Share, 0), 1))
	line := fmt.Sprintf("%s [%s%s] %s", at.Stage, strings.Repeat("=", done), strings.Repeat(" ", barWidth-done), text)
	if width, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && width > 1 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprintf(os.Stderr, "\r%-*s", p.drawn, line)
	p.drawn = len(line)
}

// clear takes the bar away.
func (p *progress) clear() {
	if p.drawn > 0 {
		fmt.Fprintf(os.Stderr, "\r%*s\r", p.drawn, "")
	}
	p.drawn = 0
}
