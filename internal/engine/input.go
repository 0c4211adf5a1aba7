package engine

import (
	"errors"
	"io/fs"
	"os"

	"github.com/meltplan/meltplan/internal/build/input"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// beginInput opens the input in the background, unless the pipeline is wrong about it. Reader is set once await returns.
func (s *Session) beginInput() (await func() error) {
	p, opened := s.Pipeline, make(chan error, 1)
	if s.Reader != nil || !checkInputPath(p) {
		return func() error { return nil }
	}
	path, slicing, alloy := p.Input.Path, p.Slicing, p.Material.Core()
	go func() {
		reader, err := input.Open(path, slicing, alloy)
		if err == nil {
			s.Reader = reader
		}
		opened <- err
	}()
	return func() error { return <-opened }
}

// checkInputPath reports whether the input can be opened as the pipeline says.
func checkInputPath(p *pipeline.Pipeline) bool {
	if _, err := os.Stat(p.Input.Path); p.Input.Path == "" && p.Sound("input") {
		p.Refuse("input.path", "it is missing; name the build to schedule")
	} else if p.Input.Path != "" && errors.Is(err, fs.ErrNotExist) {
		p.Refuse("input.path", "%s does not exist; a path is relative to the pipeline file, or in a flag to the working folder", p.Input.Path)
	}
	return p.Sound("input.path", "slicing") && p.Input.Path != ""
}

// settleLayers leaves input.layers as one range within a build that has so many.
func settleLayers(p *pipeline.Pipeline, layers int) {
	first, last := 1, layers
	if len(p.Input.Layers) == 1 {
		wanted := p.Input.Layers[0]
		if wanted.First > last || wanted.Last > last && wanted.Last != pipeline.ToEnd {
			p.Refuse("input.layers", "%s goes beyond the build, which has layers 1 to %d", p.Input.Layers, last)
		}
		first, last = wanted.First, min(last, wanted.Last)
	}
	p.Input.Layers = pipeline.Layers{{First: first, Last: last}}
	for _, r := range p.Fields.Layers {
		if r.First > last || r.Last < first {
			p.Refuse("fields.layers", "%s is outside the scheduled layers, %d to %d", pipeline.Layers{r}, first, last)
		}
	}
}

func (s *Session) closeInput() {
	if s.Reader != nil && !s.inputClosed {
		_ = s.Reader.Close() // it was only read
	}
	s.inputClosed = true
}
