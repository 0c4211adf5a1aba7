//go:build unix

package progress

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

func mapFile(file *os.File) (unsafe.Pointer, error) {
	return unix.MmapPtr(int(file.Fd()), 0, nil, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

func unmap(memory unsafe.Pointer) error { return unix.MunmapPtr(memory, size) }
