package main

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins"
)

var catalog *host.Catalog

func TestMain(m *testing.M) {
	catalog = host.Offer(plugins.Builtin())
	m.Run()
}

func TestTheModelsMeetTheMeasurements(t *testing.T) {
	testenv.Long(t)
	figures, err := study{testenv.Shared(t, "data"), catalog}.figures(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	// The bounds are in percent: on the mean error for single tracks, and otherwise on the RMS error.
	for _, want := range []struct {
		figure, size string
		points       int
		most         float64
	}{
		{"steel", "width", 172, 13}, {"steel", "depth", 172, 20},
		{"turnarounds", "width", 18, 15}, {"turnarounds", "area", 18, 20},
		{"pads", "depth", 30, 5}, {"pads", "depth", 3, 5}, {"pads", "overlap depth", 30, 10}, {"pads", "overlap depth", 3, 10},
		{"run", "depth", 20, 12}, {"run", "depth", 2, 12},
	} {
		found := false
		for _, f := range figures {
			for _, c := range f.checks {
				if f.name != want.figure || c.size != want.size || len(c.points) != want.points || strings.Contains(c.fitted, "scale 1") {
					continue
				}
				mean, got, _ := c.errors()
				if found = true; f.name == "steel" {
					got = mean
				}
				if !(got <= want.most) {
					t.Errorf("%s on %s (fitted: %s): the %s is off by %.1f%%, and the bound is %g%%", f.model, c.data, c.fitted, c.size, got, want.most)
				}
			}
		}
		if !found {
			t.Errorf("there is no check %+v", want)
		}
	}

	page, err := os.ReadFile(filepath.Join(testenv.Root(t), pagePath))
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range figures {
		if err := xml.Unmarshal(f.svg(), new(struct{})); err != nil || !strings.Contains(string(page), "images/validation-"+f.name+".svg") {
			t.Errorf("the image %s is not on the page, or is no XML: %v", f.name, err)
		}
	}
}
