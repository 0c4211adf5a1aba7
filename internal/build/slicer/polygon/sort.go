package polygon

import (
	"cmp"
	"slices"
)

// sortBy sorts items by a key, and those with the same key by tie, unless that is nil.
func sortBy[T any](items []T, key func(*T) int64, tie func(a, b T) int) {
	order := make([]keyed, len(items))
	for i := range items {
		order[i] = keyed{uint64(key(&items[i])) ^ 1<<63, i}
	}
	order = sortKeys(order)
	given, first := slices.Clone(items), 0
	for i, k := range order {
		items[i] = given[k.index]
		if i+1 == len(order) || order[i+1].key != k.key {
			if tie != nil && i > first {
				slices.SortFunc(items[first:i+1], tie)
			}
			first = i + 1
		}
	}
}

type keyed struct {
	key   uint64
	index int
}

// sortKeys takes many keys a byte at a time. For a layer of pins or struts, that is over twice as fast as comparing them.
func sortKeys(order []keyed) []keyed {
	const many = 200
	if len(order) < many {
		slices.SortFunc(order, func(a, b keyed) int { return cmp.Compare(a.key, b.key) })
		return order
	}
	spare, differing := make([]keyed, len(order)), uint64(0)
	for _, k := range order {
		differing |= k.key ^ order[0].key
	}
	for shift := 0; shift < 64; shift += 8 {
		if uint8(differing>>shift) == 0 {
			continue
		}
		var next [257]int
		for _, k := range order {
			next[1+int(uint8(k.key>>shift))]++
		}
		for digit := range 256 {
			next[digit+1] += next[digit]
		}
		for _, k := range order {
			place := &next[uint8(k.key>>shift)]
			spare[*place] = k
			*place++
		}
		order, spare = spare, order
	}
	return order
}
