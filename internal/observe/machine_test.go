package observe

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/testenv"
)

var must = testenv.Must

func box(x0, y0, x1, y1 float64) core.Box {
	return core.Box{Min: core.Point{X: x0, Y: y0}, Max: core.Point{X: x1, Y: y1}}
}

// pillars is symmetric in x and in y, so that only the order and direction of scan tell a mirror image.
var pillars = []core.Box{box(10, 20, 14, 26), box(18, 20, 22, 26)}

// build is a made-up run. Each box is hatched in turn, back and forth unless oneWay is set.
type build struct {
	boxes           []core.Box
	first, last     int
	turnDeg         float64
	oneWay, outline bool
	controlled      bool
}

func (b build) rows(number int) (rows []schedule.Row) {
	const hatchMM = 0.09
	add := func(kind core.Kind, from, to core.Point, speedMMS float64) {
		rows = append(rows, schedule.Row{
			Layer: number, Line: len(rows) + 1, Piece: 1, Kind: kind, From: from, To: to, SpeedMMS: speedMMS, NominalPowerW: 200,
			PowerW: 200, SubsurfaceK: 300 + 300*hidden(number, len(rows)+1), WidthUM: 100, LengthUM: 500, AreaMM2: 0.04,
		})
	}
	sin, cos := math.Sincos(b.turnDeg * float64(number-1) * math.Pi / 180)
	along := core.Point{X: cos, Y: sin}
	for _, part := range b.boxes {
		for k := -4000; k < 4000; k++ {
			on := times((float64(k)+0.5)*hatchMM, core.Point{X: -sin, Y: cos})
			x0, x1, y0, y1 := (part.Min.X-on.X)/cos, (part.Max.X-on.X)/cos, (part.Min.Y-on.Y)/sin, (part.Max.Y-on.Y)/sin
			low, high := max(min(x0, x1), min(y0, y1)), min(max(x0, x1), max(y0, y1))
			if high-low > 0.05 {
				if !b.oneWay && k%2 != 0 {
					low, high = high, low
				}
				add(core.Hatch, plus(on, times(low, along)), plus(on, times(high, along)), 1000)
			}
		}
		// A ring of short vectors, twice over, as contours are.
		const sides = 120
		corner := func(i int) core.Point {
			y, x := math.Sincos(2 * math.Pi * float64(i%sides) / sides)
			return plus(part.Min.Toward(part.Max, 0.5), times(part.Min.DistanceMM(part.Max)/2+0.1, core.Point{X: x, Y: y}))
		}
		for i := 0; b.outline && i < 2*sides; i++ {
			add(core.Contour, corner(i), corner(i+1), 500)
		}
	}
	return rows
}

func (b build) write(t testing.TB) (dir string) {
	dir = filepath.Join(t.TempDir(), "run")
	must(t, os.Mkdir(dir, 0o777))
	w, err := schedule.Create(filepath.Join(dir, schedule.FileName))
	must(t, err)
	for number := b.first; number <= b.last; number++ {
		must(t, w.Write(b.rows(number)))
	}
	must(t, w.Close())
	run := record.Run{FormatVersion: 1, Controlled: b.controlled, Build: record.Build{FirstLayer: b.first, LastLayer: b.last, ThicknessMM: 0.04}}
	must(t, run.Save(dir))
	return dir
}

// hidden is a vector's true signal, from 0.7 to 1.3. Neighbours are unrelated, so a match that is off by one scores nothing.
func hidden(layer, line int) float64 {
	return 0.7 + 0.6*rand.New(rand.NewPCG(uint64(layer), uint64(line)*0x9e3779b97f4a7c15)).Float64()
}

// machine makes logs. Its zero value logs exact places in mm at 100 kHz, with jumps and no pauses.
type machine struct {
	kHz   float64
	frame Frame
	lag   int
	// A turn takes turnMS: at rest after the jump, or else on a slow straight way if creeps is set.
	turnMS       float64
	creeps       bool
	skywritingMM float64
	// noiseMM and signalNoise are standard deviations, and riseMS is the sensor's time constant.
	noiseMM, signalNoise, riseMS float64
	litOnly                      bool
	// contrast scales how far the vectors' signals lie from 1. Zero stands for 1.
	contrast float64
}

type sample struct {
	core.Point
	signal float64
}

