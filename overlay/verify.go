package overlay

import (
	"os"
	"time"

	"github.com/devserve/devserve/internal/disk"
)

// Outdated checks the index against the disk for one tree path, at the cost of
// a stat for each layer down to the winner. It returns the disk paths to pass to
// [Tree.Update] so that the right file wins: usually none.
func (t *Tree) Outdated(treePath string) []string {
	t.mu.RLock()
	defer t.mu.RUnlock()
	names := split(treePath)
	mounts := t.mounts
	if n := t.root.descend(names); n != nil && n.isFile() && !n.hidden {
		mounts = mounts[:n.claims[0].mount().rank+1]
	}
	var outdated []string
	for _, m := range mounts {
		if diskPath := t.disagreement(m, names); diskPath != "" {
			outdated = append(outdated, diskPath)
		}
	}
	return outdated
}

func (t *Tree) disagreement(m *mount, names []string) string {
	if _, covers := m.below(names); !covers || m.source.kind == KindEmpty {
		return ""
	}
	if m.source.kind != KindFolder {
		return m.sourceDisagreement()
	}
	f, rest := t.deepestFolder(m, names)
	if len(rest) == 0 {
		if _, err := os.Lstat(f.real); disk.Absent(err) {
			return f.real
		}
		return ""
	}
	name := rest[0]
	diskPath := disk.Child(f.real, name)
	var known claim
	if n := f.node.child(name); n != nil {
		known, _ = n.claimOf(m)
	}
	if known.file != nil {
		// A link in the file's place must be judged before it is followed.
		if info, err := os.Lstat(known.realPath(name)); disk.Absent(err) || err == nil && !info.Mode().IsRegular() {
			return known.realPath(name)
		}
		return ""
	}
	info, err := disk.LstatExact(diskPath)
	if err != nil || f.notes[name] != nil || t.ignore.has(diskPath) {
		return ""
	}
	mayBeDir := info.IsDir() || disk.MayBeLink(info.Mode())
	if (mayBeDir || info.Mode().IsRegular()) && m.filter.rejects(f.rel, name, mayBeDir) == "" {
		return diskPath
	}
	return ""
}

// sourceDisagreement checks a source that is one file, a zip, or missing.
func (m *mount) sourceDisagreement() string {
	var now disk.Stamp
	if info, err := os.Stat(m.source.real); err == nil {
		now = disk.StampOf(info)
	}
	was, steps := m.source.stamp, m.source.trail.steps
	if now.Mode.Type() == was.Mode.Type() && (now == was || !m.location.Zipped && now.ID == was.ID) || len(steps) == 0 {
		return ""
	}
	return steps[len(steps)-1]
}

// ChangedSince reports whether anything that the tree is made of may have been
// written, moved or removed at or after the given time. It stats every file.
func (t *Tree) ChangedSince(since time.Time) bool {
	t.mu.RLock()
	var diskPaths, steps []string
	for dir, folders := range t.folders {
		diskPaths = append(diskPaths, dir)
		for _, f := range folders {
			for child := range f.node.eachChild() {
				if c, ok := child.claimOf(f.mount); ok && !c.isDir() {
					diskPaths = append(diskPaths, c.realPath(child.name))
				}
			}
		}
	}
	for step := range t.trails {
		steps = append(steps, step)
	}
	t.mu.RUnlock()
	for _, step := range steps {
		if info, err := os.Lstat(step); err == nil && !info.IsDir() {
			diskPaths = append(diskPaths, step)
		}
	}
	for _, diskPath := range diskPaths {
		if info, err := os.Lstat(diskPath); err != nil || disk.StampOf(info).ChangedSince(since) {
			return true
		}
	}
	return false
}
