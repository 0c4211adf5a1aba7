package oasis

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// layerFile is the file of one layer.
type layerFile struct {
	scanpath.File
	// number is the last one in its name, or noNumber.
	number int
	// series is its name without the number.
	series string
}

const noNumber = -1

var lastNumber = regexp.MustCompile(`([0-9]+)[^0-9/]*$`)

func newLayerFile(f scanpath.File) layerFile {
	l := layerFile{File: f, number: noNumber, series: f.Name}
	if at := lastNumber.FindStringSubmatchIndex(f.Name); at != nil {
		if n, err := strconv.Atoi(f.Name[at[2]:at[3]]); err == nil {
			l.number, l.series = n, strings.ToLower(f.Name[:at[2]]+"#"+f.Name[at[3]:])
		}
	}
	return l
}

// list leaves out each series of files that is XML of another kind. A
// damaged file is never left out, since the build would then lack a layer.
func (r *reader) list(path string, files []scanpath.File) error {
	if len(files) == 0 {
		return fmt.Errorf("%s: there is no .xml file in it; give a folder of OASIS scan files, or their .scn", path)
	}
	if err := scanpath.CheckLayers(len(files)); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	var others []layerFile
	holdsScans, reasons := map[string]bool{}, map[string]error{}
	for _, f := range files {
		l := newLayerFile(f)
		if !holdsScans[l.series] {
			if _, err := peekThickness(f); errors.Is(err, errOutline) || errors.Is(err, errForeign) {
				reasons[l.Place] = located(f, err)
				others = append(others, l)
				continue
			}
		}
		holdsScans[l.series] = true
		r.layers = append(r.layers, l)
	}
	for _, other := range others {
		if len(r.layers) == 0 || holdsScans[other.series] {
			return reasons[other.Place]
		}
		r.Said.Note("others", "XML files that hold no scan path are left out: %d of them, the first %s", len(others), other.Place)
	}
	r.Paths = slices.DeleteFunc(r.Paths, func(place string) bool { return reasons[place] != nil })
	return nil
}

// order sorts layers by the numbers in their names, and says what is odd about those.
func order(layers []layerFile, warnings *scanpath.Warnings) error {
	slices.SortStableFunc(layers, func(a, b layerFile) int { return cmp.Compare(a.number, b.number) })
	switch first := layers[0]; {
	case first.number == noNumber && len(layers) > 1:
		return fmt.Errorf("%s: its name has no layer number; name it like scan_0001.xml, or move it away", first.Place)
	case first.number > 1:
		warnings.Add("start", "%s: the build's first file has the number %d; it is read as layer 1, lying on the plate, "+
			"so check that no file before it is missing", first.Place, first.number)
	}
	gaps, firstGap := 0, 0
	for i := 1; i < len(layers); i++ {
		below, above := layers[i-1], layers[i]
		if above.number == below.number {
			return fmt.Errorf("%s: %s has the number %d too; keep one file for each layer", above.Place, below.Name, above.number)
		}
		if above.number > below.number+1 {
			gaps, firstGap = gaps+1, cmp.Or(firstGap, i)
		}
		if strings.ToLower(above.Name) < strings.ToLower(below.Name) {
			warnings.Note("alphabet", "%s: layers are read in the order of their numbers, but a machine goes by the alphabet and would build "+
				"this file before %s; the exported names are padded, so that both agree", above.Place, below.Name)
		}
	}
	if gaps > 0 {
		warnings.Add("gap", "%s: it follows %s, so files may be missing (gaps in the numbers: %d); the layers are stacked "+
			"with nothing between them, so copy or export the build again",
			layers[firstGap].Place, layers[firstGap-1].Name, gaps)
	}
	return nil
}

// betterPath names what was probably meant by a folder without scan files, if anything.
func betterPath(dir string) error {
	entries, _ := os.ReadDir(dir) // none, if it is no folder
	for _, entry := range entries {
		name := strings.ToLower(entry.Name())
		if name == "scan" || strings.HasSuffix(name, ".scn") && name[0] != '.' {
			return fmt.Errorf("%s: the folder itself holds no scan XML; give %s instead", dir, filepath.Join(dir, entry.Name()))
		}
	}
	return nil
}
