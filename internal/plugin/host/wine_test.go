//go:build wine

package host

import _ "unsafe" // for go:linkname, which also takes -ldflags=-checklinkname=0

// Wine 8 lacks the call with which os.RemoveAll deletes, so that removes nothing there, open or not.
// This switch of Go's own tests has it use the call of older Windows, which refuses an open file.
//
//go:linkname deleteAsOnOldWindows internal/syscall/windows.TestDeleteatFallback
var deleteAsOnOldWindows bool

func init() { deleteAsOnOldWindows = true }
