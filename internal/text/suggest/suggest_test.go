package suggest

import "testing"

func TestInstead(t *testing.T) {
	valid := []string{"dwell_s", "min_power_w", "max_power_w", "fdm"}
	for wrong, want := range map[string]string{
		"dwell":       `did you mean "dwell_s"?`,
		"dwell_ms":    `did you mean "dwell_s"?`,
		"MAX_POWER_W": `did you mean "max_power_w"?`,
		"max_powre_w": `did you mean "max_power_w"?`,
		"fmd":         `did you mean "fdm"?`,
		"colour":      "use one of dwell_s, min_power_w, max_power_w, fdm",
	} {
		if got := Instead(wrong, valid); got != want {
			t.Errorf("Instead(%q) = %s, want %s", wrong, got, want)
		}
	}
}
