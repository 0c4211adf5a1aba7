package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
)

// figure is one model on some measurements: its rows of the table, and an image with plots side by side.
type figure struct {
	name, model string
	checks      []check
	plots       []plot
}

// plot shows its points by track if they have one, and otherwise predicted against measured.
type plot struct {
	title  string
	series []series
}

type series struct {
	name   string
	points []point
}

// The layout of a plot, in pixels.
const (
	plotWidth, plotHeight = 420, 400
	left, top             = 56, 34
	innerWidth            = 345
	innerHeight           = 318
)

// colours can be told apart with any colour vision.
var colours = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7"}

func (f figure) svg() []byte {
	var b bytes.Buffer
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="12" fill="#1b2430">`+"\n", plotWidth*len(f.plots), plotHeight)
	b.WriteString(`<rect width="100%" height="100%" fill="#fff"/>` + "\n")
	for i, p := range f.plots {
		fmt.Fprintf(&b, `<g transform="translate(%d %d)">`+"\n", i*plotWidth+left, top)
		p.draw(&b)
		b.WriteString("</g>\n")
	}
	b.WriteString("</svg>\n")
	return b.Bytes()
}

// axis runs from zero to its end, with a tick at each step.
type axis struct{ end, step float64 }

func axisTo(most float64) axis {
	decade := math.Pow(10, math.Floor(math.Log10(most/7)))
	step := decade
	for _, n := range []float64{2, 5, 10} {
		if most/step > 7 {
			step = n * decade
		}
	}
	return axis{step * math.Ceil(1.02*most/step), step}
}

func (p plot) draw(b *bytes.Buffer) {
	var mostTrack, mostSize float64
	for _, s := range p.series {
		for _, q := range s.points {
			mostTrack, mostSize = max(mostTrack, q.track), max(mostSize, q.measured, q.predicted)
		}
	}
	byTrack, up := mostTrack > 0, axisTo(mostSize)
	across, acrossName, upName, keyX, keyY := up, "Measured", "Predicted", 14.0, 16.0
	if byTrack {
		across, acrossName, upName = axis{mostTrack + 1, math.Ceil(mostTrack / 10)}, "Track", "Dots are measured, lines predicted"
		keyX, keyY = innerWidth-180, innerHeight-16*float64(len(p.series))
	}
	x := func(value float64) float64 { return innerWidth * value / across.end }
	y := func(value float64) float64 { return innerHeight * (1 - value/up.end) }
	text := func(x, y float64, more, words string) {
		fmt.Fprintf(b, `<text x="%.0f" y="%.0f" %s>%s</text>`+"\n", x, y, more, html.EscapeString(words))
	}
	const middle = `text-anchor="middle"`
	text(0, -14, `font-size="14" font-weight="bold"`, p.title)
	text(innerWidth/2, innerHeight+36, middle, acrossName)
	text(-innerHeight/2, -40, middle+` transform="rotate(-90)"`, upName)
	for tick := 0.0; tick < up.end+up.step/2; tick += up.step {
		fmt.Fprintf(b, `<path d="M0 %.1fH%d" stroke="#dfe3e9"/>`, y(tick), innerWidth)
		text(-6, y(tick)+4, `text-anchor="end"`, fmt.Sprintf("%.4g", tick))
	}
	for tick := across.step; tick <= max(mostTrack, across.end-min(mostTrack, 1)); tick += across.step {
		text(x(tick), innerHeight+17, middle, fmt.Sprintf("%.4g", tick))
	}
	if !byTrack {
		fmt.Fprintf(b, `<path d="M0 %dL%d 0" stroke="#5b6675" stroke-dasharray="4 3"/>`+"\n", innerHeight, innerWidth)
	}
	for i, s := range p.series {
		colour, line := colours[i%len(colours)], ""
		fmt.Fprintf(b, `<g fill="%s" fill-opacity="0.8">`, colour)
		for _, q := range s.points {
			at := [2]float64{x(q.measured), y(q.predicted)}
			if byTrack {
				at, line = [2]float64{x(q.track), y(q.measured)}, line+fmt.Sprintf(" %.0f,%.0f", x(q.track), y(q.predicted))
			}
			fmt.Fprintf(b, `<circle cx="%.0f" cy="%.0f" r="3"/>`, at[0], at[1])
		}
		fmt.Fprintf(b, `<circle cx="%.0f" cy="%.0f" r="4"/><polyline points="%s" fill="none" stroke="%s" stroke-width="1.6"/></g>`+"\n", keyX, keyY+16*float64(i)-4, line, colour)
		text(keyX+9, keyY+16*float64(i), "", s.name)
	}
}
