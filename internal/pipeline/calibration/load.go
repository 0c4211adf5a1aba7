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
	r, f := reader{path: path}, &File{}
	r.file(document.Content[0], f)
	if err := errors.Join(r.problems...); err != nil {
		return nil, nil, err
	}
	f.fillInOldDefaults()
	return f, &document, nil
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
