package outdir

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"
)

// writeBehind has the disk take a folder's large files while they grow, whoever writes them. Linux would put
// that off for half a minute, and leave Seal to wait for them all. A failure is left for Seal to find.
func writeBehind(ctx context.Context, dir string) {
	const leastBytes, leastRest, restPerSearch = 1 << 18, 200 * time.Millisecond, 50
	sentBytes := map[string]int64{}
	for rest := leastRest; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(rest):
		}
		var grown []string
		began := time.Now()
		_ = filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
			if err == nil && info.Mode().IsRegular() && info.Size() > sentBytes[path]+leastBytes {
				grown, sentBytes[path] = append(grown, path), info.Size()
			}
			return nil
		})
		rest = max(leastRest, restPerSearch*time.Since(began))
		for _, path := range grown {
			if file, err := os.Open(path); err == nil {
				_, _ = unix.SyncFileRange(int(file.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WRITE), file.Close()
			}
		}
	}
}
