// Package version names this release of meltplan.
package version

// Number is the release.
const Number = "0.3.0"
