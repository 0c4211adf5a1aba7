package observe

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// The indices of wants.
const (
	wantX = iota
	wantY
	wantSignal
	wantLayer
	wantLaser
)

var wants = []sheet.Want{
	sheet.Required(sheet.X), sheet.Required(sheet.Y), sheet.Required(sheet.Signal), sheet.Optional(sheet.Layer), sheet.Optional(sheet.Laser),
}

// layouts are those of logs without a header: the plainest, Aconity's older and newer ones, and NIST's registered frames.
var layouts = sheet.Layouts{
	3:  {"x", "y", "signal"},
	4:  {"x", "y", "signal 1", "signal 2"},
	10: {"t", "x", "y", "z", "sensor 0", "sensor 1", "sensor 2", "sensor 3"},
	40: {
		"part", "time", "commanded x", "commanded y", "power", "speed", "measured x", "measured y", "power", "speed",
		"length 1", "width 1", "area 1", "length 2", "width 2", "area 2", "length 3", "width 3", "area 3",
	},
}

// logFile is one file of a log. It is read several times from its start, and to its end only once.
type logFile struct {
	path    string
	size    int64
	columns []sheet.Column
	report  sheet.Report
	// firstLayer is the log's own number for it. laser is from the file's name, and counts where no column says.
	firstLayer int
	hasLayers  bool
	laser      string
	// A pipe cannot be opened again, so what is read before the last reading is kept in spool.
	pipe, spool *os.File

	file *os.File
	in   io.Reader
	read int64
	rows *sheet.Stream
	// layer is that of the row at hand, or noLayer after the last.
	layer int
}

const noLayer = math.MaxInt

// findLogs lists the files, and the logs within any folders.
func findLogs(paths []string) (files []*logFile, err error) {
	seen := map[string]bool{}
	add := func(path string) error {
		info, err := os.Stat(path)
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s does not exist; name a log, or a folder of logs", path)
		}
		if whole, _ := filepath.Abs(path); err == nil && !seen[whole] {
			seen[whole], files = true, append(files, &logFile{path: path, size: info.Size()})
		}
		return err
	}
	extensions := []string{".csv", ".tsv", ".txt", ".pcd", ".dat"}
	for _, top := range paths {
		if info, statErr := os.Stat(top); statErr != nil || !info.IsDir() {
			err = errors.Join(err, add(top))
			continue
		}
		err = errors.Join(err, filepath.WalkDir(top+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || entry.Name()[0] == '.' || !slices.Contains(extensions, strings.ToLower(filepath.Ext(path))) {
				return err
			}
			return add(path)
		}))
	}
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("%s holds no file that ends in %s; name the logs themselves", paths[0], strings.Join(extensions, ", "))
	}
	return files, err
}

var (
	laserInName  = regexp.MustCompile(`(?i)(?:laser|scanner)[ _-]*(\d+)`)
	partInName   = regexp.MustCompile(`(?i)part[ _-]*\d+`)
	layerInName  = regexp.MustCompile(`(?i)(?:layer|slice|schicht|(?:^|[^a-z])l)[ _-]*(\d{1,9})`)
	numberInName = regexp.MustCompile(`\d+(?:[.,]\d+)?`)
)

