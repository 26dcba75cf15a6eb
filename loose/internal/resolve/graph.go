package resolve

import (
	"fmt"
	"slices"
)

// graph reports the walk in which no revision lost.
func (r *resolver) graph(w *walk) (*Graph, error) {
	uses := map[string]int{}
	for _, n := range w.order[1:] {
		if n.module.broken != nil {
			return nil, n.module.broken
		}
		uses[n.module.Name]++
	}
	label := func(n *node) string {
		switch {
		case n == w.order[0]:
			return ""
		case uses[n.module.Name] > 1:
			return n.module.Org + "/" + n.module.Name
		}
		return n.module.Name
	}
	w.linkOutvoted()
	r.reportConflicts(w)
	g := &Graph{Requires: map[string][]string{}, Conflicts: r.conflicts, BuiltIn: w.builtIn, Seen: r.seen()}
	for _, n := range w.order {
		for _, e := range n.requires {
			g.Requires[label(n)] = append(g.Requires[label(n)], label(e.to))
		}
	}
	for _, n := range w.order[1:] {
		g.Dependencies = append(g.Dependencies, Dependency{Module: n.module, Label: label(n), Reason: r.reason(n)})
	}
	return g, nil
}

// linkOutvoted gives each ask that matched nothing the revision that others brought in.
func (w *walk) linkOutvoted() {
	w.unmet = slices.DeleteFunc(w.unmet, func(a *ask) bool {
		target := w.byID[a.need.ID]
		if target == nil || a.need.Path != "" {
			return false
		}
		link(a, target)
		return true
	})
}

// seen lists the modules that were read, and remarks on the broken ones, which nothing needs.
func (r *resolver) seen() []string {
	for _, e := range r.entries {
		if e.module != nil && e.module.broken != nil {
			r.Files.Logf("passed over a module that the project does not use: %v", e.module.broken)
		}
	}
	var roots []string
	for _, module := range r.byRoot {
		if module != r.Project {
			roots = append(roots, module.Root)
		}
	}
	slices.Sort(roots)
	return roots
}

func (r *resolver) reason(n *node) string {
	first, deciding := n.asks[0], n.decidingAsk()
	reason := fmt.Sprintf("%s, through %s, wanted %s", n.module.title(), n.through, r.wanted(first))
	switch {
	case deciding.module != n.module:
		return reason + "; kept, since each other choice undoes itself"
	case first.module == n.module:
		return reason
	case deciding.need.Force:
		return fmt.Sprintf("%s; forced by %s, which wanted %s", reason, deciding.by.module.label(), r.wanted(deciding))
	}
	return fmt.Sprintf("%s; raised from %s by %s, which wanted %s", reason, revisionOf(first.module), deciding.by.module.label(), r.wanted(deciding))
}

// wanted completes "wanted ...".
func (r *resolver) wanted(a *ask) string {
	switch {
	case a.need.Path == "":
		return a.need.wanted()
	case a.need.Range.String() == "":
		return "the one at " + r.Files.Place(a.need.Path, 0)
	}
	return a.need.wanted() + " at " + r.Files.Place(a.need.Path, 0)
}
