package ovf

import (
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
)

func appendMessage(out []byte, number protowire.Number, body []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(out, number, protowire.BytesType), body)
}

// appendHead begins a message of a size. In all it takes fieldBytes.
func appendHead(out []byte, number protowire.Number, size int) []byte {
	return protowire.AppendVarint(protowire.AppendTag(out, number, protowire.BytesType), uint64(size))
}

func fieldBytes(number protowire.Number, size int) int {
	return protowire.SizeTag(number) + protowire.SizeBytes(size)
}

// appendInteger, like the others for numbers, leaves out a zero, as proto3 does.
func appendInteger(out []byte, number protowire.Number, v int64) []byte {
	if v == 0 {
		return out
	}
	return protowire.AppendVarint(protowire.AppendTag(out, number, protowire.VarintType), uint64(v))
}

func appendFloat(out []byte, number protowire.Number, v float64) []byte {
	if float32(v) == 0 {
		return out
	}
	return appendFloats(protowire.AppendTag(out, number, protowire.Fixed32Type), v)
}

func appendDouble(out []byte, number protowire.Number, v float64) []byte {
	return protowire.AppendFixed64(protowire.AppendTag(out, number, protowire.Fixed64Type), math.Float64bits(v))
}

// appendFloats adds to a packed list.
func appendFloats(out []byte, values ...float64) []byte {
	for _, v := range values {
		out = protowire.AppendFixed32(out, math.Float32bits(float32(v)))
	}
	return out
}

// appendEntries writes those of the keys that a map has.
func appendEntries(out []byte, number protowire.Number, entries map[int32]message, keys []int32) []byte {
	var entry []byte
	for _, key := range keys {
		if value, defined := entries[key]; defined {
			entry = appendMessage(appendInteger(entry[:0], entryKey, int64(key)), entryValue, value.data)
			out = appendMessage(out, number, entry)
		}
	}
	return out
}

// appendExcept copies a message's fields, but for those with the given numbers.
func (d *decoder) appendExcept(out []byte, m message, numbers ...protowire.Number) []byte {
	for f := range d.fields(m) {
		if !slices.Contains(numbers, f.number) {
			out = append(out, f.raw...)
		}
	}
	return out
}

func appendBox(out []byte, number protowire.Number, box core.Box) []byte {
	var body []byte
	for i, v := range []float64{box.Min.X, box.Min.Y, box.Max.X, box.Max.Y} {
		body = appendFloat(body, protowire.Number(i+1), v)
	}
	return appendMessage(out, number, body)
}

// appendIntegers writes a packed list, unless it is empty.
func appendIntegers(out []byte, number protowire.Number, values []int64) []byte {
	if len(values) == 0 {
		return out
	}
	var packed []byte
	for _, v := range values {
		packed = protowire.AppendVarint(packed, uint64(v))
	}
	return appendMessage(out, number, packed)
}
