package ovf

import (
	"bytes"
	"encoding/binary"
	"io"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// Is reports whether a file that begins with head is an OVF file. It needs four bytes.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// extent is a stretch of the file: in memory if data is set, and otherwise read on demand.
type extent struct {
	from, to int64
	file     io.ReaderAt
	data     []byte
}

func (e extent) size() int64 { return e.to - e.from }

// within returns a stretch that lies inside e.
func (e extent) within(from, to int64) extent {
	if e.data != nil {
		e.data = e.data[from-e.from : to-e.from]
	}
	e.from, e.to = from, to
	return e
}

// read returns bytes that lie inside e.
func (d *decoder) read(e extent, at, count int64) []byte {
	if e.data != nil {
		return e.data[at-e.from:][:count]
	}
	data := make([]byte, count)
	if n, err := e.file.ReadAt(data, at); n < len(data) {
		d.fail(at, "it cannot be read (%w); %s", err, damaged)
	}
	return data
}

// pointer reads the position at the start of e.
func (d *decoder) pointer(e extent) int64 {
	if e.size() < pointerBytes {
		d.fail(e.from, "there is no room for the position of an index; %s", damaged)
		return 0
	}
	return int64(binary.LittleEndian.Uint64(d.read(e, e.from, pointerBytes)))
}

// delimited reads the message at a position that was found at another, namedAt.
func (d *decoder) delimited(e extent, what string, namedAt, at, maxBytes int64) message {
	if at < e.from+pointerBytes || at >= e.to {
		d.fail(namedAt, "%s is said to be at byte %d, outside bytes %d to %d; %s", what, at, e.from+pointerBytes, e.to-1, damaged)
	}
	if d.err != nil {
		return message{}
	}
	count, size := protowire.ConsumeVarint(d.read(e, at, min(binary.MaxVarintLen64, e.to-at)))
	start := at + int64(size)
	switch {
	case size < 0 || count > uint64(e.to-start):
		d.fail(at, "%s does not end by byte %d, as it must; %s", what, e.to-1, damaged)
	case count > uint64(maxBytes):
		d.fail(at, "%s has %d MiB, more than the limit of %d MiB; schedule the build's parts separately", what, count>>20, maxBytes>>20)
	default:
		return message{d.read(e, start, int64(count)), start}
	}
	return message{}
}

// index is the look-up table of the job or of a plane.
type index struct {
	at, shellAt int64
	entries     []int64
}

func (d *decoder) index(m message, checkCount func(int) error) index {
	x := index{at: m.at}
	for f := range d.fields(m) {
		switch f.number {
		case indexShell:
			x.shellAt = int64(d.unsigned(f))
		case indexEntries:
			for at := range d.integers(f) {
				x.entries = append(x.entries, at)
				d.check(f.at, checkCount(len(x.entries)))
			}
		}
	}
	return x
}

// container reads the job, and finds the stretch of the file that each plane takes.
func (d *decoder) container(file extent) (*job, []extent) {
	if !Is(d.read(file, 0, min(file.to, int64(len(magic))))) {
		d.fail(0, "it does not begin with %q; give an OpenVectorFormat file", magic)
		return nil, nil
	}
	rest := file.within(int64(len(magic)), file.to)
	indexAt := d.pointer(rest)
	if indexAt == 0 {
		d.fail(rest.from, "the file has no index, so its writer never finished; export it again")
	}
	x := d.index(d.delimited(rest, "the job's index", rest.from, indexAt, maxJobBytes), scanpath.CheckLayers)
	j := d.job(d.delimited(rest, "the job", x.at, x.shellAt, maxJobBytes))
	switch {
	case len(j.planes) > 0:
		d.fail(j.planes[0].at, "the job holds planes that its index does not list; %s", damaged)
	case int(j.planeCount) != len(x.entries):
		d.fail(x.shellAt, "the job declares %d planes, but its index lists %d; %s", j.planeCount, len(x.entries), damaged)
	case len(x.entries) == 0:
		d.fail(x.shellAt, "the job has no planes; export it again after slicing")
	}
	if d.err != nil {
		return nil, nil
	}
	// Planes may not share bytes, so a small file cannot hold a huge build.
	planes, end := make([]extent, len(x.entries)), file.to
	if x.shellAt > x.entries[len(planes)-1] {
		end = x.shellAt
	}
	for i := len(planes) - 1; i >= 0; i-- {
		if at := x.entries[i]; at < headerBytes || at >= end {
			d.fail(x.at, "plane %d is said to be at byte %d, outside bytes %d to %d; %s", i, at, headerBytes, end-1, damaged)
			return nil, nil
		}
		planes[i], end = file.within(x.entries[i], end), x.entries[i]
	}
	return j, planes
}

// planeShell reads a plane without its blocks, and the index that lists them.
func (d *decoder) planeShell(e extent) (plane, index) {
	d.checkLayerBytes(e.from, e.size())
	x := d.index(d.delimited(e, "the plane's index", e.from, d.pointer(e), maxLayerBytes), checkBlocks)
	p := d.plane(d.delimited(e, "the plane", x.at, x.shellAt, maxLayerBytes))
	if len(p.blocks) > 0 {
		d.fail(p.blocks[0].at, "the plane holds blocks that its index does not list; %s", damaged)
	}
	if p.blockCount < 0 || int(p.blockCount) > len(x.entries) {
		d.fail(p.at, "the plane declares %d blocks, but its index lists %d; %s", p.blockCount, len(x.entries), damaged)
	}
	return p, x
}

// wholePlane reads a plane with its blocks.
func (d *decoder) wholePlane(e extent) plane {
	p, x := d.planeShell(e)
	if d.err != nil {
		return p
	}
	p.blocks = make([]message, 0, p.blockCount)
	room := e.size()
	for i, at := range x.entries {
		b := d.delimited(e, "a block", x.at, at, maxLayerBytes)
		room -= int64(len(b.data)) + 1
		switch {
		case d.err != nil:
			return p
		case room < 0:
			d.fail(at, "the plane's blocks overlap; %s", damaged)
		case i < int(p.blockCount):
			p.blocks = append(p.blocks, b)
		case len(b.data) > 0:
			d.fail(at, "the plane declares %d blocks, but its index lists %d, so machines may differ on what to scan; "+
				"set num_blocks in the program that wrote the file", p.blockCount, len(x.entries))
		}
	}
	return p
}

func (d *decoder) checkLayerBytes(at, count int64) {
	if count > maxLayerBytes {
		d.fail(at, "the layer, with any repeats, has more than the limit of %d MiB; schedule its parts separately", maxLayerBytes>>20)
	}
}
