package liberty

import (
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/devserve/devserve/loose/internal/input"
	"github.com/devserve/devserve/loose/internal/projectfile"
	"github.com/devserve/devserve/loose/internal/table"
)

var windowsDrive = regexp.MustCompile(`^[A-Za-z]:(/|$)`)

// remap moves the paths of another machine to this one. Its longest prefix comes first.
type remap []move

type move struct {
	from []string
	to   string
}

func readRemap(t *table.Table, dir string) remap {
	var moves remap
	for _, key := range t.Keys() {
		t.CheckLine(key, key)
		moves = append(moves, move{from: segments(key), to: input.Locate(dir, projectfile.ExpandHome(t.String(key)))})
	}
	slices.SortStableFunc(moves, func(a, b move) int { return len(b.from) - len(a.from) })
	return moves
}

// locate gives the location of a written path. A relative one that is not remapped
// starts at base. Its accents may be in another Unicode form than on the disk, as
// in a file from macOS.
func (r *reader) locate(base, written string) string {
	location := r.remap.locate(base, written)
	for _, form := range []norm.Form{norm.NFC, norm.NFD} {
		if other := r.remap.locate(base, form.String(written)); other != location && !r.files.Exists(location) && r.files.Exists(other) {
			return other
		}
	}
	return location
}

func (m remap) locate(base, written string) string {
	if moved, ok := m.apply(written); ok {
		return moved
	}
	return input.Locate(base, written)
}

// isForeign reports whether a written path has a drive letter that means nothing here.
func (m remap) isForeign(written string) bool {
	_, moved := m.apply(written)
	return !moved && windowsDrive.MatchString(input.Slashes(written)) && filepath.VolumeName(written) == ""
}

func (m remap) apply(written string) (string, bool) {
	names := segments(written)
	equal := func(a, b string) bool { return a == b }
	if windowsDrive.MatchString(input.Slashes(written)) {
		equal = strings.EqualFold
	}
	for _, move := range m {
		if n := len(move.from); n <= len(names) && slices.EqualFunc(names[:n], move.from, equal) {
			return input.Locate(move.to, strings.Join(names[n:], "/")), true
		}
	}
	return "", false
}

// segments splits a path at either slash. The first is "" for a path that starts with one.
func segments(written string) []string {
	return strings.Split(strings.TrimSuffix(path.Clean(input.Slashes(written)), "/"), "/")
}
