// Release builds meltplan's archives for every platform into dist/.
// Run it from the top of the repository: go run ./cmd/release
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/version"
)

// shipped is what an archive holds beside the program.
var shipped = []string{"README.md", "LICENSE", "CITATION.cff", "docs", "examples", "sdk/python", "sdk/proto"}

func main() {
	log.SetFlags(0)
	dir := flag.String("output", "dist", "the folder for the archives")
	platforms := flag.String("platforms", "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64", "those to build for")
	flag.Parse()
	if err := release(*dir, strings.Split(*platforms, ",")); err != nil {
		log.Fatal("release: ", err)
	}
}

func release(dir string, platforms []string) error {
	common, err := shippedFiles()
	if err != nil {
		return fmt.Errorf("%w; run this from the top of the repository", err)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	var sums strings.Builder
	for _, platform := range platforms {
		name, archive, err := buildArchive(platform, common)
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), archive, 0o666)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(dir, name))
	}
	return os.WriteFile(filepath.Join(dir, "SHA256SUMS"), []byte(sums.String()), 0o666)
}

func shippedFiles() (files []file, err error) {
	for _, top := range shipped {
		err := fs.WalkDir(os.DirFS("."), top, func(name string, entry fs.DirEntry, err error) error {
			switch base := path.Base(name); {
			case err != nil:
				return err
			case entry.IsDir() && (base == "out" || base == "__pycache__" || base[0] == '.'):
				return fs.SkipDir
			case entry.IsDir() || strings.HasSuffix(base, "_test.go"):
				return nil
			}
			data, err := os.ReadFile(name)
			files = append(files, file{name: name, data: data, mode: 0o644})
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

func buildArchive(platform string, common []file) (name string, archive []byte, err error) {
	system, arch, _ := strings.Cut(platform, "/")
	scratch, err := os.MkdirTemp("", "meltplan-release")
	if err != nil {
		return "", nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	program, pack, extension := file{name: "meltplan", mode: 0o755}, packTar, ".tar.gz"
	if system == "windows" {
		program.name, pack, extension = "meltplan.exe", packZip, ".zip"
	}
	goFor := func(args ...string) (string, error) {
		cmd := exec.Command("go", args...)
		cmd.Env, cmd.Stderr = append(os.Environ(), "GOOS="+system, "GOARCH="+arch, "CGO_ENABLED=0"), os.Stderr
		out, err := cmd.Output()
		return string(out), err
	}
	if _, err := goFor("build", "-trimpath", "-ldflags=-s -w", "-o", filepath.Join(scratch, program.name), "./cmd/meltplan"); err != nil {
		return "", nil, err
	}
	if program.data, err = os.ReadFile(filepath.Join(scratch, program.name)); err != nil {
		return "", nil, err
	}
	notices, err := licences(goFor)
	if err != nil {
		return "", nil, err
	}
	folder := fmt.Sprintf("meltplan-%s-%s-%s", version.Number, system, arch)
	archive, err = pack(folder, append(slices.Clone(common), program, notices))
	return folder + extension, archive, err
}
