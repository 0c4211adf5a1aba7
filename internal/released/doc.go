// Package released holds the tests of meltplan's two promises: what was stored with a
// release opens and gives the same powers, and what was written against a release works.
//
// Each entry of the list in releases_test.go is tried against today's program. Its folder in
// testdata holds what that release made of the pipelines in testdata/pipelines, and the
// names that its users may rely on. To add a release, add its entry and run:
//
//	go test ./internal/released -run TestStore -store NAME
//
// The same powers are those within 1% of nominal, RMS. With the paper's method, which is version 1's, they may
// instead be nearer to the reference solver's than the release's were.
//
// The tests that build a release, or download a tool, run only with MELTPLAN_TEST_LONG=1, as in .ci/run.
//
// The entry "next" has no commit. It holds the formats that no release has yet, and is stored
// from the working tree, again whenever their results are meant to change. On release, give it
// its number and commit, store it, and remove the folder "next".
//
// Never edit the files of a release, or a pipeline that it has run, to make a test pass.
package released
