package compare

import (
	"cmp"
	"context"
	"runtime"
	"sync"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/parallel"
)

// sideBySide does n jobs, at most one to a core, and shows their progress as that of one stage.
// Each job gets options with its share of the cores, and may tell how much of it is done.
func sideBySide(
	ctx context.Context, stage string, n int, options engine.Options, job func(i int, options engine.Options, progress func(share float64)),
) {
	var lock sync.Mutex
	shares, total := make([]float64, n), 0.0
	progress := func(i int, share float64) {
		lock.Lock()
		defer lock.Unlock()
		total, shares[i] = total+share-shares[i], share
		if options.Progress != nil {
			options.Progress(engine.Progress{Stage: stage, Share: total / float64(n)})
		}
	}
	threads := cmp.Or(options.Threads, runtime.GOMAXPROCS(0))
	count := min(n, threads)
	parallel.For(n, count, func(worker, i int) {
		if ctx.Err() != nil {
			return
		}
		own := options
		own.Threads, own.Progress = (threads+count-1-worker)/count, nil
		progress(i, 0)
		job(i, own, func(share float64) { progress(i, share) })
		progress(i, 1)
	})
}
