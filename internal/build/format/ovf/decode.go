package ovf

import (
	"fmt"
	"iter"
	"math"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

const damaged = "the file is damaged or cut short, so copy or export it again"

// message is the bytes of a message, and their position in the file.
type message struct {
	data []byte
	at   int64
}

// field is one field of a message.
type field struct {
	number protowire.Number
	wire   protowire.Type
	at     int64
	// raw is the whole field with its tag.
	raw []byte
	// bits holds a number, and body a string, message or packed list.
	bits uint64
	body message
}

// decoder keeps the first error. After one, it gives no more fields.
type decoder struct {
	err     error
	remarks scanpath.Remarks
}

func (d *decoder) note(matter string, at int64, format string, args ...any) {
	d.remarks.Say(scanpath.AsNote, matter, at, format, args...)
}

func (d *decoder) warn(matter string, at int64, format string, args ...any) {
	d.remarks.Say(scanpath.AsWarning, matter, at, format, args...)
}

func (d *decoder) fail(at int64, format string, args ...any) {
	d.check(at, fmt.Errorf(format, args...))
}

func (d *decoder) check(at int64, err error) {
	if d.err == nil && err != nil {
		d.err = fmt.Errorf("byte %d: %w", at, err)
	}
}

func (d *decoder) fields(m message) iter.Seq[field] {
	return func(yield func(field) bool) {
		for len(m.data) > 0 && d.err == nil {
			f, ok := firstField(m)
			if !ok {
				d.fail(m.at, "a field is malformed or longer than its message; %s", damaged)
				return
			}
			if !yield(f) {
				return
			}
			m = message{m.data[len(f.raw):], m.at + int64(len(f.raw))}
		}
	}
}

// each gives the fields that have a number.
func (d *decoder) each(m message, number protowire.Number) iter.Seq[field] {
	return func(yield func(field) bool) {
		for f := range d.fields(m) {
			if f.number == number && !yield(f) {
				return
			}
		}
	}
}

// merged returns the message in a field. One that comes several times is the sum of its parts.
func (d *decoder) merged(m message, number protowire.Number) message {
	var sum message
	for f := range d.each(m, number) {
		sum.data = append(sum.data, d.body(f).data...)
	}
	return sum
}

func firstField(m message) (f field, ok bool) {
	number, wire, tagSize := protowire.ConsumeTag(m.data)
	if tagSize < 0 {
		return f, false
	}
	rest, size := m.data[tagSize:], -1
	switch wire {
	case protowire.VarintType:
		f.bits, size = protowire.ConsumeVarint(rest)
	case protowire.Fixed64Type:
		f.bits, size = protowire.ConsumeFixed64(rest)
	case protowire.Fixed32Type:
		var bits uint32
		bits, size = protowire.ConsumeFixed32(rest)
		f.bits = uint64(bits)
	case protowire.BytesType:
		f.body.data, size = protowire.ConsumeBytes(rest)
		f.body.at = m.at + int64(tagSize+size-len(f.body.data))
	}
	if size < 0 {
		return f, false
	}
	f.number, f.wire, f.at, f.raw = number, wire, m.at, m.data[:tagSize+size]
	return f, true
}

func (d *decoder) expect(f field, wire protowire.Type) {
	if f.wire != wire {
		d.fail(f.at, "field %d has wire type %d, not %d; %s", f.number, f.wire, wire, damaged)
	}
}

func (d *decoder) body(f field) message {
	d.expect(f, protowire.BytesType)
	return f.body
}

func (d *decoder) unsigned(f field) uint64 {
	d.expect(f, protowire.VarintType)
	return f.bits
}

func (d *decoder) integer(f field) int32 { return int32(d.unsigned(f)) }

// choice reads an integer from 0 to last.
func (d *decoder) choice(f field, what string, last int32) int32 {
	v := d.integer(f)
	if v < 0 || v > last {
		d.fail(f.at, "the %s is %d, and only 0 to %d are known; correct it in the program that wrote the file", what, v, last)
		return 0
	}
	return v
}

// setting reads a float that is no coordinate, as the number that its author typed.
func (d *decoder) setting(f field) float64 {
	d.expect(f, protowire.Fixed32Type)
	v := math.Float32frombits(uint32(f.bits))
	if !(math.Abs(float64(v)) <= maxSetting) {
		d.fail(f.at, "field %d is %g, which is not a number within ±%g; %s", f.number, v, maxSetting, damaged)
		return 0
	}
	return decimal(v)
}

// decimal returns the shortest decimal that rounds to v: 0.11, not 0.10999999940395355.
func decimal(v float32) float64 {
	if v == float32(int16(v)) {
		return float64(v)
	}
	var buffer [24]byte
	short, err := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], float64(v), 'e', -1, 32)), 64)
	if err != nil || float32(short) != v {
		return float64(v)
	}
	return short
}

// integers gives one run of a repeated integer, packed or not.
func (d *decoder) integers(f field) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		if f.wire == protowire.VarintType {
			yield(int64(f.bits))
			return
		}
		for rest := d.body(f).data; len(rest) > 0 && d.err == nil; {
			v, size := protowire.ConsumeVarint(rest)
			if size < 0 {
				d.fail(f.at, "a list of integers is malformed; %s", damaged)
				return
			}
			if !yield(int64(v)) {
				return
			}
			rest = rest[size:]
		}
	}
}

// floatBytes returns one run of a repeated float, packed or not, at four bytes each.
func (d *decoder) floatBytes(f field) []byte {
	if f.wire == protowire.Fixed32Type {
		return f.raw[len(f.raw)-4:]
	}
	run := d.body(f).data
	if len(run)%4 != 0 {
		d.fail(f.at, "a list of floats has %d bytes; %s", len(run), damaged)
		return nil
	}
	return run
}