// scan gives a layer's samples, with a dark level of 100 and 1000 for a hidden signal of 1.
func (m machine) scan(vectors []vector, number int, yield func(sample)) {
	const jumpMMS = 5000
	random, periodS := rand.New(rand.NewPCG(1, uint64(number))), 1e-3/cmp.Or(m.kHz, 100)
	frame := cmp.Or(m.frame, buildFrame)
	at, clockS, sensed, delayed := minus(vectors[0].from, core.Point{X: 30, Y: 7}), periodS/3, 0.0, make([]float64, m.lag)
	move := func(to core.Point, takesS, light float64) {
		for ; clockS < takesS; clockS += periodS {
			sensed += (light - sensed) * (1 - math.Exp(-1000*periodS/m.riseMS))
			if m.litOnly && light == 0 {
				continue
			}
			p := plus(at.Toward(to, clockS/takesS), times(m.noiseMM, core.Point{X: random.NormFloat64(), Y: random.NormFloat64()}))
			p = times(1/frame.ScaleMM, minus(p, core.Point{X: frame.OffsetMM[0], Y: frame.OffsetMM[1]}))
			if p = frame.Axes.turn(frame.Axes.turn(frame.Axes.turn(p))); frame.ScaleMM < 0.1 { // three turns undo one
				p = core.Point{X: math.Round(p.X), Y: math.Round(p.Y)}
			}
			delayed = append(delayed, sensed)
			yield(sample{p, 100 + 900*(delayed[0]+m.signalNoise*random.NormFloat64())})
			delayed = delayed[1:]
		}
		at, clockS = to, clockS-takesS
	}
	for i, v := range vectors {
		runIn, runS := times(m.skywritingMM, v.along), m.skywritingMM/v.speedMMS
		if start := minus(v.from, runIn); !v.joined || i == 0 {
			jumpS := at.DistanceMM(start) / jumpMMS
			if m.creeps {
				jumpS = max(jumpS, m.turnMS/1000)
			}
			move(start, jumpS, 0)
			move(start, max(m.turnMS/1000-jumpS, 0), 0)
			move(v.from, runS, 0)
		}
		move(v.to, v.lengthMM/v.speedMMS, 1+cmp.Or(m.contrast, 1)*(hidden(number, v.line)-1))
		if i+1 == len(vectors) || !vectors[i+1].joined {
			move(plus(v.to, runIn), runS, 0)
		}
	}
	move(at, float64(m.lag)*periodS, 0)
}

func vectorsOf(t testing.TB, run string, number int) []vector {
	p, err := openPlan(run)
	must(t, err)
	defer p.cursor.Close()
	l, err := p.layer(number)
	must(t, err)
	return l.vectors
}

func writeFile(t testing.TB, path string, fill func(w io.Writer)) string {
	file, err := os.Create(path)
	must(t, err)
	w := bufio.NewWriter(file)
	fill(w)
	must(t, w.Flush())
	must(t, file.Close())
	return path
}

// log writes some layers of a run into one file, with their numbers moved by shift.
func (m machine) log(t testing.TB, run string, shift int, layers ...int) string {
	return writeFile(t, filepath.Join(t.TempDir(), "log.csv"), func(w io.Writer) {
		fmt.Fprintln(w, "layer,x,y,photodiode")
		for _, number := range layers {
			m.scan(vectorsOf(t, run, number), number, func(s sample) { fmt.Fprintf(w, "%d,%.4f,%.4f,%.1f\n", number+shift, s.X, s.Y, s.signal) })
		}
	})
}

func observe(t testing.TB, run string, s Settings, logs ...string) (*Result, error) {
	s.RiseMS = max(s.RiseMS, DefaultRiseMS)
	return Run(t.Context(), Request{Prints: []Print{{run, logs}}, Output: filepath.Join(t.TempDir(), "out"), Settings: s})
}

// table returns the first four columns of observed.csv.
func table(t testing.TB, r *Result) (rows [][4]float64) {
	file, err := os.Open(filepath.Join(filepath.Dir(r.Page), "observed.csv"))
	must(t, err)
	defer func() { must(t, file.Close()) }()
	cells, err := csv.NewReader(file).ReadAll()
	must(t, err)
	for _, row := range cells[1:] {
		var numbers [4]float64
		for i := range numbers {
			numbers[i], err = strconv.ParseFloat(row[i], 64)
			must(t, err)
		}
		rows = append(rows, numbers)
	}
	return rows
}

// score returns the share of vectors that got a signal, and its correlation with the hidden one.
func score(t testing.TB, r *Result) (share, correlation float64) {
	var seen, truth []float64
	for _, row := range table(t, r) {
		seen, truth = append(seen, row[3]), append(truth, hidden(int(row[0]), int(row[1])))
	}
	return float64(len(seen)) / float64(r.Prints[0].Vectors), stat.Correlation(seen, truth, nil)
}
