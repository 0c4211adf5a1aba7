package inspect

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/output/outdir"
)

// poolsHeader may gain columns at the end, and never loses one.
const poolsHeader = "layer,line,area_mm2,width_um,depth_um,overlap_depth_um,gap_share," +
	"nominal_area_mm2,nominal_width_um,nominal_depth_um,nominal_overlap_depth_um,nominal_gap_share,not_judged," +
	"merged_share,nominal_merged_share\n"

// beginOutput refuses a folder in which it would replace files that are not its own.
func beginOutput(dir string) (*outdir.Within, error) {
	for name, mark := range map[string]string{PoolsFile: "nominal_overlap_depth_um", PageFile: `content="meltplan inspect"`} {
		path := filepath.Join(dir, name)
		if _, err := os.Lstat(path); err != nil {
			continue
		}
		if head, _ := scanpath.DiskFile(path).Head(1 << 10); !strings.Contains(string(head), mark) {
			return nil, fmt.Errorf("%s is in the way, and meltplan inspect did not write it; move it, or choose another --output", path)
		}
	}
	return outdir.BeginWithin(dir)
}

func (l *layer) writePools(w io.Writer) {
	for _, v := range l.chosen {
		atScheduled, atNominal := l.means(v, scheduled), l.means(v, nominal)
		fmt.Fprintf(w, "%d,%d,%s,%s,%s,%.2f,%.2f\n", l.Number, v.rows[0].Line, atScheduled.cells(), atNominal.cells(), v.doubt(),
			atScheduled.mergedShare, atNominal.mergedShare)
	}
}

func (m means) cells() string {
	overlap := ""
	if !math.IsNaN(m.overlapUM) {
		overlap = fmt.Sprintf("%.1f", m.overlapUM)
	}
	return fmt.Sprintf("%.5f,%.1f,%.1f,%s,%.2f", m.AreaMM2, m.WidthUM, m.DepthUM, overlap, m.gapShare)
}

// publish adds the page, and moves both files into place.
func (in *inspection) publish(out *outdir.Within, title string) error {
	if in.page.leftOut > 0 {
		in.notef("the page holds the first %d vectors, and leaves out %d, which are in %s; to see those, choose fewer --layers or a --box",
			mostOnPage, in.page.leftOut, PoolsFile)
	}
	in.Pools, in.Page = filepath.Join(out.Output, PoolsFile), filepath.Join(out.Output, PageFile)
	fill := func(w io.Writer) error { return in.page.write(w, title, &in.Result, in.run.Controlled) }
	if err := outdir.WriteFile(filepath.Join(out.Dir, PageFile), fill); err != nil {
		return fmt.Errorf("cannot write in %s: %w", out.Output, err)
	}
	return out.Publish(PoolsFile, PageFile)
}
