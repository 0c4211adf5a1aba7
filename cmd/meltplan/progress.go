package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/meltplan/meltplan/internal/engine"
)

// progress shows a bar on a terminal, and plain lines elsewhere.
type progress struct {
	out      *os.File
	terminal bool
	stage    string
	// began is when the stage did, and shown when the last line was written.
	began, shown time.Time
	drawn        int
}

func newProgress(out *os.File, mayDraw bool) *progress {
	return &progress{out: out, terminal: mayDraw && term.IsTerminal(int(out.Fd())) && os.Getenv("TERM") != "dumb", shown: time.Now()}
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
		fmt.Fprintf(p.out, "%s: %s\n", at.Stage, strings.TrimSpace(text))
		return
	}
	const barWidth = 20
	done := int(barWidth * min(max(at.Share, 0), 1))
	line := fmt.Sprintf("%s [%s%s] %s", at.Stage, strings.Repeat("=", done), strings.Repeat(" ", barWidth-done), text)
	if width, _, err := term.GetSize(int(p.out.Fd())); err == nil && width > 1 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprintf(p.out, "\r%-*s", p.drawn, line)
	p.drawn = len(line)
}

// clear takes the bar away.
func (p *progress) clear() {
	if p.drawn > 0 {
		fmt.Fprintf(p.out, "\r%*s\r", p.drawn, "")
	}
	p.drawn = 0
}

// duration words a time for people.
func duration(seconds float64) string {
	switch whole := int(seconds + 0.5); {
	case seconds < 10:
		return fmt.Sprintf("%.1f s", seconds)
	case whole < 120:
		return fmt.Sprintf("%d s", whole)
	case whole < 3600:
		return fmt.Sprintf("%d min %d s", whole/60, whole%60)
	default:
		return fmt.Sprintf("%d h %d min", whole/3600, whole%3600/60)
	}
}