// begin reads the file's header, and finds its first layer: in a column, or else as stated, or else in its name.
func (f *logFile) begin(p *plan, columns []sheet.Column, stated *int) error {
	f.columns = columns
	defer f.close()
	if err := f.open(false); err != nil {
		return err
	}
	f.report, f.hasLayers = f.rows.Report, f.rows.Has(wantLayer)
	name := filepath.Base(f.path)
	if found := laserInName.FindAllStringSubmatch(f.path, -1); found != nil {
		f.laser = found[len(found)-1][1]
	}
	isPointCloud := strings.EqualFold(filepath.Ext(name), ".pcd")
	name = partInName.ReplaceAllString(laserInName.ReplaceAllString(strings.TrimSuffix(name, filepath.Ext(name)), ""), "")
	named, numbers := layerInName.FindStringSubmatch(name), numberInName.FindAllString(name, -1)
	switch {
	case f.hasLayers && stated != nil:
		return engine.Mistakef("%s has a column of layers; leave out --layer, or add --column layer=none", f.path)
	case f.hasLayers:
		f.firstLayer = f.layer
	case stated != nil:
		f.firstLayer = *stated
	case named != nil:
		f.firstLayer, _ = strconv.Atoi(named[1])
	case p.build.FirstLayer == p.build.LastLayer && !isPointCloud:
		f.firstLayer = p.build.FirstLayer
	case numbers == nil:
		return engine.Mistakef("%s does not say which layer it is of; name its column with --column layer=HEADER, "+
			"put the number into its name, or give --layer", f.path)
	default:
		last := strings.Replace(numbers[len(numbers)-1], ",", ".", 1)
		number, _ := strconv.ParseFloat(last, 64)
		f.firstLayer = int(min(number, math.MaxInt32))
		if !isPointCloud && !strings.Contains(last, ".") {
			break
		}
		var found bool
		if f.firstLayer, found = p.layerAt(number); !found {
			return fmt.Errorf("%s: no layer of %s has its top at %g mm; check that the log is of this build, or give --layer", f.path, p.dir, number)
		}
	}
	return nil
}

// open starts a reading, and moves to the first row.
func (f *logFile) open(isLast bool) (err error) {
	if f.pipe == nil {
		if f.file, err = os.Open(f.path); err != nil {
			return err
		}
		f.in = f.file
		if info, err := f.file.Stat(); err == nil && !info.Mode().IsRegular() {
			f.pipe, f.file = f.file, nil
			if f.spool, err = os.CreateTemp("", "meltplan-log-"); err != nil {
				return err
			}
			_ = os.Remove(f.spool.Name()) // at once, where the system lets an open file be removed
		}
	}
	if f.pipe != nil {
		f.in = io.TeeReader(f.pipe, f.spool)
		if isLast {
			f.in = f.pipe
		}
		f.in = io.MultiReader(io.NewSectionReader(f.spool, 0, math.MaxInt64), f.in)
	}
	f.read, f.layer = 0, f.firstLayer
	if f.rows, err = sheet.NewStream(f, f.path, wants, f.columns, layouts); err != nil {
		return err
	}
	return f.next()
}

// Read counts the bytes, for the progress bar.
func (f *logFile) Read(b []byte) (int, error) {
	n, err := f.in.Read(b)
	f.read += int64(n)
	return n, err
}

// next moves to the next row. One that does not say its layer stays in that of the row before.
func (f *logFile) next() error {
	err := f.rows.Next()
	if errors.Is(err, io.EOF) {
		f.layer = noLayer
		return nil
	}
	if err != nil || !f.rows.Has(wantLayer) {
		return err
	}
	switch number := f.rows.Value(wantLayer); {
	case math.IsNaN(number):
	case number != math.Trunc(number) || math.Abs(number) > math.MaxInt32:
		return fmt.Errorf("%s:%d: %g is no layer's number; name the right column with --column layer=HEADER", f.path, f.rows.Line(), number)
	case int(number) < f.layer && number >= 0:
		return fmt.Errorf("%s:%d: layer %g follows layer %d; sort the rows by layer, keeping their order within each",
			f.path, f.rows.Line(), number, f.layer)
	default:
		f.layer = max(f.layer, int(number))
	}
	return nil
}

func (f *logFile) close() {
	if f.file != nil {
		_ = f.file.Close() // it was only read
	}
	f.file, f.rows = nil, nil
}

func (f *logFile) discard() {
	if f.close(); f.pipe != nil {
		_, _, _ = f.pipe.Close(), f.spool.Close(), os.Remove(f.spool.Name())
	}
}

func (f *logFile) signalName() string { return f.report.Mapping[wantSignal].Header }
