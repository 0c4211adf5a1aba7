package cli

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// The codes of binary records.
const (
	longLayer     = 127
	shortLayer    = 128
	shortPolyline = 129
	longPolyline  = 130
	shortHatches  = 131
	longHatches   = 132
)

type binaryDecoder struct {
	position
	in *bufio.Reader
	// err is the first failure to read; from then on all values are zero.
	err   error
	zeros [4]byte
}

// binaryStart returns where the first record is. Some writers end the header's
// last line, and no code begins with such a byte.
func (f *file) binaryStart() position {
	start := position{file: f, offset: f.geometry.offset}
	var ahead [2]byte
	count, _ := f.ReadAt(ahead[:], start.offset) // a failure recurs at the first record
	for i := 0; i < count && (ahead[i] == '\r' || ahead[i] == '\n'); i++ {
		start.offset++
	}
	if f.aligned {
		start.offset = min((start.offset+3)&^3, f.Size())
	}
	return start
}

func (d *binaryDecoder) state() (position, parameters) { return d.position, d.file.initial }

func (d *binaryDecoder) next(r *record) error {
	if d.offset == d.file.Size() {
		return io.EOF
	}
	r.at, r.points, r.powers = d.position, r.points[:0], nil
	err := d.read(r)
	if errors.Is(d.err, io.EOF) {
		return r.at.errorf("the file ends within this record; it is cut short, so copy or export it again")
	}
	return r.at.wrap(cmp.Or(d.err, err))
}

func (d *binaryDecoder) read(r *record) error {
	switch code := d.short(); code {
	case longLayer:
		r.recordType, r.zMM = layerRecord, d.float()*d.file.unitMM
	case shortLayer:
		r.recordType, r.zMM = layerRecord, float64(d.short())*d.file.unitMM
	case shortPolyline:
		r.recordType, r.id, r.dir = polylineRecord, d.short(), d.short()
		return d.readPoints(r, d.short(), 4, d.shortPoint)
	case longPolyline:
		r.recordType, r.id, r.dir = polylineRecord, d.long(), d.long()
		return d.readPoints(r, d.long(), 8, d.longPoint)
	case shortHatches:
		r.recordType, r.id = hatchRecord, d.short()
		return d.readPoints(r, 2*d.short(), 4, d.shortPoint)
	case longHatches:
		r.recordType, r.id = hatchRecord, d.long()
		return d.readPoints(r, 2*d.long(), 8, d.longPoint)
	default:
		return fmt.Errorf("%d is not the code of a record (127 to 132); "+
			"the file is damaged, or was copied as text, so copy or export it again", code)
	}
	return nil
}

func (d *binaryDecoder) readPoints(r *record, count, pointBytes int, point func() core.Point) error {
	if left := d.file.Size() - d.offset; count < 0 || int64(count)*int64(pointBytes) > left {
		return fmt.Errorf("the record announces %d points, but only %d bytes are left; "+
			"the file is damaged or cut short, so copy or export it again", count, left)
	}
	if err := scanpath.CheckMarks(count / 2); err != nil {
		return err
	}
	for range count {
		p := point()
		r.points = append(r.points, p)
		if err := scanpath.CheckPoint(p); err != nil {
			return err
		}
	}
	return nil
}

func (d *binaryDecoder) take(count int) []byte {
	if d.err != nil {
		return d.zeros[:]
	}
	data, err := d.in.Peek(count)
	if d.err = err; err != nil {
		return d.zeros[:]
	}
	_, d.err = d.in.Discard(count)
	d.offset += int64(count)
	return data
}

// short reads a 16-bit field with its padding.
func (d *binaryDecoder) short() int {
	width := 2
	if d.file.aligned {
		width = 4
	}
	return int(binary.LittleEndian.Uint16(d.take(width)))
}

func (d *binaryDecoder) long() int { return int(int32(binary.LittleEndian.Uint32(d.take(4)))) }

func (d *binaryDecoder) float() float64 {
	return float64(math.Float32frombits(binary.LittleEndian.Uint32(d.take(4))))
}

func (d *binaryDecoder) longPoint() core.Point {
	return core.Point{X: d.float() * d.file.unitMM, Y: d.float() * d.file.unitMM}
}

func (d *binaryDecoder) shortPoint() core.Point {
	data := d.take(4)
	x, y := binary.LittleEndian.Uint16(data), binary.LittleEndian.Uint16(data[2:])
	box := d.file.box
	if box == nil {
		if max(x, y) > math.MaxInt16 && d.file.badBox {
			d.err = cmp.Or(d.err, errors.New("a 16-bit coordinate above 32767 may be a negative one, "+
				"and the $$DIMENSION that would tell cannot be read; make it six numbers with decimal points, separated by commas"))
		} else if max(x, y) > math.MaxInt16 {
			position{file: d.file, offset: d.offset - 4}.warn("sign", "16-bit coordinates above 32767 are read as positive, "+
				"but may be negative ones; a $$DIMENSION in the header would tell")
		}
		box = &core.Box{}
	}
	return core.Point{X: d.shortMM(x, box.Min.X, box.Max.X), Y: d.shortMM(y, box.Min.Y, box.Max.Y)}
}

// shortMM reads a coordinate as negative where the header's box reaches
// below zero, and lies nearer to that reading. Files hold both kinds.
func (d *binaryDecoder) shortMM(v uint16, lowMM, highMM float64) float64 {
	unsigned, signed := float64(v)*d.file.unitMM, float64(int16(v))*d.file.unitMM
	if lowMM < 0 && lowMM-signed < unsigned-highMM {
		return signed
	}
	return unsigned
}
