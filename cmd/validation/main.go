// Validation holds meltplan's melt pool models against published measurements, and remakes the table
// and the plots of docs/validation.md. From the top of the repository:
//
//	go run ./cmd/validation FOLDER
//
// The folder holds tracks/ and multitrack/, with the files that the page lists.
package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/plugins"
)

const (
	pagePath = "docs/validation.md"
	// The table lies between these two lines of the page.
	tableStart, tableEnd = "<!-- table: made by cmd/validation -->\n", "<!-- end of table -->\n"
)

func main() {
	catalog := host.Offer(plugins.Builtin())
	if log.SetFlags(0); len(os.Args) != 2 {
		log.Fatal("give the folder that holds tracks/ and multitrack/, as in: go run ./cmd/validation DATA")
	}
	figures, err := study{os.Args[1], catalog}.figures(context.Background())
	if err == nil {
		err = write(".", figures)
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(table(figures))
}

// study is the measurements, and what is needed to run meltplan.
type study struct {
	data    string
	catalog *host.Catalog
}

func (s study) figures(ctx context.Context) ([]figure, error) {
	sections, err := s.padSections()
	if err != nil {
		return nil, err
	}
	alloy, err := s.padAlloy(ctx)
	if err != nil {
		return nil, err
	}
	nickel, nickelErr := s.nickelTracks(ctx)
	steel, steelErr := s.steelTracks(ctx)
	turnarounds, turnaroundsErr := s.turnarounds(ctx)
	pads, padsErr := resolvePads(ctx, sections, alloy)
	unscaled, unscaledErr := resolvePads(ctx, sections, alloyOf("IN718"))
	run, runErr := s.scheduledPads(ctx, sections, alloy.MachineScale)
	if err := cmp.Or(nickelErr, steelErr, turnaroundsErr, padsErr, unscaledErr, runErr); err != nil {
		return nil, err
	}
	unscaled.checks[0].fitted = "no, and scale 1"
	pads.checks = append(pads.checks, unscaled.checks[0])
	return []figure{nickel, steel, turnarounds, pads, run}, nil
}

func table(figures []figure) string {
	var b strings.Builder
	b.WriteString("| Model | Measurements | Size | Points | Mean error | RMS error | Bias | Fitted on these? |\n")
	b.WriteString("|---|---|---|--:|--:|--:|--:|---|\n")
	for _, f := range figures {
		for _, c := range f.checks {
			mean, rms, bias := c.errors()
			fmt.Fprintf(&b, "| %s | %s | %s | %d | %.0f%% | %.0f%% | %+.0f%% | %s |\n",
				f.model, c.data, c.size, len(c.points), mean, rms, bias, c.fitted)
		}
	}
	return b.String()
}

func write(root string, figures []figure) error {
	path := filepath.Join(root, pagePath)
	page, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("%w; run this from the top of the repository", err)
	}
	before, rest, _ := bytes.Cut(page, []byte(tableStart))
	_, after, found := bytes.Cut(rest, []byte(tableEnd))
	if !found {
		return fmt.Errorf("%s lacks the lines %q and %q, between which the table goes", path, tableStart, tableEnd)
	}
	for _, f := range figures {
		if err := os.WriteFile(filepath.Join(filepath.Dir(path), "images", "validation-"+f.name+".svg"), f.svg(), 0o666); err != nil {
			return err
		}
	}
	return os.WriteFile(path, fmt.Appendf(nil, "%s%s%s%s%s", before, tableStart, table(figures), tableEnd, after), 0o666)
}
