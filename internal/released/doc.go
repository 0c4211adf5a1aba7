// Package released holds the tests of meltplan's two promises: what was stored with a
// release opens and gives the same powers, and what was written against a release works.
//
// Each entry of the list in releases_test.go is tried against today's program. Its folder in
// testdata holds what that release made of the pipelines in testdata/pipelines, and the
// names that its users may rely on. To add a release, add its entry and run:
//
//	go test ./internal/released -run TestStore -store NAME
//
// Never edit a stored file, or a pipeline that a release has run, to make a test pass.
package released
