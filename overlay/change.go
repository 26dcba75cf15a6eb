package overlay

import (
	"cmp"
	"slices"
)

// Op is what happened at a path.
type Op string

// The first three are what a reader of the tree sees, so a new or deleted
// override is Changed. The last two concern files that no reader sees.
const (
	Added      Op = "added"
	Changed    Op = "changed"
	Removed    Op = "removed"
	Shadowed   Op = "shadowed"   // a file that another hides was written
	Unshadowed Op = "unshadowed" // a file that another hid is gone
)

// Change is a net change to one file of the tree.
type Change struct {
	Path string
	Op   Op
	// Layer names the layer of the file: for Removed and Unshadowed, the one that had it.
	Layer string
	// By names the layer that hides the file, for Shadowed and Unshadowed.
	By string
}

// Visible reports whether a reader of the tree sees the change.
func (c Change) Visible() bool { return c.Op != Shadowed && c.Op != Unshadowed }

func (u *update) changes(journal map[*node]standing) []Change {
	var changes []Change
	for n, before := range journal {
		after := standing{n.claims, n.hidden}
		was, had := before.winner()
		is, has := after.winner()
		switch {
		case has && !had:
			changes = append(changes, Change{Path: n.path(), Op: Added, Layer: is.mount().layer.Name})
		case had && !has:
			changes = append(changes, Change{Path: n.path(), Op: Removed, Layer: was.mount().layer.Name})
		case has && !u.same(n.name, was, is):
			changes = append(changes, Change{Path: n.path(), Op: Changed, Layer: is.mount().layer.Name})
		case !u.reconfigured:
			changes = u.appendHidden(changes, n, before)
		}
	}
	slices.SortFunc(changes, func(a, b Change) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Layer, b.Layer))
	})
	return changes
}

func (s standing) winner() (claim, bool) {
	if s.hidden || len(s.claims) == 0 || s.claims[0].isDir() {
		return claim{}, false
	}
	return s.claims[0], true
}

// appendHidden adds the changes to the files at n that do not win it.
func (u *update) appendHidden(changes []Change, n *node, before standing) []Change {
	hider := n
	for hider.hidden {
		hider = hider.parent
	}
	if len(hider.claims) == 0 {
		return changes
	}
	report := func(op Op, c claim) {
		changes = append(changes, Change{Path: n.path(), Op: op, Layer: c.mount().layer.Name, By: hider.claims[0].mount().layer.Name})
	}
	for i, is := range n.claims {
		known := func(was claim) bool { return !was.isDir() && u.same(n.name, was, is) }
		if !is.isDir() && (i > 0 || n.hidden) && !slices.ContainsFunc(before.claims, known) {
			report(Shadowed, is)
		}
	}
	for _, was := range before.claims {
		if is, ok := n.claimOf(was.mount()); !was.isDir() && (!ok || is.isDir()) {
			report(Unshadowed, was)
		}
	}
	return changes
}

// same reports whether two claims on a file called name are one file, unchanged.
func (u *update) same(name string, was, is claim) bool {
	if was == is {
		return true
	}
	realPath := is.realPath(name)
	switch old, now := was.file, is.file; {
	case was.realPath(name) != realPath:
		return false
	case old.entry != nil || now.entry != nil:
		return old.entry != nil && now.entry != nil && old.entry.SameBytes(now.entry)
	case old.version != nil && now.version != nil:
		return !old.version.Differs(realPath, *now.version)
	case u.hinted.has(realPath) || was.folder.id != is.folder.id:
		return false
	default:
		// Only the name was read before, so the clock must tell.
		return now.version == nil || !now.version.ChangedSince(was.folder.scanned)
	}
}
