package overlay

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
)

// Severity ranks a conflict.
type Severity string

// The severities, gravest first.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
	Info    Severity = "info"
)

// Conflict is something that a person should look at. Shadowing alone is none.
type Conflict struct {
	// Kind is a short lower-case word. A Tree reports "type", "case", "missing" and "skipped".
	Kind     string   `json:"kind"`
	Severity Severity `json:"severity"`
	// Path is the tree path concerned.
	Path string `json:"path"`
	// Message says what is wrong and what to do.
	Message string `json:"message"`
}

// Compare orders conflicts by severity, gravest first, and then by path.
func (c Conflict) Compare(other Conflict) int {
	order := []Severity{Error, Warning, Info}
	return cmp.Or(
		cmp.Compare(slices.Index(order, c.Severity), slices.Index(order, other.Severity)),
		cmp.Compare(c.Path, other.Path), cmp.Compare(c.Kind, other.Kind), cmp.Compare(c.Message, other.Message),
	)
}

// Conflicts lists the present conflicts, gravest first.
func (t *Tree) Conflicts() []Conflict {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return slices.Clone(t.conflicts())
}

func (t *Tree) listConflicts() []Conflict {
	var conflicts []Conflict
	for _, m := range t.mounts {
		conflicts = append(conflicts, m.conflicts()...)
	}
	for n := range t.clashing {
		conflicts = append(conflicts, typeConflict(n))
	}
	for n := range t.twinned {
		if conflict, ok := caseConflict(n); ok {
			conflicts = append(conflicts, conflict)
		}
	}
	for f := range t.noted {
		for name, note := range f.notes {
			if note.problem != "" {
				conflicts = append(conflicts, f.mount.skipped(path.Join(f.node.path(), name), f.mount.locate(path.Join(f.rel, name)), note.problem))
			}
		}
	}
	slices.SortFunc(conflicts, Conflict.Compare)
	return slices.Compact(conflicts)
}

func (m *mount) conflicts() []Conflict {
	var conflicts []Conflict
	if m.source.absent && !m.layer.Optional {
		message := fmt.Sprintf("the source of layer %q, %s, does not exist; create it, correct the path, or mark the layer optional", m.layer.Name, m.layer.Source)
		if m.layer.IfMissing != Error {
			message = fmt.Sprintf("the source of layer %q, %s, does not exist; build or create it, or correct the path", m.layer.Name, m.layer.Source)
		}
		if m.layer.Origin != "" {
			message = m.layer.Origin + ": " + message
		}
		conflicts = append(conflicts, Conflict{Kind: "missing", Severity: m.layer.IfMissing, Path: m.treePath(), Message: message})
	}
	for _, problem := range m.source.problems {
		conflicts = append(conflicts, m.skipped(m.treePath(), m.location.Archive(), problem))
	}
	return conflicts
}

func (m *mount) skipped(treePath, location, problem string) Conflict {
	valid := func(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }
	message := fmt.Sprintf("%s in layer %q %s", location, m.layer.Name, problem)
	return Conflict{Kind: "skipped", Severity: Warning, Path: valid(treePath), Message: valid(message)}
}

func typeConflict(n *node) Conflict {
	winner := n.claims[0]
	loser := n.claims[slices.IndexFunc(n.claims, func(c claim) bool { return c.isDir() != winner.isDir() })]
	kinds := map[bool]string{true: "folder", false: "file"}
	message := fmt.Sprintf("a %s in layer %q hides a %s in layer %q; rename or exclude one of them",
		kinds[winner.isDir()], winner.mount().layer.Name, kinds[loser.isDir()], loser.mount().layer.Name)
	return Conflict{Kind: "type", Severity: Error, Path: n.path(), Message: message}
}

// caseConflict reports a group of twins once, at the member that sorts first.
func caseConflict(n *node) (Conflict, bool) {
	twins := n.spellings()
	slices.SortFunc(twins, func(a, b *node) int { return strings.Compare(a.name, b.name) })
	if n.hidden || twins[0] != n {
		return Conflict{}, false
	}
	var described []string
	for _, twin := range twins {
		described = append(described, fmt.Sprintf("%s (layer %q)", twin.path(), twin.claims[0].mount().layer.Name))
	}
	message := strings.Join(described, " and ") + " differ only in letter case or Unicode form, and would collide on macOS and Windows; give them one spelling, or rename one"
	return Conflict{Kind: "case", Severity: Warning, Path: n.path(), Message: message}, true
}
