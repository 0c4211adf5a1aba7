package schedule

import (
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// laterColumns follow columns. Schedules of earlier releases lack some or all of them.
var laterColumns = []string{"depth_um", "target_um", "fusion_ratio", "keyhole_ratio", "added_pause_ms"}

var header = strings.Join(slices.Concat(columns, laterColumns), ",") + "\n"

// Writer writes a schedule. Encode does the work, for several layers at once, and Append only keeps their order.
type Writer struct {
	out      io.WriteCloser
	compress bool
}

// Block is one layer's rows, as they will stand in the file.
type Block struct{ bytes *[]byte }

// buffers hold the bytes of blocks. A layer of a production plate takes several megabytes.
var buffers = sync.Pool{New: func() any { return new([]byte) }}

// NewWriter writes the header, and takes over out: it is closed if there is an error, and else by Close.
func NewWriter(out io.WriteCloser, compress bool) (*Writer, error) {
	w, text := &Writer{out: out, compress: compress}, []byte(header)
	if compress {
		text = appendMember(nil, 0, text)
	}
	if _, err := out.Write(text); err != nil {
		return nil, errors.Join(err, out.Close())
	}
	return w, nil
}

// Create makes a schedule file, which is compressed if its name ends in ".gz".
func Create(path string) (*Writer, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return NewWriter(file, strings.HasSuffix(path, gzipSuffix))
}

// Encode turns all the rows of one layer into bytes. It is safe for concurrent use, and does not keep the rows.
func (w *Writer) Encode(rows []Row) Block {
	if len(rows) == 0 {
		return Block{}
	}
	const usualRowBytes = 160
	text := buffers.Get().(*[]byte)
	b := slices.Grow((*text)[:0], usualRowBytes*len(rows))
	for i := range rows {
		b = appendRow(b, &rows[i])
	}
	*text = b
	if !w.compress {
		return Block{text}
	}
	defer buffers.Put(text)
	member := buffers.Get().(*[]byte)
	*member = appendMember((*member)[:0], rows[0].Layer, b)
	return Block{member}
}

// Append adds the next layer's block to the file, and uses it up.
func (w *Writer) Append(b Block) error {
	if b.bytes == nil {
		return nil
	}
	defer buffers.Put(b.bytes)
	_, err := w.out.Write(*b.bytes)
	return err
}

// Write is Encode and Append in one.
func (w *Writer) Write(rows []Row) error { return w.Append(w.Encode(rows)) }

// Close completes the file.
func (w *Writer) Close() error { return w.out.Close() }

// mostRatio stands for the fusion index of a vector that melts nothing, which is infinite.
const mostRatio = 1e6

func appendRow(b []byte, r *Row) []byte {
	for _, n := range [...]int{r.Layer, r.Line, r.Piece} {
		b = append(strconv.AppendInt(b, int64(n), 10), ',')
	}
	b = append(append(b, r.Kind...), ',')
	for _, x := range [...]float64{r.From.X, r.From.Y, r.To.X, r.To.Y, r.SpeedMMS, r.NominalPowerW} {
		b = appendCell(b, x, 6)
	}
	b = appendCell(appendCell(appendCell(b, r.OverPowder, 3), r.SubsurfaceK, 2), r.PowerW, 6)
	if r.Molten {
		b = append(b, ",,,"...)
	} else {
		b = appendCell(appendCell(appendCell(b, r.WidthUM, 2), r.LengthUM, 2), r.AreaMM2, 7)
	}
	b = append(append(appendKnown(b, r.TargetAreaMM2, 7), r.Limited...), ',')
	b = appendKnown(appendKnown(b, r.DepthUM, 2), r.TargetUM, 2)
	b = appendKnown(appendKnown(b, min(r.FusionRatio, mostRatio), 4), min(r.KeyholeRatio, mostRatio), 4)
	return endRow(appendCell(b, r.AddedPauseMS, 6))
}
