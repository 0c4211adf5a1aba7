package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// decimal writes x with at most so many decimals.
func decimal(x float64, decimals int) string {
	unit := math.Pow10(decimals)
	rounded := math.Round(x*unit) / unit
	if rounded == 0 {
		return "0" // never "-0"
	}
	return strings.Replace(strconv.FormatFloat(rounded, 'f', -1, 64), "-", "−", 1)
}

// known is decimal for a value of which zero means that there is none.
func known(x float64, decimals int) string {
	if x == 0 {
		return "–"
	}
	return decimal(x, decimals)
}

// count writes a number that is not negative, with its thousands set apart.
func count[N int | int64](n N) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", count(n/1000), n%1000)
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return count(n) + " " + noun + "s"
}

// percent writes a share. It never rounds a little to none, or nearly all to all.
func percent(part, whole float64) string {
	switch share := 100 * part / whole; {
	case !(whole > 0):
		return "–"
	case share > 1e-9 && share < 0.05:
		return "<0.1%"
	case share >= 99.95 && share < 100-1e-9:
		return "99.9%"
	default:
		return decimal(share, 1) + "%"
	}
}

// change writes how far x is above or below a reference.
func change(x, reference float64, decimals int) string {
	if !(reference > 0) {
		return "–"
	}
	text := decimal(100*(x/reference-1), decimals) + "%"
	if x > reference && text != "0%" {
		return "+" + text
	}
	return text
}

func length(mm float64) string {
	switch {
	case mm >= 1e6:
		return decimal(mm/1e6, 2) + " km"
	case mm >= 1e3:
		return decimal(mm/1e3, 1) + " m"
	}
	return decimal(mm, 1) + " mm"
}

func area(mm2 float64) string {
	if math.IsInf(mm2, 0) {
		return "pools merge"
	}
	return strconv.FormatFloat(mm2, 'f', 4, 64) + " mm²"
}

func micrometres(um float64) string {
	if math.IsInf(um, 0) {
		return "pools merge"
	}
	return decimal(um, 0) + " µm"
}

// times writes a ratio.
func times(ratio float64) string {
	if ratio >= 100 {
		return "over ×100"
	}
	return "×" + strconv.FormatFloat(ratio, 'f', 2, 64)
}

func energy(joules float64) string {
	switch {
	case joules >= 1e6:
		return decimal(joules/1e6, 2) + " MJ"
	case joules >= 1e3:
		return decimal(joules/1e3, 2) + " kJ"
	}
	return decimal(joules, 1) + " J"
}

func duration(seconds float64) string {
	if seconds < 100 {
		return decimal(seconds, 2) + " s"
	}
	d := time.Duration(math.Round(seconds)) * time.Second
	if d < time.Hour {
		return fmt.Sprintf("%d min %d s", int(d.Minutes()), int(d.Seconds())%60)
	}
	return fmt.Sprintf("%d h %d min", int(d.Hours()), int(d.Minutes())%60)
}

func powerRange(leastW, mostW float64) string {
	least, most := decimal(leastW, 0), decimal(mostW, 0)
	if least == most {
		return least + " W"
	}
	return least + "–" + most + " W"
}
