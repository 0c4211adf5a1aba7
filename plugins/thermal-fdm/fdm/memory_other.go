//go:build !linux && !darwin

package fdm

// machineMemoryBytes is a guess here; max_memory_gb overrides it.
func machineMemoryBytes() float64 { return 16e9 }
