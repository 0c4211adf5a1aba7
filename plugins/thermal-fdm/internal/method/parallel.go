package method

import "sync"

// Split divides the range [0, n) into at most the given number of parts, and
// works on them side by side.
func Split(n, parts int, work func(part, from, to int)) {
	parts = max(1, min(parts, n))
	var others sync.WaitGroup
	for part := 1; part < parts; part++ {
		others.Go(func() { work(part, n*part/parts, n*(part+1)/parts) })
	}
	work(0, 0, n/parts)
	others.Wait()
}
