package liberty

import (
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/devserve/devserve/loose/internal/input"
	"github.com/devserve/devserve/loose/internal/layout"
	"github.com/devserve/devserve/loose/internal/projectfile"
)

var windowsDrive = regexp.MustCompile(`^[A-Za-z]:(/|$)`)

// remap moves the paths of another machine to this one. Its longest prefix comes first.
type remap []move

type move struct {
	from []string
	to   string
}

func readRemap(request layout.Request) remap {
	t := request.Options.Table("remap")
	var moves remap
	for _, key := range t.Keys() {
		t.CheckLine(key, key)
		moves = append(moves, move{from: segments(key), to: request.Files.Locate(request.Dir, projectfile.ExpandHome(t.String(key)))})
	}
	slices.SortStableFunc(moves, func(a, b move) int { return len(b.from) - len(a.from) })
	return moves
}

// locate gives the location of a written path. A relative one that is not remapped starts at base.
func (r *reader) locate(base, written string) string {
	if to, rest, moved := r.remap.apply(written); moved {
		base, written = to, rest
	}
	return r.files.Locate(base, written)
}

// isForeign reports whether a written path has a drive letter that means nothing here.
func (m remap) isForeign(written string) bool {
	_, _, moved := m.apply(written)
	return !moved && windowsDrive.MatchString(input.Slashes(written)) && filepath.VolumeName(written) == ""
}

// apply splits a written path into the folder that its start is moved to, and the rest.
func (m remap) apply(written string) (to, rest string, moved bool) {
	names, ignoreCase := segments(written), windowsDrive.MatchString(input.Slashes(written))
	equal := func(a, b string) bool {
		a, b = input.Composed(a), input.Composed(b)
		return a == b || ignoreCase && strings.EqualFold(a, b)
	}
	for _, move := range m {
		if n := len(move.from); n <= len(names) && slices.EqualFunc(names[:n], move.from, equal) {
			return move.to, strings.Join(names[n:], "/"), true
		}
	}
	return "", "", false
}

// segments splits a path at either slash. The first is "" for a path that starts with one.
func segments(written string) []string {
	return strings.Split(strings.TrimSuffix(path.Clean(input.Slashes(written)), "/"), "/")
}
