package outdir

// takeTurn cannot lock a folder here. Of two runs that end at once one may fail, and the other's result is whole.
func takeTurn(string) (done func()) { return func() {} }
