// Package ornlexport is the exporter of scan paths for ORNL's thermal solvers.
package ornlexport

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/ornl"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

const folderName = "ornl"

type output struct {
	config
	dialect    ornl.Dialect
	dir        string
	firstLayer int
	// beams are by the lasers' names, and belong to Encode's turn.
	beams scancard.Lasers

	// paths are the open files by beam, and clockS is the start of the next layer on their clock.
	paths  map[int]*path
	clockS float64
	// The spots so far lie between these.
	narrowestUM, widestUM float64
}

// path is one beam's file.
type path struct {
	file *os.File
	rows int
	endS float64
}

func (c config) open(req core.ExportRequest) (*output, error) {
	o := &output{
		config: c, dialect: ornl.Dialects[c.Dialect], dir: filepath.Join(req.Dir, folderName), firstLayer: req.Build.FirstLayer,
		beams: scancard.Lasers{}, paths: map[int]*path{}, narrowestUM: math.Inf(1),
	}
	return o, os.Mkdir(o.dir, 0o777)
}

func (o *output) Encode(req core.WriteRequest, inTurn func(func())) (exporting.Encoded, error) {
	beams, narrowestUM, widestUM := map[string]int{}, math.Inf(1), 0.0
	var last *core.Style
	for i := range req.Layer.Marks {
		if style := req.Layer.Marks[i].Style; style != last {
			last, beams[style.Laser], narrowestUM, widestUM = style, 0, min(narrowestUM, style.SpotUM), max(widestUM, style.SpotUM)
		}
	}
	if !o.dialect.OneBeam {
		inTurn(func() { o.number(beams) })
	}
	zMM := req.Layer.HeightMM
	if o.Z == "zero" {
		zMM = 0
	}
	layer, err := o.dialect.Encode(req, beams, zMM)
	if err != nil {
		return exporting.Encoded{}, err
	}
	return exporting.Encoded{ReadBack: layer.ReadBack, ToleranceMM: ornl.ToleranceMM, Append: func() error {
		o.narrowestUM, o.widestUM = min(o.narrowestUM, narrowestUM), max(o.widestUM, widestUM)
		return o.append(layer, req.Layer.Number, req.DwellS)
	}}, nil
}

// number gives new lasers the next beams, since 3DThesis looks for files without a gap in their numbers.
func (o *output) number(beams map[string]int) {
	for _, name := range slices.SortedFunc(maps.Keys(beams), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) }) {
		beams[name] = o.beams.Number(name, 0)
	}
}

// fileName is that of a beam's path, unless it turns out to be the whole build's only one.
func (o *output) fileName(beam, layer int) string {
	switch {
	case !o.PerLayer:
		return filepath.Join(o.dir, fmt.Sprintf("Path.%d.txt", beam+1))
	case beam == 0:
		return filepath.Join(o.dir, fmt.Sprintf("%07d.txt", layer))
	}
	return filepath.Join(o.dir, fmt.Sprintf("%07d.%d.txt", layer, beam+1))
}

func (o *output) append(layer *ornl.Layer, number int, dwellS float64) error {
	for beam := range layer.Tracks {
		track := &layer.Tracks[beam]
		if track.Rows == 0 {
			continue
		}
		var header []byte
		if o.paths[beam] == nil {
			file, err := os.Create(o.fileName(beam, number))
			if err != nil {
				return err
			}
			o.paths[beam], header = &path{file: file}, o.dialect.Header(0)
		}
		p := o.paths[beam]
		lead, rows := track.Lead(o.clockS-p.endS, p.rows == 0)
		for _, text := range [][]byte{append(header, lead...), track.Text} {
			if _, err := p.file.Write(text); err != nil {
				return err
			}
		}
		p.rows, p.endS = p.rows+rows+track.Rows, o.clockS+track.EndS
	}
	if o.PerLayer {
		return o.closePaths()
	}
	o.clockS += layer.EndS + dwellS
	return nil
}

func (o *output) closePaths() (err error) {
	for _, p := range o.paths {
		_, writeErr := p.file.WriteAt(o.dialect.Header(p.rows), 0)
		err = errors.Join(err, writeErr, p.file.Close())
	}
	clear(o.paths)
	return err
}

// Finish has only notes, since no machine prints these files.
func (o *output) Finish() (said core.ExportResult, err error) {
	only := len(o.paths) == 1
	if err = o.closePaths(); err == nil && only {
		err = os.Rename(o.fileName(0, 0), filepath.Join(o.dir, "Path.txt"))
	}
	note := func(format string, args ...any) { said.Notes = append(said.Notes, fmt.Sprintf(format, args...)) }
	if o.narrowestUM < o.widestUM {
		note("spots from %g to %g µm were simulated, and %s gives a beam one size for its whole path", o.narrowestUM, o.widestUM, o.dialect.Name)
	}
	if o.firstLayer > 1 {
		note("the scan path begins at layer %d, so the solver lacks the heat of the layers below", o.firstLayer)
	}
	setup := ""
	if o.dialect.Setup != "" {
		setup = ", and " + o.dialect.Setup
	}
	note("a scan path holds no spot size and no material; give %s those that were simulated (a spot of %g µm)%s",
		o.dialect.Name, o.widestUM, setup)
	return said, err
}

func (o *output) Abandon() error { return errors.Join(o.closePaths(), os.RemoveAll(o.dir)) }
