package sheet

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// streamed returns a log's rows of x, y and signal, and then the count of unread lines.
func streamed(content string, flags ...string) (string, error) {
	columns, err := ParseColumns(flags)
	if err != nil {
		return "", err
	}
	wants := []Want{Required(X), Required(Y), Required(Signal), Optional(Laser)}
	s, err := NewStream(strings.NewReader(content), "log", wants, columns, Layouts{4: {"t", "x", "y", "signal"}})
	if err != nil {
		return "", err
	}
	var rows strings.Builder
	for err = s.Next(); err == nil; err = s.Next() {
		fmt.Fprintf(&rows, "%g %g %g; ", s.Value(0), s.Value(1), s.Value(2))
	}
	if !errors.Is(err, io.EOF) {
		return "", err
	}
	return fmt.Sprint(rows.String(), s.Unread, s.Has(3)), nil
}

func TestLogsReadAlike(t *testing.T) {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("x\ty\tsignal\r\n1.5\t-2\t30\r\n1.234\t4\t50\r\n")
	for name, content := range map[string]string{
		"plain":           "x,y,signal\n1.5,-2,30\n1.234,4,50\n",
		"UTF-16":          wide,
		"decimal commas":  "\ufeffBuild 7\rPos X;Pos Y;Photodiode [V]\r1,5;-2;30\r1,234;4;50\r",
		"spaces":          "made by x and y\n# x y laser_on intensity\n  1.5  -2 1 30 \n1.234 4 1 50 \n",
		"a known layout":  "some words in four\n0 1.5 -2 30\n1 1.234 4 50\n",
		"units":           "x,y,area\num,um,px\n1.5,-2,30\n1.234,4,50\n",
		"several signals": "x_counts,y_counts,area std,temperature,pyrometer\n1.5,-2,1,2,30\n1.234,4,1,2,50\n",
	} {
		if got, err := streamed(content); got != "1.5 -2 30; 1.234 4 50; 0 false" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDamageInALogIsCounted(t *testing.T) {
	got, err := streamed("x_mm,y,signal\n1,2,3\n\n,,\n1,NaN,oops\nx_mm,y,signal\n1,2\n1,2,34,5,6\n4,5,inf\n7,8,9")
	if want := "1000 2 3; 1000 NaN NaN; 4000 5 NaN; 6 false"; got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestALineEndMaySpanTwoBlocks(t *testing.T) {
	const row = "1,2,3\r\n"
	rows := 2 * blockBytes / len(row)
	for pad := range len(row) {
		got, err := streamed("x,y,signal" + strings.Repeat(" ", pad) + "\r\n" + strings.Repeat(row, rows))
		if got != strings.Repeat("1 2 3; ", rows)+"0 false" {
			t.Errorf("padded by %d: %d rows of %d, %v", pad, strings.Count(got, ";"), rows, err)
		}
	}
}

func TestLogsThatAreRefused(t *testing.T) {
	for _, c := range []struct{ content, flag, want string }{
		{"x,y,signal\n", "laser=none", "no rows of numbers"},
		{"PK\x03\x04\x00\x00\x00\n", "laser=none", "not text"},
		{strings.Repeat("1,", blockBytes), "laser=none", "longer than the limit"},
		{"1,2,3,4,5\n", "x=#1", `log:1: no header names the 5 columns; give that of y by its number, as --column y="#N"`},
		{"x,y,z\n1,2,3\n", "laser=none", "no column gives signal"},
		{"1,2,3,4\n", "signal=#2", "no column gives x"},
	} {
		if _, err := streamed(c.content, c.flag); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.30q: the error is %v, and should have %q", c.content, err, c.want)
		}
	}
}
