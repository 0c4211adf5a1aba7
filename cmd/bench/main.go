// Bench measures meltplan on this machine, through its real plugin processes. Run it
// from the top of the repository, while nothing else runs: go run ./cmd/bench
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

var sections = []struct {
	name string
	run  func(*bench) error
}{
	{"part", (*bench).part}, {"plate", (*bench).plate}, {"order", (*bench).order}, {"pauses", (*bench).pauses},
	{"reference", (*bench).reference}, {"kernels", (*bench).kernels}, {"growth", (*bench).growth}, {"tall", (*bench).tall},
}

func main() {
	log.SetFlags(0)
	only := flag.String("only", "part,plate,order,pauses,reference,kernels,growth", "the sections to run; there is also tall, which takes minutes")
	rounds := flag.Int("rounds", 3, "how often a run is repeated where the best counts")
	flag.Parse()
	if err := measure(strings.Split(*only, ","), max(*rounds, 1)); err != nil {
		log.Fatal("bench: ", err)
	}
}

func measure(wanted []string, rounds int) error {
	dir, err := os.MkdirTemp("", "meltplan-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	b := &bench{dir: dir, program: filepath.Join(dir, "meltplan.exe"), rounds: rounds}
	if out, err := exec.Command("go", "build", "-o", b.program, "./cmd/meltplan").CombinedOutput(); err != nil {
		return fmt.Errorf("%s%w; run this from the top of the repository", out, err)
	}
	fmt.Printf("%s/%s, %d cores, %s\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	for _, section := range sections {
		if slices.Contains(wanted, section.name) {
			if err := section.run(b); err != nil {
				return fmt.Errorf("%s: %w", section.name, err)
			}
		}
	}
	return nil
}

func (*bench) kernels() error {
	out, err := exec.Command("go", "test", "-run", "^$", "-bench", "Kernels", "./plugins/thermal-fdm/internal/stencil").CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s%w", out, err)
	}
	fmt.Println("\nOne step of one tile, on one core")
	for line := range strings.Lines(string(out)) {
		words := strings.Fields(line)
		if at := slices.Index(words, "ns/tile"); at > 0 {
			name, _, _ := strings.Cut(strings.TrimPrefix(words[0], "BenchmarkKernels/"), "-")
			row(name, "%s ns", words[at-1])
		}
	}
	return nil
}

func row(name, format string, args ...any) {
	fmt.Printf("  %-37s%s\n", name, fmt.Sprintf(format, args...))
}
