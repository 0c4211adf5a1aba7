// Package parallel shares jobs among cores.
package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// Team is some workers, numbered from 0, that do one batch of jobs after another. It needs no closing.
type Team struct {
	latest atomic.Pointer[batch]
	// present is set for each worker whose goroutine runs.
	present []atomic.Bool
}

type batch struct {
	jobs            int64
	do              func(worker, job int)
	taken, finished atomic.Int64
	done            chan struct{}
}

// NewTeam returns a team of at least one worker.
func NewTeam(threads int) *Team { return &Team{present: make([]atomic.Bool, max(threads, 1))} }

// For does the jobs from 0 to jobs−1, and begins them in that order. A worker has one job at a time. The caller
// is the first worker. It waits for jobs and not for the others, so one that finds no free core holds nothing up.
func (t *Team) For(jobs int, do func(worker, job int)) {
	if jobs == 0 {
		return
	}
	b := &batch{jobs: int64(jobs), do: do, done: make(chan struct{})}
	t.latest.Store(b)
	for worker := 1; worker < min(jobs, len(t.present)); worker++ {
		if !t.present[worker].Swap(true) {
			go t.help(worker)
		}
	}
	b.work(0)
	if !soon(func() bool { return b.finished.Load() == b.jobs }) {
		<-b.done
	}
}

func (t *Team) help(worker int) {
	var last *batch
	for soon(func() bool { return t.latest.Load() != last }) {
		last = t.latest.Load()
		last.work(worker)
	}
	t.present[worker].Store(false)
}

func (b *batch) work(worker int) {
	for job := b.taken.Add(1) - 1; job < b.jobs; job = b.taken.Add(1) - 1 {
		b.do(worker, int(job))
		if b.finished.Add(1) == b.jobs {
			close(b.done)
		}
	}
}

// soon reports whether something comes true within about the time that it takes to wake a sleeping
// thread. A batch may be no longer than that, so the workers stay awake from one to the next.
func soon(isTrue func() bool) bool {
	const patience = 100 * time.Microsecond
	for began := time.Now(); !isTrue(); runtime.Gosched() {
		if time.Since(began) > patience {
			return false
		}
	}
	return true
}

// For does one batch of jobs, as [Team.For] does.
func For(jobs, threads int, do func(worker, job int)) { NewTeam(min(jobs, threads)).For(jobs, do) }

// Split cuts the numbers from 0 to n−1 into one range for each thread.
func Split(n, threads int, do func(from, to int)) {
	ranges := max(1, min(threads, n))
	For(ranges, ranges, func(_, i int) { do(n*i/ranges, n*(i+1)/ranges) })
}
