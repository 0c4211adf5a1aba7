// Package parallel shares jobs among cores.
package parallel

import (
	"sync"
	"sync/atomic"
)

// For does the jobs from 0 to jobs−1, and begins them in that order. Each of up to threads workers, numbered
// from 0, does one job at a time. The caller is the first. It waits for jobs and not for
// the other workers, so one that finds no free core holds nothing up.
func For(jobs, threads int, do func(worker, job int)) {
	var taken atomic.Int64
	var left sync.WaitGroup
	left.Add(jobs)
	work := func(worker int) {
		for job := int(taken.Add(1)) - 1; job < jobs; job = int(taken.Add(1)) - 1 {
			do(worker, job)
			left.Done()
		}
	}
	for worker := 1; worker < min(jobs, threads); worker++ {
		go work(worker)
	}
	work(0)
	left.Wait()
}

// Split cuts the numbers from 0 to n−1 into one range for each thread.
func Split(n, threads int, do func(from, to int)) {
	ranges := max(1, min(threads, n))
	For(ranges, ranges, func(_, i int) { do(n*i/ranges, n*(i+1)/ranges) })
}
