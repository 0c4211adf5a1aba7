//go:build linux || darwin || freebsd

package outdir

import "golang.org/x/sys/unix"

func diskBytes(dir string) (free, total uint64, err error) {
	var disk unix.Statfs_t
	err = unix.Statfs(dir, &disk)
	return bytesOf(disk.Bavail, disk.Bsize), bytesOf(disk.Blocks, disk.Bsize), err
}

// bytesOf takes the types of any of the systems. FreeBSD's count is negative once the reserve is in use.
func bytesOf[Count, Size int32 | uint32 | int64 | uint64](blocks Count, size Size) uint64 {
	return uint64(max(blocks, 0)) * uint64(size)
}
