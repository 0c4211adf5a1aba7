package report

import (
	"bufio"
	"crypto/rand"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"os"
	"path/filepath"
	"strings"
)

//go:embed assets
var assets embed.FS

// page is one HTML file.
type page[Content any] struct {
	Title, Kind string
	Content     Content

	// layout names the template for the body.
	layout  string
	scripts []string
	// Exactly one of viewer and plots is set.
	viewer *viewerData
	plots  plotData

	// Style and Policy are set by render.
	Style  template.CSS
	Policy string
}

var viewerScripts = []string{
	"dom.js", "chart.js", "data.js", "schedule.js", "colour.js", "gestures.js", "map.js", "details.js",
	"traces.js", "heat.js", "viewer.js",
}

// write replaces the file at path, whole or not at all.
func (p *page[Content]) write(path string) error {
	temporary := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+"."+rand.Text()[:8])
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	out := bufio.NewWriterSize(file, 256<<10)
	if err = p.render(out); err == nil {
		err = out.Flush()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("cannot write %s: %w", path, err), os.Remove(temporary))
	}
	return nil
}

func (p *page[Content]) render(out *bufio.Writer) error {
	style, styleErr := JoinAssets(assets, "page.css", "viewer.css")
	script, scriptErr := JoinAssets(assets, p.scripts...)
	layout, layoutErr := template.ParseFS(assets, "assets/parts.html", "assets/"+p.layout)
	if err := errors.Join(styleErr, scriptErr, layoutErr); err != nil {
		return err
	}
	script = "\"use strict\";\n" + script
	p.Style = template.CSS(style)
	p.Policy = Policy(style, script)
	if err := layout.ExecuteTemplate(out, p.layout, p); err != nil {
		return err
	}
	if err := p.renderData(out); err != nil {
		return err
	}
	_, err := fmt.Fprintf(out, "<script>%s</script>\n</body>\n</html>\n", script)
	return err
}

// renderData writes what the scripts read. The JSON encoder escapes "<", so no
// text can end the element.
func (p *page[Content]) renderData(out *bufio.Writer) error {
	fmt.Fprint(out, `<script type="application/json" id="data">`)
	defer fmt.Fprint(out, "</script>\n")
	if p.viewer == nil {
		return json.NewEncoder(out).Encode(p.plots)
	}
	if err := json.NewEncoder(out).Encode(p.viewer); err != nil {
		return err
	}
	fmt.Fprint(out, "</script>\n"+`<script type="text/plain" id="vectors">`)
	var text []byte
	for _, block := range p.viewer.blocks {
		text = base64.StdEncoding.AppendEncode(text[:0], block)
		if _, err := out.Write(text); err != nil {
			return err
		}
	}
	return nil
}

// JoinAssets returns files of the folder "assets" as one text, for a page to hold.
func JoinAssets(assets embed.FS, names ...string) (string, error) {
	var joined strings.Builder
	for _, name := range names {
		data, err := assets.ReadFile("assets/" + name)
		if err != nil {
			return "", err
		}
		joined.Write(data)
	}
	// A browser drops carriage returns before it hashes, and a Windows checkout may have them.
	return strings.ReplaceAll(joined.String(), "\r", ""), nil
}

// Policy returns the Content-Security-Policy of a page that may use its own style and script, and nothing else.
func Policy(style, script string) string {
	return fmt.Sprintf("default-src 'none'; base-uri 'none'; form-action 'none'; style-src %s; script-src %s",
		hashSource(style), hashSource(script))
}

// hashSource returns what lets a Content-Security-Policy accept exactly this text.
func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
