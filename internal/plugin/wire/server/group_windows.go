package server

// killGroup has nothing to do: the host's job object ends all that this process started.
func killGroup() {}
