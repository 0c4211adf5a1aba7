package schedule

import (
	"bufio"
	"errors"
	"math"
	"os"
	"strconv"
	"strings"
)

// Writer writes a schedule.
type Writer struct {
	file   *os.File
	buffer *bufio.Writer
}

// Create makes the file and writes its header.
func Create(path string) (*Writer, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	w := &Writer{file: file, buffer: bufio.NewWriterSize(file, 256<<10)}
	_, err = w.buffer.WriteString(strings.Join(columns, ",") + "\n")
	return w, err
}

// Write adds rows.
func (w *Writer) Write(rows []Row) error {
	for i := range rows {
		if _, err := w.buffer.Write(appendRow(w.buffer.AvailableBuffer(), &rows[i])); err != nil {
			return err
		}
	}
	return nil
}

// Close completes the file.
func (w *Writer) Close() error { return errors.Join(w.buffer.Flush(), w.file.Close()) }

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
	if r.TargetAreaMM2 > 0 {
		b = appendCell(b, r.TargetAreaMM2, 7)
	} else {
		b = append(b, ',')
	}
	return append(append(b, r.Limited...), '\n')
}

// appendCell adds a number of at most so many decimals, and a comma. It is several
// times as fast as strconv's fixed notation.
func appendCell(b []byte, x float64, decimals int) []byte {
	unit := math.Pow10(decimals)
	scaled := math.Round(math.Abs(x) * unit)
	if scaled > 1<<53 {
		return append(strconv.AppendFloat(b, x, 'f', -1, 64), ',')
	}
	if x < 0 && scaled > 0 {
		b = append(b, '-')
	}
	digits, place := uint64(scaled), uint64(unit)
	b = strconv.AppendUint(b, digits/place, 10)
	if digits %= place; digits > 0 {
		// The leading 1 keeps the fraction's zeros, and gives way to the point.
		point := len(b)
		b = strconv.AppendUint(b, place+digits, 10)
		b[point] = '.'
		for b[len(b)-1] == '0' {
			b = b[:len(b)-1]
		}
	}
	return append(b, ',')
}
