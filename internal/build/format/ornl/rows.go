package ornl

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"github.com/meltplan/meltplan/core"
)

// The modes of a row.
const (
	// line runs from the last row's point, at a speed in m/s whatever the unit of length.
	line = '0'
	// stay moves at once, and stays for a time in s.
	stay = '1'
)

const (
	// ToleranceMM is how far rounding can move a point.
	ToleranceMM = 1e-6
	// shortestStayS stands for a jump in no time, since solvers divide by a row's time.
	shortestStayS = 1e-8
)

// nano rounds to nine decimals: of a metre, a second or a watt.
func nano(v float64) float64 { return math.Round(v*1e9)/1e9 + 0 }

func onGrid(p core.Point) core.Point {
	return core.Point{X: math.Round(p.X*1e6) / 1e6, Y: math.Round(p.Y*1e6) / 1e6}
}

func (d *Dialect) appendRow(b []byte, mode byte, at core.Point, zMM, powerW, parameter float64) []byte {
	b = append(b, mode)
	for _, mm := range [...]float64{at.X, at.Y, zMM} {
		b = appendFixed(append(b, d.separator), int64(math.Round(mm*1e6)), d.places)
	}
	b = strconv.AppendFloat(append(b, d.separator), powerW, 'f', -1, 64)
	return append(strconv.AppendFloat(append(b, d.separator), parameter, 'f', -1, 64), '\n')
}

// appendFixed writes count / 10^places, without zeros at the end.
func appendFixed(b []byte, count int64, places int) []byte {
	if count < 0 {
		b, count = append(b, '-'), -count
	}
	one := int64(math.Pow10(places))
	b = strconv.AppendInt(b, count/one, 10)
	if count%one == 0 {
		return b
	}
	point := len(b)
	b = strconv.AppendInt(b, one+count%one, 10)
	b[point] = '.'
	return bytes.TrimRight(b, "0")
}

// stroke is a line of a path, on the path's clock.
type stroke struct {
	From, To                 core.Point
	PowerW, SpeedMMS, StartS float64
}

// readRows does what the solver does with rows. It returns the lines, and the time at which the last row ends.
func (d *Dialect) readRows(rows []byte) (strokes []stroke, clockS float64, err error) {
	var at core.Point
	strokes = make([]stroke, 0, len(rows)/64)
	number := 0
	for row := range bytes.Lines(rows) {
		var v [6]float64
		count := 0
		for field := range bytes.FieldsSeq(row) {
			if count++; count <= len(v) && err == nil {
				v[count-1], err = strconv.ParseFloat(string(field), 64)
			}
		}
		if number++; err != nil || count != len(v) || v[0] != 1 && (v[0] != 0 || v[5] <= 0) {
			return nil, 0, fmt.Errorf("row %d, %.80q, is not a line or a stay", number, row)
		}
		to := core.Point{X: v[1] * d.unitMM, Y: v[2] * d.unitMM}
		if v[0] == 1 {
			clockS += v[5]
		} else {
			strokes = append(strokes, stroke{From: at, To: to, PowerW: v[4], SpeedMMS: 1000 * v[5], StartS: clockS})
			clockS += at.DistanceMM(to) / (1000 * v[5])
		}
		at = to
	}
	return strokes, clockS, nil
}
