package parallel

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

func TestEveryJobIsDoneOnceAndAWorkerHasOneAtATime(t *testing.T) {
	for _, c := range []struct{ jobs, threads int }{{0, 4}, {5, 0}, {3, 8}, {1000, 7}} {
		done, inHand := make([]int, c.jobs), make([]atomic.Int32, max(1, min(c.jobs, c.threads)))
		For(c.jobs, c.threads, func(worker, job int) {
			if inHand[worker].Add(1) != 1 {
				t.Errorf("%+v: worker %d has two jobs", c, worker)
			}
			runtime.Gosched()
			done[job]++
			inHand[worker].Add(-1)
		})
		Split(c.jobs, c.threads, func(from, to int) {
			for job := from; job < to; job++ {
				done[job] += 10
			}
		})
		if !slices.Equal(done, slices.Repeat([]int{11}, c.jobs)) {
			t.Errorf("%+v: the jobs were done %v times", c, done)
		}
	}
}
