package engine

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// skipDiskCheck is for disks that compress what they are given, or that misreport their free space.
const skipDiskCheck = "MELTPLAN_SKIP_DISK_CHECK"

// Disk is an estimate of the room that a run needs.
type Disk struct {
	NeededBytes int64 `json:"needed_bytes"`
	// FreeBytes is nil where the system does not say.
	FreeBytes *int64 `json:"free_bytes"`
	// Parts add up to NeededBytes, the largest first.
	Parts []DiskPart `json:"parts"`
}

// DiskPart is one of a run's files or folders.
type DiskPart struct {
	Name  string `json:"name"`
	Bytes int64  `json:"bytes"`

	// remedy, if there is one, saves savedBytes.
	remedy     string
	savedBytes float64
}

// rate is a file's bytes for each layer, for each vector, and for each further piece into which a vector is cut.
type rate struct{ layer, vector, cut float64 }

// The rates are fitted to the outputs of the examples and of a plate of striped blocks and pins.
var (
	scheduleRate   = rate{0, 124, 124}
	compressedRate = rate{500, 42, 38}
	layersRate     = rate{50, 0, 0}
	scanFolderRate = rate{12_000, 148, 80}
	// otherExporterRate is a guess, for plugins that are not ours.
	otherExporterRate = rate{1000, 100, 100}
	exporterFiles     = map[string]struct {
		name string
		rate rate
	}{
		"xml":  {"build.scn", rate{1500, 14, 3}},
		"cli":  {"build.cli and its draft", rate{200, 2 * 51, 2 * 80}},
		"ilt":  {"build.ilt and its draft", rate{400, 51 + 12, 80 + 12}},
		"ovf":  {"build.ovf", rate{700, 23, 37}},
		"3mf":  {"build.3mf", rate{1200, 14, 16}},
		"ornl": {"ornl/", rate{50, 52, 23}},
	}
)

// EstimateDisk goes by the counts of layers and vectors.
func (s *Session) EstimateDisk() Disk {
	p, b := s.Pipeline, &s.Survey.Summary
	layers, vectors := float64(b.LastLayer-b.FirstLayer+1), float64(b.Marks)
	cuts := 0.02 * vectors // at the edges of overhangs
	if p.Control.Enabled && p.Control.MaxPieceMM > 0 {
		// A vector has length/max pieces, rounded up: half a piece more on average, and at least one.
		cuts += max(0, b.LengthMM/p.Control.MaxPieceMM-0.4*vectors)
	}
	size := func(r rate) float64 { return r.layer*layers + r.vector*vectors + r.cut*cuts }
	var d Disk
	add := func(name string, bytes float64, remedy string, savedBytes float64) {
		d.Parts = append(d.Parts, DiskPart{name, int64(min(bytes, 1e17)), remedy, savedBytes})
		d.NeededBytes += d.Parts[len(d.Parts)-1].Bytes
	}

	schedules, rowRate, remedy := 1.0, scheduleRate, "set compress_schedule to true"
	if p.CompressSchedule {
		rowRate, remedy = compressedRate, ""
	}
	if s.Baseline {
		schedules++
		add(schedule.NameOf(schedule.BaselineFileName, p.CompressSchedule), size(rowRate), "leave out --baseline", size(rowRate))
	}
	add(schedule.NameOf(schedule.FileName, p.CompressSchedule), size(rowRate), remedy, size(rowRate)-size(compressedRate))
	for i, entry := range p.Exporters {
		name := entry.Name
		if i < len(s.exporters) && s.exporters[i] != nil {
			name = s.exporters[i].Name // as it calls itself, however the pipeline names it
		}
		file, ours := exporterFiles[name]
		if !ours {
			add(fmt.Sprintf("the files of exporters[%d] (a guess)", i), size(otherExporterRate), "", 0)
			continue
		}
		add(file.name, size(file.rate)+s.meshBytes(i), "", 0)
		if name == "xml" && entry.Config["scan_folder"] != "false" {
			remedy := fmt.Sprintf("set exporters[%d].config.scan_folder to false, as build.scn holds the same files", i)
			add("scan/", size(scanFolderRate), remedy, size(scanFolderRate))
		}
	}
	if bytes := s.fieldBytes(); bytes > 0 {
		add(fieldFolder+"/", bytes, "ask for fewer fields.layers", bytes)
	}
	add(report.FileName+" and the small files", report.ExpectedBytes(layers, schedules*(vectors+cuts))+size(layersRate)+20e3, "", 0)

	slices.SortStableFunc(d.Parts, func(a, b DiskPart) int { return cmp.Compare(b.Bytes, a.Bytes) })
	if free, known := outdir.FreeBytes(p.Output); known {
		d.FreeBytes = &free
	}
	return d
}

