package liberty_test

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/devserve/devserve/internal/glob"
	"github.com/devserve/devserve/internal/testenv"
	"github.com/devserve/devserve/loose"
	"github.com/devserve/devserve/overlay"
)

// site is a loaded project and its tree.
type site struct {
	t       testing.TB
	project *loose.Project
	tree    *overlay.Tree
}

func open(t testing.TB, dir string, sources ...string) site {
	t.Helper()
	return openWith(t, loose.Options{Dir: dir, Sources: sources})
}

func openWith(t testing.TB, options loose.Options) site {
	t.Helper()
	project, err := loose.Load(options)
	testenv.Must(t, err)
	tree, err := overlay.New(project.Tree, nil)
	testenv.Must(t, err)
	t.Cleanup(func() { testenv.Must(t, tree.Close()) })
	return site{t, project, tree}
}

func loadError(dir string, sources ...string) error {
	_, err := loose.Load(loose.Options{Dir: dir, Sources: sources})
	return err
}

func archive(elements ...string) string {
	return "<archive>\n" + strings.Join(elements, "\n") + "\n</archive>\n"
}

func nested(target string, elements ...string) string {
	return `<archive targetInArchive="` + target + `">` + strings.Join(elements, "") + "</archive>"
}

func folder(source, target string) string {
	return `<dir sourceOnDisk="` + source + `" targetInArchive="` + target + `"/>`
}

func file(source, target string) string {
	return `<file sourceOnDisk="` + source + `" targetInArchive="` + target + `"/>`
}

func (s site) paths(keep func(overlay.Entry) bool) string {
	var all []string
	for entry := range s.tree.Files("/") {
		if keep(entry) {
			all = append(all, entry.Path)
		}
	}
	return strings.Join(all, " ")
}

// packed lists the files that belong to the application.
func (s site) packed() string {
	return s.paths(func(e overlay.Entry) bool {
		return slices.ContainsFunc(e.Sources, func(s overlay.Source) bool { return !s.Layer.ServeOnly })
	})
}

// served lists the files that are not denied.
func (s site) served() string {
	var patterns []string
	for _, pattern := range s.project.Serve.Deny {
		patterns = append(patterns, strings.ToLower(pattern))
	}
	deny, err := glob.Compile(patterns)
	testenv.Must(s.t, err)
	return s.paths(func(e overlay.Entry) bool {
		_, denied := deny.Covers(strings.ToLower(e.Path[1:]))
		return !denied
	})
}

func (s site) read(treePath string) string {
	s.t.Helper()
	data, err := fs.ReadFile(s.tree, treePath[1:])
	testenv.Must(s.t, err)
	return string(data)
}

func (s site) isArchive(treePath string) bool {
	entry, _ := s.tree.Lookup(treePath)
	return entry.IsArchive
}

func (s site) conflicts() string {
	var all []string
	for _, c := range slices.Concat(s.project.Conflicts, s.tree.Conflicts()) {
		all = append(all, fmt.Sprintf("%s %s %s: %s", c.Severity, c.Kind, c.Path, c.Message))
	}
	return strings.Join(all, "\n")
}
