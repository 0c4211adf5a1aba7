package fast1

import (
	"sync/atomic"
	"time"
)

const (
	// patience is how long either side spins for the other before it gives up its core.
	patience = 200 * time.Microsecond
	// A partner that did less work than worthwhile is not started again for a rest,
	// which doubles each time. So where cores are short, little is lost to spinning.
	worthwhile  = 5 * patience
	longestRest = 100 * patience
)

// The states of a partner's job.
const (
	none = iota
	offered
	taken
	awaited
)

// partner does a job of some microseconds on a second core. A channel would take
// longer than that to wake it, so it spins between jobs, and ends when none comes.
type partner struct {
	// allowed is false where there is only one core to use.
	allowed bool
	done    chan struct{}

	_     [cacheLineBytes]byte
	state atomic.Int32
	work  func()
	_     [cacheLineBytes]byte

	running atomic.Bool
	// These are set by the goroutine before it clears running.
	rest    time.Duration
	endedAt time.Time
}

// alongside does own work here, and the other wherever it can be begun first.
func (p *partner) alongside(own, other func()) {
	if !p.allowed {
		own()
		other()
		return
	}
	p.work = other
	p.state.Store(offered)
	if !p.running.Load() && time.Since(p.endedAt) >= p.rest {
		p.running.Store(true)
		go p.serve()
	}
	own()
	if p.state.CompareAndSwap(offered, none) {
		other()
	} else if !p.spinFor(none) && p.state.CompareAndSwap(taken, awaited) {
		<-p.done
	}
}

func (p *partner) serve() {
	var worked time.Duration
	for p.spinFor(offered) {
		if !p.state.CompareAndSwap(offered, taken) {
			continue
		}
		began := time.Now()
		p.work()
		if p.state.Swap(none) == awaited {
			p.done <- struct{}{}
		}
		worked += time.Since(began)
	}
	if p.rest = min(2*p.rest+patience, longestRest); worked >= worthwhile {
		p.rest = 0
	}
	p.endedAt = time.Now()
	p.running.Store(false)
}

func (p *partner) spinFor(state int32) bool {
	const looksPerClock = 256
	var began time.Time
	for looks := 1; p.state.Load() != state; looks++ {
		if looks == looksPerClock {
			began = time.Now()
		} else if looks%looksPerClock == 0 && time.Since(began) > patience {
			return false
		}
	}
	return true
}
