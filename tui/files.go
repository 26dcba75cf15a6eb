package tui

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/devserve/devserve/overlay"
)

// fileRow is a child of one of the folders of its listing. It is small, since there may be a million.
type fileRow struct{ folder, child int32 }

// fileRows is the tree with its open folders or, given a filter, the matching files by their whole paths.
type fileRows struct {
	rows    []fileRow
	folders []*folder
	open    map[int]bool // by row
	layers  layerSet
	layer   string
	filter  filter
}

func listFiles(c *catalog, layers layerSet, f filter, open folds) *fileRows {
	r := &fileRows{open: map[int]bool{}, layers: layers, layer: c.layer, filter: f}
	if len(f) > 0 {
		r.addMatches(c, "/")
	} else {
		r.addOpen(c, "/", open)
	}
	return r
}

func (r *fileRows) addFolder(c *catalog, path string) (*folder, int32) {
	r.folders = append(r.folders, c.folder(path))
	return r.folders[len(r.folders)-1], int32(len(r.folders) - 1)
}

func (r *fileRows) addRow(folder int32, child int) {
	if len(r.rows) == cap(r.rows) {
		r.rows = slices.Grow(r.rows, len(r.rows)) // Doubling leaves less garbage than append's small steps.
	}
	r.rows = append(r.rows, fileRow{folder, int32(child)})
}

func (r *fileRows) addOpen(c *catalog, path string, open folds) {
	dir, number := r.addFolder(c, path)
	for i, child := range dir.children {
		r.addRow(number, i)
		if child.IsDir && open.isOpen(dir.key(child), len(dir.children) == 1) {
			r.open[len(r.rows)-1] = true
			r.addOpen(c, dir.key(child), open)
		}
	}
}

func (r *fileRows) addMatches(c *catalog, path string) {
	dir, number := r.addFolder(c, path)
	names, possible := r.filter.below(path)
	for i, child := range dir.children {
		if child.IsDir {
			r.addMatches(c, dir.key(child))
		} else if possible && names.matches(child.Name) {
			r.addRow(number, i)
		}
	}
}

func (r *fileRows) at(i int) (*folder, overlay.Child) {
	dir := r.folders[r.rows[i].folder]
	return dir, dir.children[r.rows[i].child]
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
	dir, child := r.at(i)
	key := dir.key(child)
	return subject{key: key, path: strings.TrimSuffix(key, "/"), isDir: child.IsDir, shadows: child.Shadows > 0}
}

func (r *fileRows) find(key string) int {
	return sort.Search(len(r.rows), func(i int) bool { return comparePaths(r.subject(i).key, key) >= 0 })
}

func (r *fileRows) row(i, width int) line {
	dir, child := r.at(i)
	indent := gap(min(2*(strings.Count(dir.path, "/")-1), width/3))
	if child.IsDir {
		arrow := "▸ "
		if r.open[i] {
			arrow = "▾ "
		}
		return line{indent, faint.of(arrow), strong.of(child.Name + "/")}
	}
	standing := r.standing(child, width/2)
	if len(r.filter) == 0 {
		return spread(line{indent, gap(2), plain.of(child.Name)}, standing, width)
	}
	return spread(r.filter.mark(pathLine(dir.key(child))).cutStart(width-standing.width()-1), standing, width)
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
