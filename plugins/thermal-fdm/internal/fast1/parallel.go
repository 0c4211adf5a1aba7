package fast1

import (
	"sync/atomic"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// inParallel does the same work on each block.
func (s *Solver) inParallel(blocks []*block, work func(*block)) {
	s.dealOut(len(blocks), func() func(int) { return func(i int) { work(blocks[i]) } })
}

// dealOut has workers, each with room of its own, take some items a handful at a
// time. The partner takes from the far end, so that an item tends to stay with one core's cache.
func (s *Solver) dealOut(items int, newWorker func() func(item int)) {
	const handful = 4
	hands := (items + handful - 1) / handful
	// The hands taken from the near end are counted in the low bits, and those from the far end in the high.
	const fromNear, fromFar = 1, 1 << 32
	var taken atomic.Int64
	take := func(from int64) {
		var work func(int)
		for {
			counts := taken.Add(from)
			near, far := int(counts%fromFar), int(counts/fromFar)
			if near+far > hands {
				return
			}
			hand := near - 1
			if from == fromFar {
				hand = hands - far
			}
			if work == nil {
				work = newWorker()
			}
			for i := hand * handful; i < min((hand+1)*handful, items); i++ {
				work(i)
			}
		}
	}
	// The partner is likely to be awake. Others are worth waking only for many items.
	const manyItems = 100
	s.partner.alongside(func() { method.Split(1+items/manyItems, s.Threads-1, func(_, _, _ int) { take(fromNear) }) }, func() { take(fromFar) })
}
