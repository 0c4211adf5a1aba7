package outdir

import "golang.org/x/sys/windows"

func diskBytes(dir string) (free, total uint64, err error) {
	name, err := windows.UTF16PtrFromString(dir + `\`) // a network path needs the closing backslash
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(name, &free, &total, nil)
	}
	return free, total, err
}
