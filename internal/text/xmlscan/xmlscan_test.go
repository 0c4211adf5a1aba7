package xmlscan

import (
	"encoding/xml"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// document is several windows long, so that tags and remarks lie across their ends.
func document() string {
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	text.WriteString(`<?xml version="1.0"?><root xmlns="one" xmlns:t="two">`)
	for i := range 20_000 {
		forms := []string{
			`<a v="%d"/>`, "<t:b\n v = '%d>' ></t:b >", `<c xmlns="three" v="%d"><![CDATA[<x>]]></c>`, `<!-- <y v="%d"/> -->`,
		}
		fmt.Fprintf(&text, forms[random.IntN(len(forms))]+strings.Repeat(" ", random.IntN(40)), i)
	}
	return text.String() + "</root>"
}

func TestBothReadersAgreeWithTheStandardLibrary(t *testing.T) {
	text := document()
	var root struct {
		Children []struct {
			XMLName xml.Name
			V       string `xml:"v,attr"`
		} `xml:",any"`
	}
	if err := xml.Unmarshal([]byte(text), &root); err != nil {
		t.Fatal(err)
	}
	var want, wantSpaces, streamed, spaces, scanned []string
	for _, c := range root.Children {
		want, wantSpaces = append(want, c.XMLName.Local+c.V), append(wantSpaces, c.XMLName.Space)
	}

	stream := NewStream(strings.NewReader(text), len(text))
	err := stream.Document(func() {
		for in := stream.Depth(); stream.Next(in); {
			streamed, spaces = append(streamed, string(stream.Name)+stream.Text("v")), append(spaces, stream.Space)
		}
	})
	if err != nil || !slices.Equal(streamed, want) || !slices.Equal(spaces, wantSpaces) {
		t.Errorf("the stream finds %d elements of %d, or others: %v", len(streamed), len(want), err)
	}

	s := Scanner{Text: []byte(text)}
	parent := s.Root()
	for e, ok := s.Child(parent); ok; e, ok = s.Child(parent) {
		scanned = append(scanned, string(s.Name(e))+s.Attribute(e, "v"))
		s.Leaf(e, new(Leaf))
	}
	if s.Finish(); s.Err != nil || !slices.Equal(scanned, want) {
		t.Errorf("the scanner finds %d elements of %d, or others: %v", len(scanned), len(want), s.Err)
	}
}

func TestAStreamNamesTheLineOfAFaultBeyondItsFirstWindow(t *testing.T) {
	sound := strings.TrimSuffix(document(), "</root>")
	want := fmt.Sprintf("line %d: ", 1+strings.Count(sound, "\n"))
	for _, end := range []string{"", "<", "<a", "<a v", `<a v="`, "</other>", "<u:a/></root>", "<!-- ", "</root><a/>"} {
		err := NewStream(strings.NewReader(sound+end), len(sound+end)).Document(func() {})
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("ending in %q: got %v, want %q", end, err, want)
		}
	}
}
