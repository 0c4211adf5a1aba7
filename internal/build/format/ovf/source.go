package ovf

import (
	"maps"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// wholeJobBytes is the largest job that travels whole with every layer. Of a
// larger one, a layer takes only the parameter sets and parts that it uses.
const wholeJobBytes = 256 << 10

// source returns a layer that has been walked, as a Job message with its planes inside.
func (w *walker) source(planes []plane) []byte {
	var out []byte
	if len(w.job.data) <= wholeJobBytes {
		out = append(out, w.job.data...)
	} else {
		out = append(out, w.job.rest...)
		if w.job.powered {
			w.sets[w.job.poweredKey] = nil // it tells a set at 0 W from one that lacks a power
		}
		out = appendEntries(out, jobParams, w.job.params, slices.Sorted(maps.Keys(w.sets)))
		out = appendEntries(out, jobParts, w.job.parts, slices.Sorted(maps.Keys(w.parts)))
	}
	for _, p := range planes {
		size := len(p.data)
		for _, b := range p.blocks {
			size += protowire.SizeTag(planeBlocks) + protowire.SizeBytes(len(b.data))
		}
		out = protowire.AppendVarint(protowire.AppendTag(out, jobPlanes, protowire.BytesType), uint64(size))
		out = append(slices.Grow(out, size), p.data...)
		for _, b := range p.blocks {
			out = appendMessage(out, planeBlocks, b.data)
		}
	}
	return out
}