// meshBytes is the room of the input's meshes in the files of an exporter that wants them.
func (s *Session) meshBytes(exporter int) (bytes float64) {
	const bytesPerTriangle = 9 // compressed
	if exporter >= len(s.exporters) || s.exporters[exporter] == nil || !s.exporters[exporter].Can(wire.Meshes) {
		return 0
	}
	meshes, _ := scanpath.MeshesOf(s.Reader) // the export reports a failure
	for _, mesh := range meshes {
		bytes += bytesPerTriangle * float64(len(mesh.Triangles))
	}
	return bytes
}

// fieldBytes takes a field to be fdm's: 30 layers deep, with a margin of 3 mm, in cells of one hatch spacing.
func (s *Session) fieldBytes() (bytes float64) {
	const bytesPerCell = 1 // compressed; most cells are powder, or at the plate's temperature
	b, fields := &s.Survey.Summary, &s.Pipeline.Fields
	cells := 30 * (b.BoxMM[2] - b.BoxMM[0] + 6) * (b.BoxMM[3] - b.BoxMM[1] + 6) / math.Pow(max(b.HatchMM, 0.05), 2)
	for number := b.FirstLayer; number <= b.LastLayer && fields.Layers != nil; number++ {
		if fields.Layers.Contains(number) {
			bytes += bytesPerCell * min(cells, float64(fields.MaxCells))
		}
	}
	return bytes
}

// CheckDisk refuses a run that is not expected to fit, and warns of one that barely does.
func (s *Session) CheckDisk() error {
	if os.Getenv(skipDiskCheck) != "" {
		return nil
	}
	return s.judgeDisk(s.EstimateDisk())
}

func (s *Session) judgeDisk(d Disk) error {
	const margin = 1.25 // for the error of the estimate
	if d.FreeBytes == nil || float64(*d.FreeBytes) >= margin*float64(d.NeededBytes) {
		return nil
	}
	text := fmt.Sprintf("the run needs about %s, and the disk of %s has %s free", Bytes(d.NeededBytes), s.Pipeline.Output, Bytes(*d.FreeBytes))
	if *d.FreeBytes >= d.NeededBytes {
		s.warn("%s, so it may run out; a full disk stops the run, and leaves the earlier output as it is", text)
		return nil
	}
	remedies := []string{"free some space, or choose an output folder on another disk"}
	if _, err := os.Stat(s.Pipeline.Output); err == nil {
		remedies = append(remedies, "delete the earlier output first: a run keeps it until the new one is complete")
	}
	for _, part := range d.Parts {
		if part.remedy != "" {
			remedies = append(remedies, fmt.Sprintf("%s (saves up to %s)", part.remedy, Bytes(int64(part.savedBytes))))
		}
	}
	remedies = append(remedies, "if the disk compresses its files or misreports its space, set the environment variable "+skipDiskCheck+"=1")
	return pipeline.Problems{{Key: "output", Message: text + ". To make it fit:\n  - " + strings.Join(remedies, "\n  - ")}}
}

// Bytes writes a size for people to read.
func Bytes(n int64) string {
	size, units := float64(n)/1e3, []string{"kB", "MB", "GB", "TB"}
	for ; size >= 999.5 && len(units) > 1; size /= 1e3 {
		units = units[1:]
	}
	if size < 9.95 {
		return fmt.Sprintf("%.1f %s", size, units[0])
	}
	return fmt.Sprintf("%.0f %s", size, units[0])
}
