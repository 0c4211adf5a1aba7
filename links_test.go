package meltplan_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	fencedCode  = regexp.MustCompile("(?ms)^```.*?^```")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*?)\r?$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestLinksInTheDocsResolve(t *testing.T) {
	pages, _ := filepath.Glob("docs/*.md")
	if len(pages) == 0 {
		t.Fatal("docs/ has no page")
	}
	for _, page := range append(pages, "README.md") {
		text, err := prose(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			if err := follow(page, match[1]); err != nil {
				t.Errorf("%s links to %s: %v", page, match[1], err)
			}
		}
	}
}

func TestDeadLinksAreFound(t *testing.T) {
	for _, target := range []string{"docs/none.md", "docs/method.md#none", "#none"} {
		if follow("README.md", target) == nil {
			t.Errorf("%s passes for a live link", target)
		}
	}
}

// follow returns why a page's link leads nowhere. It does not try those that leave the repository.
func follow(page, target string) error {
	if strings.Contains(target, "://") {
		return nil
	}
	path, anchor, hasAnchor := strings.Cut(target, "#")
	if path != "" {
		page = filepath.Join(filepath.Dir(page), path)
	}
	if !hasAnchor {
		_, err := os.Stat(page)
		return err
	}
	text, err := prose(page)
	if err == nil && !slices.Contains(anchors(text), anchor) {
		return fmt.Errorf("%s has no such heading", page)
	}
	return err
}

func prose(page string) (string, error) {
	text, err := os.ReadFile(page)
	return fencedCode.ReplaceAllString(string(text), ""), err
}

// anchors names a page's headings as GitHub does, which numbers those that repeat.
func anchors(text string) []string {
	var names []string
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		name := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		if seen[name]++; seen[name] > 1 {
			name = fmt.Sprintf("%s-%d", name, seen[name]-1)
		}
		names = append(names, name)
	}
	return names
}
