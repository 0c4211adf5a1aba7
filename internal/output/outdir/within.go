package outdir

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Within is a hidden folder within an output folder, for a few files that take their places there when all are whole.
type Within struct {
	// Dir is the hidden folder, and Output the one that holds it.
	Dir, Output string
	isNew       bool
}

// BeginWithin makes the output folder too, if need be.
func BeginWithin(output string) (*Within, error) {
	w := &Within{Output: output, isNew: !exists(output)}
	err := os.MkdirAll(output, 0o777)
	if err == nil {
		w.Dir, err = os.MkdirTemp(output, ".meltplan-unfinished-")
	}
	if err != nil {
		return nil, fmt.Errorf("%w; choose another --output", err)
	}
	return w, nil
}

// WriteFile has fill write a file through a buffer, which keeps any error of writing.
func WriteFile(path string, fill func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriter(file)
	if err = fill(buffer); err == nil {
		err = buffer.Flush()
	}
	return errors.Join(err, file.Close())
}

// WriteJSON writes a result as indented JSON.
func WriteJSON[T any](path string, result T) error {
	data, err := json.MarshalIndent(result, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(data, '\n'), 0o666)
}

// Publish moves files into the output folder. Where Dir has none of a name, an earlier one is removed.
func (w *Within) Publish(names ...string) error {
	for _, name := range names {
		err := os.Rename(filepath.Join(w.Dir, name), filepath.Join(w.Output, name))
		if errors.Is(err, fs.ErrNotExist) {
			err = os.Remove(filepath.Join(w.Output, name))
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// Discard removes the hidden folder, and the output folder too if it was made for nothing.
func (w *Within) Discard() {
	_ = os.RemoveAll(w.Dir) // it is hidden, and its name says what it is
	if w.isNew {
		_ = os.Remove(w.Output) // only if it is empty
	}
}
