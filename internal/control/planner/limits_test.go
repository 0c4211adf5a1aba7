package planner

import (
	"slices"
	"testing"
)

func TestTheLasersGreatestPowerOnlyLowersALimit(t *testing.T) {
	for settings, want := range map[string]string{
		"}\nmachine: {laser_max_w: 1000":                                            "1 0.02 100-220",
		"}\nmachine: {laser_max_w: 210":                                             "1 0.02 100-210",
		"}\nmachine: {laser_max_w: 80":                                              "1 0.02 80-80",
		"max_power_w: 900}\nmachine: {laser_max_w: 400":                             "1 0.02 100-400",
		"regions: [{tag: bracket, max_power_w: 300%}]}\nmachine: {laser_max_w: 400": "1 0.02 100-400",
	} {
		p := newPlanner(t, settings)
		if got := planned(t, p, line()); got != want || len(warningsOf(p)) > 0 {
			t.Errorf("%q: got %s, want %s; warnings: %q", settings, got, want, warningsOf(p))
		}
	}
}

func TestAVectorMayPauseAsLongAsThePlaceWhereItBeginsAllows(t *testing.T) {
	for settings, want := range map[string][]float64{
		"":                                     nil,
		"max_pause_ms: 5":                      {5},
		"max_pause_ms: 5, apply_to: [contour]": {0},
		"max_pause_ms: 5, regions: [{tag: bracket, enabled: false}]":          {0},
		"max_pause_ms: 5, regions: [{tag: bracket, max_pause_ms: 0}]":         {0},
		"regions: [{box_mm: [-1, 0, 2, 2], max_pause_ms: 8}]":                 {8},
		"max_pause_ms: 5, regions: [{box_mm: [4, 0, 9, 2], max_pause_ms: 8}]": {5},
	} {
		plan, err := newPlanner(t, settings).Controlled(t.Context(), line())
		if err != nil || !slices.Equal(plan.MaxPausesMS, want) {
			t.Errorf("%q: got %v, want %v (%v)", settings, plan.MaxPausesMS, want, err)
		}
	}
}
