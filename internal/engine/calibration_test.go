package engine

import (
	"testing"

	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

func TestAThermalModelWithoutTheSettingHasTheCalibratedFactorOnRecord(t *testing.T) {
	p, err := pipeline.Load("", pipeline.Override{Flag: "--material", Key: "material", Value: "IN718"})
	if err != nil {
		t.Fatal(err)
	}
	s := &Session{Pipeline: p, thermal: &host.Plugin{Description: wire.Description{Kind: wire.Thermal, Name: "mine"}}, meltPool: &host.Plugin{}}
	s.Calibration = &calibration.File{Thermal: &calibration.Thermal{Plugin: "mine", HeatFactor: 2.7}}
	if given := s.calibratedSettings(s.thermal); len(given) > 0 || s.Constants().HeatFactor != 2.7 {
		t.Errorf("it is given %v, and the constants are %+v", given, s.Constants())
	}
}
