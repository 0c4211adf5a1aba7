package parallel

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"
)

func TestEveryJobIsDoneOnceAndAWorkerHasOneAtATime(t *testing.T) {
	for _, c := range []struct{ jobs, threads int }{{0, 4}, {5, 0}, {3, 8}, {1000, 7}} {
		done, inHand := make([]int, c.jobs), make([]atomic.Int32, max(1, c.threads))
		do := func(worker, job int) {
			if inHand[worker].Add(1) != 1 {
				t.Errorf("%+v: worker %d has two jobs", c, worker)
			}
			runtime.Gosched()
			done[job]++
			inHand[worker].Add(-1)
		}
		team := NewTeam(c.threads)
		for batch := range 9 {
			team.For(c.jobs, do)
			time.Sleep(time.Duration(batch%3) * 100 * time.Microsecond) // some workers leave, and some stay
		}
		Split(c.jobs, c.threads, func(from, to int) {
			for job := from; job < to; job++ {
				done[job] += 100
			}
		})
		if !slices.Equal(done, slices.Repeat([]int{109}, c.jobs)) {
			t.Errorf("%+v: the jobs were done %v times", c, done)
		}
	}
}
