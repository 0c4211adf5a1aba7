package progress

import (
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

func mapFile(file *os.File) (unsafe.Pointer, error) {
	mapping, err := windows.CreateFileMapping(windows.Handle(file.Fd()), nil, windows.PAGE_READWRITE, 0, size, nil)
	if err != nil {
		return nil, err
	}
	defer func() { _ = windows.CloseHandle(mapping) }()
	address, err := windows.MapViewOfFile(mapping, windows.FILE_MAP_WRITE, 0, 0, size)
	return unsafe.Add(nil, address), err
}

func unmap(memory unsafe.Pointer) error { return windows.UnmapViewOfFile(uintptr(memory)) }
