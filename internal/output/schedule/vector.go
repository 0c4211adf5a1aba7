package schedule

import (
	"errors"
	"io"
	"path/filepath"

	"github.com/meltplan/meltplan/core"
)

// Vector is the pieces of one vector, of which there is at least one.
type Vector []Row

// From returns where the vector begins.
func (v Vector) From() core.Point { return v[0].From }

// To returns where the vector ends.
func (v Vector) To() core.Point { return v[len(v)-1].To }

// LengthMM returns the distance between its ends.
func (v Vector) LengthMM() float64 { return v.From().DistanceMM(v.To()) }

// EndMM returns how far along the vector a piece ends.
func (v Vector) EndMM(piece int) float64 { return v.From().DistanceMM(v[piece].To) }

// Vectors groups the rows of one layer. It shares their memory.
func Vectors(rows []Row) (vectors []Vector) {
	for start, i := 0, 1; i <= len(rows); i++ {
		if i == len(rows) || rows[i].Line != rows[start].Line {
			vectors, start = append(vectors, rows[start:i]), i
		}
	}
	return vectors
}

// Cursor gives the layers of a run's schedule by number. Asking in rising order is fastest.
type Cursor struct {
	Path   string
	reader *Reader
	asked  int
	// rows were read last. They lie beyond the layer that was asked for, if that has none.
	rows []Row
}

// NewCursor takes a run's folder. The file is opened with the first layer.
func NewCursor(dir string) *Cursor { return &Cursor{Path: Find(filepath.Join(dir, FileName))} }

// Layer returns the vectors of a layer, which may be none.
func (c *Cursor) Layer(number int) (vectors []Vector, err error) {
	if c.reader == nil || number < c.asked {
		c.Close()
		if c.reader, err = Open(c.Path); err != nil {
			return nil, err
		}
	}
	c.asked = number
	if len(c.rows) == 0 || c.rows[0].Layer < number {
		if err := c.reader.SkipTo(number); err != nil {
			return nil, err
		}
		if c.rows, err = c.reader.Layer(); err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
	}
	if len(c.rows) == 0 || c.rows[0].Layer > number {
		return nil, nil
	}
	return Vectors(c.rows), nil
}

// Close closes the file, if it is open.
func (c *Cursor) Close() {
	if c.reader != nil {
		_ = c.reader.Close() // it was only read
	}
	c.reader, c.rows = nil, nil
}
