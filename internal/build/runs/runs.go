// Package runs divides a list into stretches of items that go together.
package runs

import "iter"

// Of yields each run with the index of its first item, against which the others are tried.
func Of[T any](items []T, together func(first, next *T) bool) iter.Seq2[int, []T] {
	return func(yield func(int, []T) bool) {
		for start, end := 0, 1; start < len(items); start, end = end, end+1 {
			for end < len(items) && together(&items[start], &items[end]) {
				end++
			}
			if !yield(start, items[start:end]) {
				return
			}
		}
	}
}
