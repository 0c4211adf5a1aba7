package fast

import (
	"sync/atomic"

	"github.com/meltplan/meltplan/plugins/internal/fdm/method"
)

// inParallel does the same work on each block.
func (s *Solver) inParallel(blocks []*block, work func(*block)) {
	s.dealOut(len(blocks), func() func(int) { return func(i int) { work(blocks[i]) } })
}

// dealOut has workers, each with room of its own, take some items a handful at a
// time. Those at the part's edges cost the most, and lie together.
func (s *Solver) dealOut(items int, newWorker func() func(item int)) {
	const handful = 4
	var dealt atomic.Int64
	take := func() {
		var work func(int)
		for end := int(dealt.Add(handful)); end-handful < items; end = int(dealt.Add(handful)) {
			if work == nil {
				work = newWorker()
			}
			for i := end - handful; i < min(end, items); i++ {
				work(i)
			}
		}
	}
	// The partner is likely to be awake. Others are worth waking only for many items.
	const manyItems = 100
	s.partner.alongside(func() { method.Split(1+items/manyItems, s.Threads-1, func(_, _, _ int) { take() }) }, take)
}
