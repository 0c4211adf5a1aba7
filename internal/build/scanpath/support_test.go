package scanpath

import "testing"

func TestSaysSupport(t *testing.T) {
	for name, want := range map[string]bool{
		"support": true, "SUPPORTS": true, "blocksupport": true, "BlockSupport_2": true, "SupportWall": true, "piano_support": true,
		"bracket": false, "unsupported": false, "self-supporting": false, "NoSupport": false, "no_support": false,
		"bracket_with_supports": false, "BracketWithSupports": false,
	} {
		if SaysSupport(name) != want {
			t.Errorf("%q: want %v", name, want)
		}
	}
}
