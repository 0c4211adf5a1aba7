package engine

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
)

func TestRunThatCannotFitIsRefused(t *testing.T) {
	p, err := pipeline.Parse(filepath.Join(t.TempDir(), "p.yaml"), []byte("input: a.stl\nmaterial: IN718\noutput: not/there/yet\n"))
	if err != nil {
		t.Fatal(err)
	}
	s := &Session{Pipeline: p, Options: Options{Baseline: true}, Survey: &survey.Survey{Summary: record.Build{FirstLayer: 1, LastLayer: 2000, Marks: 82_000_000}}}
	d := s.EstimateDisk()
	if d.FreeBytes == nil || *d.FreeBytes <= 0 || d.Parts[0].Name != "scan/" {
		t.Fatalf("got %+v", d)
	}

	d.FreeBytes = new(d.NeededBytes - 1)
	problems, _ := errors.AsType[pipeline.Problems](s.judgeDisk(d))
	for _, want := range []string{"output: the run needs about 34 GB", "scan_folder to false", "compress_schedule to true (saves up to 6.9 GB)", "leave out --baseline"} {
		if !strings.Contains(problems.Error(), want) {
			t.Errorf("%q is not in:\n%v", want, problems)
		}
	}
	for free, warnings := range map[*int64]int{nil: 0, new(2 * d.NeededBytes): 0, new(d.NeededBytes): 1} {
		d.FreeBytes, s.warnings = free, nil
		if err := s.judgeDisk(d); err != nil || len(s.warnings) != warnings {
			t.Errorf("a run that fits gives %v, and the warnings %q", err, s.warnings)
		}
	}

	s.Survey.Summary.LengthMM, p.Control.MaxPieceMM = 1e15, 1
	if s.CheckDisk() == nil {
		t.Error("10¹⁵ pieces fit on this disk")
	}
	if t.Setenv(skipDiskCheck, "1"); s.CheckDisk() != nil {
		t.Error("the check cannot be skipped")
	}
}
