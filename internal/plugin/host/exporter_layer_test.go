package host

import "testing"

func TestARefusalKeepsTheLayerThatItNames(t *testing.T) {
	for said, want := range map[refusal]string{
		"layer 3: vector 7 is wrong": `exporter plugin "x" failed at layer 3: vector 7 is wrong`,
		"the disk is full":           `exporter plugin "x" failed at layer 5: the disk is full`,
	} {
		if got := atItsOwnLayer(&Fault{Kind: "exporter", Name: "x", Layer: 5, Err: said}).Error(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
