package resolve

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/devserve/devserve/overlay"
)

func (r *resolver) reportConflicts(w *walk) {
	for i, a := range w.unmet {
		r.reportUnmet(a, i < maxSearchedForHints)
	}
	for _, n := range w.order[1:] {
		r.reportOutvoted(n)
		r.reportNewer(n)
	}
	r.reportCycles(w)
}

// asked starts a message with who asked for what.
func (r *resolver) asked(a *ask, name string) string {
	return fmt.Sprintf("%s: %s wants %s (%s)", a.need.Origin, a.by.module.title(), name, r.wanted(a))
}

func (r *resolver) wish(m *Module) string { return fmt.Sprintf(r.Dialect.Wish, m.Revision) }

func (r *resolver) reportOutvoted(n *node) {
	outvoted := slices.DeleteFunc(slices.Clone(n.asks), func(a *ask) bool {
		return a.need.accepts(n.module) && (!a.need.Force || a.module == n.module)
	})
	if len(outvoted) == 0 {
		return
	}
	deciding, compromise := n.decidingAsk(), r.suitingAll(n)
	for _, a := range outvoted {
		message := fmt.Sprintf("%s, but gets %s from %s", r.asked(a, n.module.label()), revisionOf(n.module), r.place(n.module.Root))
		if deciding != a && deciding.module == n.module {
			message += fmt.Sprintf(", since %s wants %s (%s)", deciding.by.module.title(), r.wanted(deciding), deciding.need.Origin)
		}
		r.conflicts.Warn("version", "/", "%s; %s", message, r.versionRemedy(n, a, compromise))
	}
}

// suitingAll is the highest installed revision that every ask accepts, or nil.
func (r *resolver) suitingAll(n *node) *Module {
	for _, m := range r.installed(n.module.ID) {
		if m != n.module && m.broken == nil && !slices.ContainsFunc(n.asks, func(a *ask) bool { return !a.need.accepts(m) }) {
			return m
		}
	}
	return nil
}

func (r *resolver) versionRemedy(n *node, a *ask, compromise *Module) string {
	switch {
	case a.need.accepts(n.module):
		return "only one choice can be forced, so remove this one"
	case compromise != nil:
		return fmt.Sprintf("%s suits all, so %s", revisionOf(compromise), r.Dialect.Pin(compromise))
	case n.module.Revision == "":
		return fmt.Sprintf("give the module a version in its %s, or ask for none", r.Dialect.Descriptor)
	}
	remedy := fmt.Sprintf("if that will do, set %s at %s", r.wish(n.module), a.need.Origin)
	if a.module != nil && a.need.accepts(a.module) {
		remedy += fmt.Sprintf("; to use %s instead, %s", revisionOf(a.module), r.Dialect.Pin(a.module))
	}
	return remedy
}

func (r *resolver) reportNewer(n *node) {
	installed := r.installed(n.module.ID)
	at := slices.IndexFunc(installed, func(m *Module) bool { return m.broken == nil })
	if at < 0 || n.module.Revision == "" || !greater(installed[at], n.module) {
		return
	}
	newest, deciding := installed[at], n.decidingAsk()
	edit := "set " + r.wish(newest)
	if deciding.need.Path != "" {
		edit = "replace the path with " + r.wish(newest)
	}
	r.conflicts.Report("newer", overlay.Info, "/", "%s and gets %s, while %s is installed at %s; to take it, %s at %s",
		r.asked(deciding, n.module.label()), n.module.Revision, newest.Revision, r.place(newest.Root), edit, deciding.need.Origin)
}

// reportCycles reports, for each module, the first dependency that leads back to it.
func (r *resolver) reportCycles(w *walk) {
	var way []*node
	depths, finished, reported := map[*node]int{}, map[*node]bool{}, map[*node]bool{}
	var descend func(*node)
	descend = func(n *node) {
		depths[n], way = len(way), append(way, n)
		for _, e := range n.requires {
			if depth, met := depths[e.to]; !met {
				descend(e.to)
			} else if !finished[e.to] && !reported[e.to] {
				reported[e.to] = true
				r.reportCycle(way[depth:], e.ask)
			}
		}
		finished[n], way = true, way[:len(way)-1]
	}
	descend(w.order[0])
}

func (r *resolver) reportCycle(ring []*node, closing *ask) {
	var names trail
	for i, n := range ring {
		if i <= trailHead || i >= len(ring)-trailTail {
			names = names.then(n.module.label())
		}
	}
	start := ring[0].module.label()
	r.conflicts.Warn("cycle", "/", "%s: %s wants %s, which closes the cycle %s; each is used once, but remove this dependency, or move what they share into a module of its own",
		closing.need.Origin, closing.by.module.title(), start, names.then(start))
}

func revisionOf(m *Module) string { return cmp.Or(m.Revision, "one with no version") }
