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
	runs         atomic.Int64
}

// timed is a finished run.
type timed struct {
	record.Run
	dir     string
	seconds float64
	// memoryMB is that of the largest process, or zero where the system does not tell.
	memoryMB float64
}

func (t *timed) String() string { return fmt.Sprintf("%6.2f s %5.0f MB", t.seconds, t.memoryMB) }

// run schedules a mesh with the paper's settings.
func (b *bench) run(mesh string, flags ...string) (*timed, error) {
	t := &timed{dir: filepath.Join(b.dir, "out"+strconv.FormatInt(b.runs.Add(1), 10))}
	cmd := exec.Command(b.program, append([]string{
		"run", mesh, "--quiet", "--json", "--output", t.dir, "--material", "IN718", "--set", "control.target_area_mm2=0.0164",
		"--set", "control.min_power_w=50", "--set", "control.max_power_w=500", "--set", "control.power_step_w=0.1",
	}, flags...)...)
	cmd.Stderr = os.Stderr
	began := time.Now()
	out, err := cmd.Output()
	if err != nil {
		return nil, err
	}
	t.seconds, t.memoryMB = time.Since(began).Seconds(), peakMB(cmd.ProcessState)
	return t, json.Unmarshal(out, &t.Run)
}
