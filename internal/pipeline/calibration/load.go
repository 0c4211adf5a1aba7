package calibration

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text"
)

// maxBytes is about a thousand times a full file.
const maxBytes = 1 << 20

// Load reads a calibration file of at most 1 MiB. Its error lists every mistake,
// one to a line, as "path:line: key: cause; remedy". For a missing file,
// errors.Is(err, fs.ErrNotExist) holds.
func Load(path string) (*File, error) {
	data, err := read(path)
	if err != nil {
		return nil, err
	}
	f, _, err := parse(path, data)
	return f, err
}

func read(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > maxBytes {
		return nil, fmt.Errorf("%s: it is larger than the limit of %d MiB; check that it is a calibration file", path, maxBytes>>20)
	}
	return scanpath.DiskFile(path).Read(maxBytes)
}

// parse also returns the document, which holds the comments.
func parse(path string, data []byte) (*File, *yaml.Node, error) {
	data, err := text.Decode(data)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	// The YAML parser misplaces comments that end in CRLF.
	decoder := yaml.NewDecoder(bytes.NewReader(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))))
	var document, second yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, nil, fmt.Errorf("%s: it is empty; write it with meltplan calibrate", path)
	} else if err != nil {
		return nil, nil, fmt.Errorf("%s: %w; check that line's colon and quotes, and indent with spaces", path, err)
	}
	if err := decoder.Decode(&second); !errors.Is(err, io.EOF) && (err != nil || !isNull(second.Content[0])) {
		return nil, nil, fmt.Errorf("%s: it holds more than one YAML document; keep one calibration to a file", path)
	}
	r := reader{path: path}
	f := r.file(document.Content[0])
	if err := errors.Join(r.problems...); err != nil {
		return nil, nil, err
	}
	return f, &document, nil
}

func (r *reader) file(root *yaml.Node) *File {
	f := &File{}
	// Under another version the keys may differ, so nothing else is reported.
	_, version := child(root, "version")
	if version == nil {
		r.fail(root, "version", "it is missing; check that this is a calibration file, and begin it with \"version: %d\"", Version)
		return nil
	}
	r.count(&f.Version)(version, "version")
	if f.Version > Version {
		r.fail(version, "version", "%d is newer than the %d that this meltplan reads; update meltplan", f.Version, Version)
	}
	if len(r.problems) > 0 {
		return nil
	}
	r.fields(
		required("version", r.count(&f.Version)),
		optional("material", r.text(&f.Material)),
		optional("melt_pool", part(&f.MeltPool, r.meltPool)),
		optional("thermal", part(&f.Thermal, r.thermal)),
		optional("target", part(&f.Target, r.target)),
	)(root, "")
	f.fillInOldDefaults()
	return f
}

// UnmarshalJSON reads the copy in a run's record.
func (f *File) UnmarshalJSON(data []byte) error {
	type plain File
	err := json.Unmarshal(data, (*plain)(f))
	f.fillInOldDefaults()
	return err
}

// fillInOldDefaults says what a file of version 1 or 2 leaves unsaid, because its day had no other choice.
func (f *File) fillInOldDefaults() {
	if f.Version >= 3 {
		return
	}
	fill := func(plugin string, beam, reading *string) {
		if strings.EqualFold(plugin, "keyhole") {
			*beam = cmp.Or(*beam, "cold")
		}
		*reading = cmp.Or(*reading, "subsurface")
	}
	if m := f.MeltPool; m != nil {
		fill(m.Plugin, &m.Beam, new(string))
	}
	if t := f.Thermal; t != nil {
		if f.Version == 1 {
			t.MeltPool = cmp.Or(f.MeltPoolPlugin(), "rosenthal")
		}
		fill(t.MeltPool, &t.Beam, &t.Reading)
	}
	if f.Target != nil {
		with := &f.Target.TunedWith
		fill(with.Plugin, &with.Beam, &with.Reading)
	}
}

func part[T any](to **T, read func(*T) readFunc) readFunc {
	return func(node *yaml.Node, key string) {
		*to = new(T)
		read(*to)(node, key)
	}
}

func (r *reader) meltPool(m *MeltPool) readFunc {
	return r.fields(
		required("plugin", r.text(&m.Plugin)),
		optional("beam", r.text(&m.Beam)),
		required("settings", r.settings(&m.Settings)),
		optional("ranges", r.fields(
			optional("power_w", r.interval(&m.Ranges.PowerW)),
			optional("speed_mm_s", r.interval(&m.Ranges.SpeedMMS)),
			optional("spot_um", r.interval(&m.Ranges.SpotUM)),
			optional("subsurface_k", r.interval(&m.Ranges.SubsurfaceK)),
		)),
		optional("tracks", r.count(&m.Tracks)),
		optional("source", r.text(&m.Source)),
		optional("sha256", r.hash(&m.SHA256)),
		optional("alloy", r.properties(&m.Alloy)),
	)
}

func (r *reader) thermal(t *Thermal) readFunc {
	return r.fields(
		required("plugin", r.text(&t.Plugin)),
		required("heat_factor", r.positive(&t.HeatFactor)),
		optional("interval", r.interval(&t.Interval)),
		optional("method", r.text(&t.Method)),
		optional("melt_pool", r.text(&t.MeltPool)),
		optional("beam", r.text(&t.Beam)),
		optional("reading", r.reading(&t.Reading)),
		optional("alloy", r.properties(&t.Alloy)),
	)
}

func (r *reader) target(t *Target) readFunc {
	return r.fields(
		required("area_mm2", r.positive(&t.AreaMM2)),
		optional("reference_length_mm", r.positive(&t.ReferenceLengthMM)),
		optional("power_w", r.positive(&t.PowerW)),
		optional("speed_mm_s", r.positive(&t.SpeedMMS)),
		required("tuned_with", r.fields(
			required("plugin", r.text(&t.TunedWith.Plugin)),
			optional("settings", r.settings(&t.TunedWith.Settings)),
			required("heat_factor", r.positive(&t.TunedWith.HeatFactor)),
			optional("beam", r.text(&t.TunedWith.Beam)),
			optional("reading", r.reading(&t.TunedWith.Reading)),
		)),
		optional("alloy", r.properties(&t.Alloy)),
	)
}
