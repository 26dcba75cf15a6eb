// Package projecttest loads a project and scans its tree, for the tests of the formats.
package projecttest

import (
	"io/fs"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/devserve/devserve/internal/testenv"
	"github.com/devserve/devserve/loose"
	"github.com/devserve/devserve/overlay"
)

// Absent stands for a file that is not in the tree.
const Absent = "(absent)"

// Site is a loaded project with its tree.
type Site struct {
	Project *loose.Project
	Tree    *overlay.Tree
	// Log is what was remarked while loading, a line each.
	Log string

	t testing.TB
}

// Load loads a project that must be readable.
func Load(t testing.TB, options loose.Options) *Site {
	t.Helper()
	s := &Site{t: t}
	options.Log = func(line string) { s.Log += line + "\n" }
	var err error
	s.Project, err = loose.Load(options)
	testenv.Must(t, err)
	s.Tree, err = overlay.New(s.Project.Tree, nil)
	testenv.Must(t, err)
	t.Cleanup(func() { testenv.Must(t, s.Tree.Close()) })
	return s
}

// Refused checks that a project cannot be loaded, with an error that holds all the parts.
func Refused(t testing.TB, options loose.Options, parts ...string) {
	t.Helper()
	_, err := loose.Load(options)
	if err == nil {
		t.Fatalf("the project loaded; want an error with %q", parts)
	}
	testenv.Contains(t, err.Error(), parts...)
}

// Has checks the contents of files by tree path.
func (s *Site) Has(want testenv.Files) {
	s.t.Helper()
	for _, treePath := range slices.Sorted(maps.Keys(want)) {
		got := Absent
		if data, err := fs.ReadFile(s.Tree, strings.TrimPrefix(treePath, "/")); err == nil {
			got = string(data)
		}
		if got != want[treePath] {
			s.t.Errorf("%s is %q, want %q", treePath, got, want[treePath])
		}
	}
}

// Winner returns the layer that gives a path.
func (s *Site) Winner(treePath string) *overlay.Layer {
	s.t.Helper()
	entry, ok := s.Tree.Lookup(treePath)
	if !ok {
		s.t.Fatalf("%s is not in the tree", treePath)
	}
	return entry.Sources[0].Layer
}

// Conflicts checks that the conflicts are exactly those given, in any order, each
// as "severity kind path". It returns their messages, a line each.
func (s *Site) Conflicts(want ...string) string {
	s.t.Helper()
	var got []string
	var messages strings.Builder
	for _, c := range slices.Concat(s.Project.Conflicts, s.Tree.Conflicts()) {
		got = append(got, string(c.Severity)+" "+c.Kind+" "+c.Path)
		messages.WriteString(c.Message + "\n")
	}
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		s.t.Errorf("conflicts are %q, want %q:\n%s", got, want, &messages)
	}
	return messages.String()
}
