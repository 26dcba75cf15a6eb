package tui

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/devserve/devserve/overlay"
)

// A tree or layer of up to this many files starts with every folder open.
const smallTree = 100

// folds says which folders are open.
type folds struct {
	// chosen holds what the user has opened or closed, by path with a final slash.
	chosen map[string]bool
	// byDefault stands for the others, once decided. It is decided once, so that
	// a growing tree does not snap shut.
	byDefault, decided bool
}

func (f *folds) decide(layers layerSet, layer string) {
	if f.decided {
		return
	}
	files := 0
	for _, state := range layers.all {
		switch layer {
		case "":
			files += state.Files
		case state.Name:
			files = state.Files + state.Shadowed
		}
	}
	f.byDefault, f.decided = files <= smallTree, true
}

func (f *folds) set(dir string, open bool) {
	if f.chosen == nil {
		f.chosen = map[string]bool{}
	}
	f.chosen[dir] = open
}

// reveal opens the folders above a path.
func (f *folds) reveal(key string) {
	for dir := parentOf(key); len(dir) > 1; dir = parentOf(dir) {
		f.set(dir, true)
	}
}

// parentOf returns the folder that holds a path, with a final slash.
func parentOf(key string) string {
	return key[:strings.LastIndex(strings.TrimSuffix(key, "/"), "/")+1]
}

// fileRow is small, since there may be a million.
type fileRow struct {
	folder *folder
	index  int32
	open   bool
}

func (r fileRow) child() overlay.Child { return r.folder.children[r.index] }

func (r fileRow) key() string {
	if r.child().IsDir {
		return r.folder.path + r.child().Name + "/"
	}
	return r.folder.path + r.child().Name
}

// fileRows is the tree with its open folders or, given a filter, the matching files by their whole paths.
type fileRows struct {
	rows   []fileRow
	layers layerSet
	layer  string
	filter filter
}

func listFiles(c *catalog, layers layerSet, f filter, open folds) *fileRows {
	r := &fileRows{layers: layers, layer: c.layer, filter: f}
	if len(f) > 0 {
		r.addMatches(c, c.folder("/"))
	} else {
		r.addOpen(c, c.folder("/"), open)
	}
	return r
}

func (r *fileRows) addOpen(c *catalog, dir *folder, open folds) {
	r.rows = slices.Grow(r.rows, len(dir.children))
	for i, child := range dir.children {
		row := fileRow{folder: dir, index: int32(i)}
		if child.IsDir {
			var chosen bool
			if row.open, chosen = open.chosen[row.key()]; !chosen {
				row.open = open.byDefault || len(dir.children) == 1
			}
		}
		if r.rows = append(r.rows, row); row.open {
			r.addOpen(c, c.folder(row.key()), open)
		}
	}
}

func (r *fileRows) addMatches(c *catalog, dir *folder) {
	names, possible := r.filter.below(dir.path)
	for i, child := range dir.children {
		row := fileRow{folder: dir, index: int32(i)}
		if child.IsDir {
			r.addMatches(c, c.folder(row.key()))
		} else if possible && names.matches(child.Name) {
			if len(r.rows) == cap(r.rows) {
				r.rows = slices.Grow(r.rows, len(r.rows)) // Doubling leaves less garbage than append's small steps.
			}
			r.rows = append(r.rows, row)
		}
	}
}

func (r *fileRows) len() int         { return len(r.rows) }
func (r *fileRows) heading(int) line { return nil }

func (r *fileRows) blank() string {
	if r.layer != "" {
		return fmt.Sprintf("Layer %q holds no files.", r.layer)
	}
	return "The tree is empty. Files appear here as you create them."
}

func (r *fileRows) subject(i int) subject {
	key, child := r.rows[i].key(), r.rows[i].child()
	return subject{key: key, path: strings.TrimSuffix(key, "/"), isDir: child.IsDir, shadows: child.Shadows > 0}
}

func (r *fileRows) find(key string) int {
	return sort.Search(len(r.rows), func(i int) bool { return comparePaths(r.rows[i].key(), key) >= 0 })
}

func (r *fileRows) row(i, width int) line {
	row, child := r.rows[i], r.rows[i].child()
	indent := gap(min(2*(strings.Count(row.folder.path, "/")-1), width/3))
	if child.IsDir {
		arrow := "▸ "
		if row.open {
			arrow = "▾ "
		}
		return line{indent, faint.of(arrow), strong.of(child.Name + "/")}
	}
	standing := r.standing(child, width/2)
	if len(r.filter) == 0 {
		return spread(line{indent, gap(2), plain.of(child.Name)}, standing, width)
	}
	return spread(r.filter.mark(pathLine(row.key())).cutStart(width-standing.width()-1), standing, width)
}

// standing names the layer of a file, and says whether it hides or is hidden.
func (r *fileRows) standing(child overlay.Child, room int) line {
	var note line
	switch {
	case r.layer != "" && r.layer != child.Winner.Name:
		note = line{warning.of("hidden by ")}
	case child.Shadows > 0:
		note = line{faint.of(fmt.Sprintf("hides %d  ", child.Shadows))}
	}
	return append(note, line{r.layers.name(child.Winner.Name)}.fit(min(r.layers.nameWidth, max(room-10, 6), 24))...)
}

// pathLine sets off a file's name from its folder.
func pathLine(treePath string) line {
	dir := parentOf(treePath)
	return line{faint.of(dir), plain.of(treePath[len(dir):])}
}
