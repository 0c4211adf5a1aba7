package scanpath

import (
	"slices"
	"testing"
)

func TestWarningsDoNotDependOnTheOrderOfLayers(t *testing.T) {
	matters := map[int][]string{1: {"b"}, 2: {"c", "b", "a"}, 3: {"a", "d", "c"}}
	for _, order := range [][]int{{1, 2, 3}, {3, 2, 1}, {2, 3, 3, 1, 2}} {
		var w Warnings
		for _, layer := range order {
			for _, matter := range matters[layer] {
				w.AddIn(layer, matter, "%s%d", matter, layer)
			}
		}
		w.Add("file", "file")
		if got := w.List(); !slices.Equal(got, []string{"file", "b1", "c2", "a2", "d3"}) || w.Told(1, "a") || !w.Told(2, "a") {
			t.Errorf("in the order %v: %q", order, got)
		}
	}
}

func TestAWarningOutranksANoteAboutTheSameMatter(t *testing.T) {
	var w Warnings
	w.Note("a", "small a")
	w.AddIn(5, "a", "large a")
	w.NoteIn(1, "a", "small a")
	w.NoteIn(3, "b", "b3")
	w.NoteIn(2, "b", "b2")
	if !slices.Equal(w.List(), []string{"large a"}) || !slices.Equal(w.Notes(), []string{"b2"}) || w.Told(9, "b") {
		t.Errorf("warnings %q, notes %q", w.List(), w.Notes())
	}
}
