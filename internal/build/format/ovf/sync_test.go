package ovf

import (
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
)

func scanBy(laser int64) []byte         { return join(oneLine, num(53, laser)) }
func waitFor(laser, block int64) []byte { return join(sub(13, num(1, block)), num(53, laser)) }

func groupsOf(layer *core.Layer) (groups []int) {
	for _, m := range layer.Marks {
		groups = append(groups, m.Group)
	}
	return groups
}

func TestSynchronizationBlocksGiveGroupsAndAreWrittenFromThem(t *testing.T) {
	for name, c := range map[string]struct {
		blocks  [][]byte
		groups  []int
		roughly bool
	}{
		"in turn":          {[][]byte{scanBy(0), waitFor(1, 0), scanBy(1)}, []int{1, 2}, false},
		"a chain of three": {[][]byte{scanBy(0), waitFor(1, 0), scanBy(1), waitFor(2, 2), scanBy(2)}, []int{1, 2, 3}, false},
		"a head start":     {[][]byte{scanBy(0), scanBy(0), waitFor(1, 0), scanBy(1)}, []int{1, 2, 2}, false},
		"a meeting":        {[][]byte{scanBy(0), scanBy(1), waitFor(0, 1), waitFor(1, 0), scanBy(0), scanBy(1)}, []int{1, 1, 2, 2}, false},
		"for two at once":  {[][]byte{scanBy(0), scanBy(1), waitFor(2, 0), waitFor(2, 1), scanBy(2)}, []int{1, 1, 2}, false},
		"only one waits":   {[][]byte{scanBy(0), scanBy(1), waitFor(0, 1), scanBy(0), scanBy(1)}, []int{1, 1, 2, 2}, true},
		"out of order":     {[][]byte{waitFor(0, 2), scanBy(0), scanBy(1), waitFor(2, 1), waitFor(2, 2), scanBy(2)}, []int{1, 1, 2}, true},
	} {
		layers, said, err := parse(build(plainSet, at(0.1, c.blocks...)))
		must(t, err)
		if got := groupsOf(layers[0]); !slices.Equal(got, c.groups) || strings.Contains(strings.Join(said, ""), "only roughly") != c.roughly {
			t.Errorf("%s: got the groups %v, and %q", name, got, said)
		}
		layers[0].Source = core.Source{}
		if got := groupsOf(read(t, write(t, schedule(layers, varied)))[0]); !slices.Equal(slices.Compact(got), slices.Compact(c.groups)) {
			t.Errorf("%s: written anew, it has the groups %v", name, got)
		}
	}
}

func TestAnAddedPauseSplitsAKeptBlockAndHoldsItsOwnLaser(t *testing.T) {
	two := join(hatches(0, 0, 1, 0, 1, 1, 0, 1), num(53, 1), num(999, 7))
	requests := schedule(read(t, build(plainSet, at(0.1, two, waitFor(0, 0), oneLine))), nominal)
	requests[0].AddedPausesS, requests[0].Layer.Marks[1].WaitS = []float64{0, 0.0023, 0}, 0.0023
	_, blocks := contents(t, write(t, requests))
	var got [][4]float64
	for _, data := range blocks[:len(blocks)-1] {
		var b block
		(&decoder{}).block(message{data: data}, core.Point{}, &b)
		got = append(got, [4]float64{float64(b.shape), float64(b.laser), float64(b.waitsFor), b.pauseS})
	}
	if want := [][4]float64{{2, 1}, {10, 1, 0, 0.0023}, {2, 1}, {13, 0, 2}, {2, 0}}; !slices.Equal(got, want) {
		t.Errorf("got the blocks %v", got)
	}
}
