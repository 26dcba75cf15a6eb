//go:build unix

package overlay_test

import (
	"os"
	"syscall"
	"testing"

	"github.com/devserve/devserve/internal/testenv"
	"github.com/devserve/devserve/overlay"
)

func link(t *testing.T, dir string, targets map[string]string) {
	t.Helper()
	for name, target := range targets {
		testenv.Must(t, os.Symlink(target, dir+"/"+name))
	}
}

func TestLinksEndInsideOrAreSkipped(t *testing.T) {
	dir := testenv.Dir(t, testenv.Files{"site/a/": "", "site/b/": "", "site/.git/config": "", "theme/t.css": "t", "outside/o.css": "o"})
	link(t, dir, map[string]string{
		"site/in.css": "../theme/t.css", "site/out": "../outside", "site/dangling": "nowhere", "site/git": ".git/config",
		"site/a/up": "..", "site/a/b": "../b", "site/b/a": "../a", "site/self": "self",
	})
	layers := siteOverTheme(dir)
	tree := newTree(t, layers...)
	testenv.Equal(t, paths(tree), "/in.css /t.css")
	testenv.Equal(t, conflicts(tree), "warning skipped /a/b/a, warning skipped /a/up, warning skipped /b/a/b, warning skipped /b/a/up, "+
		"warning skipped /git, warning skipped /out, warning skipped /self")
	entry, _ := tree.Lookup("/in.css")
	testenv.Equal(t, entry.Sources[0].LinkedTo, "t.css")

	changes, err := tree.Reconfigure(overlay.Config{Layers: layers, Root: dir})
	testenv.Must(t, err)
	testenv.Equal(t, visible(changes), "added /out/o.css")
	layers[0].FollowSymlinks = true
	testenv.Equal(t, paths(newTree(t, layers...)), "/in.css /out/o.css /t.css")

	testenv.Write(t, dir, testenv.Files{"site/nowhere": "", "theme/t.css": "edited"})
	testenv.Equal(t, visible(tree.Update(dir+"/site/nowhere", dir+"/theme/t.css")), "added /dangling, changed /in.css, added /nowhere, changed /t.css")
}

func TestOddEntriesAreLeftOut(t *testing.T) {
	dir := testenv.Dir(t, testenv.Files{"ok": ""})
	testenv.Must(t, syscall.Mkfifo(dir+"/fifo", 0o644))
	if os.WriteFile(dir+"/bad\xff", nil, 0o644) != nil {
		t.Skip("this file system refuses names that are not UTF-8")
	}
	tree := newTree(t, overlay.Layer{Source: dir}, overlay.Layer{Source: dir + "/fifo", Target: "/f"}, overlay.Layer{Source: dir + "/fifo!/", Target: "/z"})
	testenv.Equal(t, paths(tree), "/ok")
	testenv.Equal(t, conflicts(tree), "warning skipped /bad\uFFFD, warning skipped /f, warning skipped /z")
}
