package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/meltplan/meltplan/internal/output/record"
)

type bench struct {
	dir, program string
	rounds       int
	runs         atomic.Int64
}

// timed is a finished run.
type timed struct {
	record.Run
	dir     string
	seconds float64
	// cpuS is the processor time of meltplan and its plugins.
	cpuS float64
	// memoryMB is that of the largest process, or zero where the system does not tell.
	memoryMB float64
}

func (t *timed) String() string { return fmt.Sprintf("%6.2f s %5.0f MB", t.seconds, t.memoryMB) }

// run runs a pipeline.
func (b *bench) run(pipeline string, flags ...string) (*timed, error) {
	t := &timed{dir: b.newFolder()}
	cmd := exec.Command(b.program, append([]string{"run", pipeline, "--quiet", "--json", "--output", t.dir}, flags...)...)
	cmd.Stderr = os.Stderr
	began := time.Now()
	out, err := cmd.Output()
	if err != nil {
		return nil, err
	}
	t.seconds, t.memoryMB = time.Since(began).Seconds(), peakMB(cmd.ProcessState)
	t.cpuS = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	return t, json.Unmarshal(out, &t.Run)
}

func (b *bench) newFolder() string {
	return filepath.Join(b.dir, "out"+strconv.FormatInt(b.runs.Add(1), 10))
}

// discard frees the disk of a run of which only the figures are wanted.
func discard(t *timed, err error) (*timed, error) {
	if err != nil {
		return nil, err
	}
	return t, os.RemoveAll(t.dir)
}

func (t *timed) diskMB() (mb float64) {
	for _, file := range t.Files {
		mb += float64(file.Bytes) / 1e6
	}
	return mb
}
