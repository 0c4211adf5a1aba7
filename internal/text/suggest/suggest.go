// Package suggest finds what a user meant by a misspelt name.
package suggest

import (
	"fmt"
	"strings"
)

// Instead returns the remedy for a name that is not among the valid ones.
func Instead(wrong string, valid []string) string {
	if near := nearest(wrong, valid); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	if len(valid) == 0 {
		return "there are none"
	}
	return "use one of " + strings.Join(valid, ", ")
}

func nearest(wrong string, valid []string) string {
	const longest = 100
	wrong = strings.ToLower(wrong[:min(len(wrong), longest)])
	best, least := "", 2+len(wrong)/4
	for _, name := range valid {
		lower := strings.ToLower(name)
		edits := distance(wrong, lower)
		// A key without its unit, or with another one.
		if stem := wrong[:max(0, strings.LastIndex(wrong, "_"))]; strings.HasPrefix(lower, wrong+"_") {
			edits = min(edits, 1)
		} else if stem != "" && strings.HasPrefix(lower, stem+"_") {
			edits = min(edits, 2)
		}
		if edits < least {
			best, least = name, edits
		}
	}
	return best
}

// distance counts the insertions, deletions, changes and swaps that turn a into b.
func distance(a, b string) int {
	edits := make([][]int, len(a)+1)
	for i := range edits {
		edits[i] = make([]int, len(b)+1)
		for j := range edits[i] {
			if i == 0 || j == 0 {
				edits[i][j] = i + j
				continue
			}
			change := edits[i-1][j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				change = min(change, edits[i-2][j-2]+1)
			}
			edits[i][j] = min(change, edits[i-1][j]+1, edits[i][j-1]+1)
		}
	}
	return edits[len(a)][len(b)]
}
