package build

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/devserve/devserve/internal/glob"
	"github.com/devserve/devserve/internal/watch"
	"github.com/devserve/devserve/loose"
	"github.com/devserve/devserve/overlay"
)

// trigger follows the files that a command watches. They need not be in any
// layer, so it keeps a tree of its own, with a layer for each folder that globs start at.
type trigger struct {
	tree    *overlay.Tree
	ascents []string // from the project's folder to each layer, such as "../"
	outputs glob.Set
}

// newTrigger returns nil for a command that watches nothing.
func newTrigger(dir string, run loose.Run, watcher *watch.Watcher) (*trigger, error) {
	if len(run.Watch) == 0 {
		return nil, nil
	}
	t := &trigger{}
	var layers []overlay.Layer
	for _, pattern := range fromFolder(dir, run.Watch) {
		ascent := ""
		for strings.HasPrefix(pattern[len(ascent):], "../") {
			ascent += "../"
		}
		if ascent != "" {
			pattern = pattern[len(ascent)-1:]
		}
		at := slices.Index(t.ascents, ascent)
		if at < 0 {
			at, t.ascents = len(t.ascents), append(t.ascents, ascent)
			layers = append(layers, overlay.Layer{Source: filepath.Join(dir, ascent), Target: strconv.Itoa(at), FollowSymlinks: true})
		}
		layers[at].Include = append(layers[at].Include, pattern)
	}
	var err error
	if t.outputs, err = glob.Compile(fromFolder(dir, run.Outputs)); err == nil {
		t.tree, err = overlay.New(overlay.Config{Layers: layers}, watcher)
	}
	return t, err
}

// fromFolder rewrites the globs that are absolute disk paths, as a variable may
// give, to start at dir. Any other leading slash only anchors a glob there.
func fromFolder(dir string, patterns []string) []string {
	patterns = slices.Clone(patterns)
	for i, pattern := range patterns {
		base, _ := doublestar.SplitPattern(pattern)
		if _, err := os.Stat(base); err != nil || !filepath.IsAbs(base) || filepath.Dir(base) == base {
			continue
		}
		_, errInside := os.Stat(filepath.Join(dir, base))
		if rel, err := filepath.Rel(dir, pattern); err == nil && errInside != nil {
			if patterns[i] = filepath.ToSlash(rel); !strings.HasPrefix(patterns[i], "../") {
				patterns[i] = "/" + patterns[i]
			}
		}
	}
	return patterns
}

// changed returns the watched files in a batch that are no outputs, and whether each is new.
func (t *trigger) changed(batch watch.Batch) map[string]bool {
	files := map[string]bool{}
	for _, change := range batch.Apply(t.tree) {
		layer, rel, _ := strings.Cut(change.Path[1:], "/")
		at, _ := strconv.Atoi(layer)
		file := t.ascents[at] + rel
		if _, isOutput := t.outputs.Covers(file); !isOutput {
			files[file] = change.Op == overlay.Added
		}
	}
	return files
}

func (t *trigger) close() { _ = t.tree.Close() }
