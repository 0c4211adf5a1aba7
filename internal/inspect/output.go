package inspect

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// poolsHeader may gain columns at the end, and never loses one.
const poolsHeader = "layer,line,area_mm2,width_um,depth_um,overlap_depth_um,gap_share," +
	"nominal_area_mm2,nominal_width_um,nominal_depth_um,nominal_overlap_depth_um,nominal_gap_share,not_judged," +
	"merged_share,nominal_merged_share\n"

// output gathers the two files, which take their names only when both are whole.
type output struct {
	dir, title string
	made       bool
	files      []*os.File
	pools      *bufio.Writer
	page       page
}

func newOutput(run, dir string) (*output, error) {
	whole, err := filepath.Abs(run)
	if err != nil {
		return nil, err
	}
	o := &output{title: filepath.Base(whole)}
	o.dir = cmp.Or(dir, filepath.Join(run, "..", o.title+"-inspection"))
	for name, mark := range map[string]string{PoolsFile: "nominal_overlap_depth_um", PageFile: `content="meltplan inspect"`} {
		path := filepath.Join(o.dir, name)
		if _, err := os.Lstat(path); err != nil {
			continue
		}
		if head, _ := scanpath.DiskFile(path).Head(1 << 10); !strings.Contains(string(head), mark) {
			return nil, Mistake{fmt.Errorf("%s is in the way, and meltplan inspect did not write it; move it, or choose another --output", path)}
		}
	}
	_, err = os.Lstat(o.dir)
	o.made = errors.Is(err, fs.ErrNotExist)
	if err := os.MkdirAll(o.dir, 0o777); err != nil {
		return nil, Mistake{fmt.Errorf("%w; choose another --output", err)}
	}
	file, err := o.create()
	if err != nil {
		return nil, Mistake{fmt.Errorf("%w; choose another --output", err)}
	}
	o.pools = bufio.NewWriter(file)
	_, err = o.pools.WriteString(poolsHeader)
	return o, err
}

func (o *output) create() (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(o.dir, ".meltplan-unfinished-"+rand.Text()[:8]), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		o.files = append(o.files, file)
	}
	return file, err
}

func (o *output) add(l *layer) error {
	for _, v := range l.chosen {
		fmt.Fprintf(o.pools, "%d,%d,", l.Number, v.rows[0].Line)
		atScheduled, atNominal := l.means(v, scheduled), l.means(v, nominal)
		writeMeans(o.pools, atScheduled)
		writeMeans(o.pools, atNominal)
		fmt.Fprintf(o.pools, "%s,%.2f,%.2f\n", v.doubt(), atScheduled.mergedShare, atNominal.mergedShare)
	}
	return o.page.add(l)
}

func writeMeans(w io.Writer, m means) {
	overlap := ""
	if !math.IsNaN(m.overlapUM) {
		overlap = fmt.Sprintf("%.1f", m.overlapUM)
	}
	fmt.Fprintf(w, "%.5f,%.1f,%.1f,%s,%.2f,", m.AreaMM2, m.WidthUM, m.DepthUM, overlap, m.gapShare)
}

func (o *output) finish(r *Result, controlled bool) error {
	if o.page.leftOut > 0 {
		r.notef("the page holds the first %d vectors, and leaves out %d, which are in %s; to see those, choose fewer --layers or a --box",
			mostOnPage, o.page.leftOut, PoolsFile)
	}
	r.Pools, r.Page = filepath.Join(o.dir, PoolsFile), filepath.Join(o.dir, PageFile)
	file, err := o.create()
	if err != nil {
		return err
	}
	if err := errors.Join(o.pools.Flush(), o.page.write(file, o.title, r, controlled), o.files[0].Close(), file.Close()); err != nil {
		return fmt.Errorf("cannot write in %s: %w", o.dir, err)
	}
	return errors.Join(os.Rename(o.files[0].Name(), r.Pools), os.Rename(file.Name(), r.Page))
}

// discard removes what is unfinished. After finish there is nothing, and each call fails harmlessly.
func (o *output) discard() {
	for _, file := range o.files {
		_, _ = file.Close(), os.Remove(file.Name())
	}
	if o.made {
		_ = os.Remove(o.dir) // only if it is empty
	}
}
