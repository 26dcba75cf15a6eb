package resolve

import "github.com/devserve/devserve/loose/internal/ivy"

const (
	// A revision may bring in the very module that evicts it, and go back and forth
	// for ever. After this many steps back it only rises, so resolving always ends.
	maxSetbacks = 8
	// An ordinary graph settles within this many walks, and needs no raiseAhead.
	patientWalks = 4 * maxSetbacks
)

// survivor is the revision that stands in for the chosen one.
func (r *resolver) survivor(chosen *Module) *Module {
	if survivor := r.survivors[chosen.ID]; survivor != nil {
		return survivor
	}
	return chosen
}

// evict replaces each revision that has lost. Unless it returns none, the graph must be walked again.
func (r *resolver) evict(w *walk) (replaced []*node) {
	for _, n := range w.order[1:] {
		id, winner := n.module.ID, n.decidingAsk().module
		if winner == n.module {
			continue
		}
		if !greater(winner, n.module) {
			if r.setbacks[id] == maxSetbacks {
				continue
			}
			r.setbacks[id]++
		}
		r.survivors[id], replaced = winner, append(replaced, n)
	}
	return replaced
}

// raiseAhead makes at once the evictions that the new revisions are about to
// cause, so that a chain of them does not take a walk for each. The next walk checks them.
func (r *resolver) raiseAhead(w *walk, replaced []*node) {
	for ; len(replaced) > 0; replaced = replaced[1:] {
		module := r.survivor(replaced[0].module)
		pruned := r.excluding(replaced[0].pruned, module.Excludes)
		for i := range module.Needs {
			need := &module.Needs[i]
			target := w.byID[need.ID]
			if target == nil || target == w.order[0] || r.isPruned(pruned, need.ID) || target.decidingAsk().need.Force {
				continue
			}
			if chosen := r.choiceOf(module, need); chosen.unmet == nil && chosen.module.ID == need.ID && greater(chosen.module, r.survivor(target.module)) {
				r.survivors[need.ID], replaced = chosen.module, append(replaced, target)
			}
		}
	}
}

// decidingAsk is the first that forces its choice, or else the first with the greatest.
func (n *node) decidingAsk() *ask {
	best := n.asks[0]
	for _, a := range n.asks {
		switch {
		case a.unmet != nil:
		case a.need.Force:
			return a
		case greater(a.module, best.module):
			best = a
		}
	}
	return best
}

func greater(a, b *Module) bool { return ivy.Compare(a.Revision, b.Revision) > 0 }
