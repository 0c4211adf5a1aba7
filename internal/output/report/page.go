package report

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"io"
	"os"
	"path/filepath"
	"strings"
)

//go:embed assets
var assets embed.FS

// page is one HTML file.
type page struct {
	Title, Kind string
	Content     content
	// Style and Policy are set by write.
	Style  template.CSS
	Policy string

	// layout names the template for the body.
	layout  string
	scripts []string
	// Exactly one of viewer and plots is set.
	viewer *viewerData
	plots  plotData
}

// content is what the templates show. Only a run's page has all of it.
type content struct {
	Facts, Warnings, Notes []string
	Places                 []placeView
	Tables                 []tableView
	Thinning               string

	Controlled bool
	Held       held
	Figures    [][]figure
	// HeatIsUnused is set where the powers do not allow for the part's heat.
	HasHeat, HeatIsUnused bool
	Advice                string
	Sections              []tableView
}

var viewerScripts = []string{
	"dom.js", "chart.js", "data.js", "schedule.js", "colour.js", "gestures.js", "map.js", "details.js",
	"traces.js", "heat.js", "viewer.js",
}

// write replaces the file at path, whole or not at all.
func (p *page) write(path string) error {
	temporary := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+"."+rand.Text()[:8])
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	if err = errors.Join(p.render(file), file.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("cannot write %s: %w", path, err), os.Remove(temporary))
	}
	return nil
}

func (p *page) render(file io.Writer) error {
	style, styleErr := JoinAssets(assets, "page.css", "viewer.css")
	script, scriptErr := JoinAssets(assets, p.scripts...)
	layout, layoutErr := template.ParseFS(assets, "assets/parts.html", "assets/"+p.layout)
	if err := errors.Join(styleErr, scriptErr, layoutErr); err != nil {
		return err
	}
	script = "\"use strict\";\n" + script
	p.Style, p.Policy = template.CSS(style), Policy(style, script)
	out := bufio.NewWriterSize(file, 256<<10)
	if err := cmp.Or(layout.ExecuteTemplate(out, p.layout, p), p.renderData(out)); err != nil {
		return err
	}
	fmt.Fprintf(out, "</script>\n<script>%s</script>\n</body>\n</html>\n", script)
	return out.Flush()
}

// renderData writes what the scripts read, and leaves its last element open. The JSON encoder escapes "<", so no text can end one.
func (p *page) renderData(out *bufio.Writer) error {
	fmt.Fprint(out, `<script type="application/json" id="data">`)
	if p.viewer == nil {
		return json.NewEncoder(out).Encode(p.plots)
	}
	if err := json.NewEncoder(out).Encode(p.viewer); err != nil {
		return err
	}
	fmt.Fprint(out, "</script>\n"+`<script type="text/plain" id="vectors">`)
	for _, block := range p.viewer.blocks {
		if _, err := out.Write(block); err != nil {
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
