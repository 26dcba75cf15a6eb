package resolve

import (
	"math/big"

	"github.com/devserve/devserve/loose/internal/input"
	"github.com/devserve/devserve/loose/internal/ivy"
	"github.com/devserve/devserve/overlay"
)

// A revision may bring in the very module that evicts it, and go back and forth
// for ever. After this many steps back it only rises, so resolving always ends.
const maxSetbacks = 8

// Request is a project to resolve.
type Request struct {
	Files   *input.Reader
	Dialect Dialect
	Project *Module
	// Folders hold modules, unpacked or zipped. They are read only if a dependency must be looked for.
	Folders []string
}

// Graph is a resolved project.
type Graph struct {
	// Dependencies are in breadth-first order, without the project itself.
	Dependencies []Dependency
	// Requires gives the direct dependencies of each Label, and under "" those of the project.
	Requires  map[string][]string
	Conflicts []overlay.Conflict
	// BuiltIn holds the built-in modules that were asked for.
	BuiltIn map[ID]bool
	// Seen has the location of every module that was come across, used or not.
	Seen []string
}

// Dependency is a module that the project uses.
type Dependency struct {
	*Module
	// Label is the name, with the organisation where two modules share it.
	Label string
	// Reason says why this revision stands at this place.
	Reason string
}

type resolver struct {
	catalog
	choices   map[*Need]choice
	survivors map[ID]*Module
	setbacks  map[ID]int
	bits      map[ID]int
	matches   map[*Exclude]*big.Int
}

// Resolve chooses one revision of each module. It fails only past MaxModules, or
// if the descriptor of a chosen module is broken; all other trouble is a conflict.
func Resolve(request Request) (*Graph, error) {
	r := &resolver{
		catalog: catalog{Request: request, byRoot: map[string]*Module{}},
		choices: map[*Need]choice{}, survivors: map[ID]*Module{}, setbacks: map[ID]int{}, matches: map[*Exclude]*big.Int{},
	}
	r.register(request.Project, realLocation(request.Project.Root))
	for {
		w, err := r.walk()
		if err != nil {
			return nil, err
		}
		if !r.evict(w) {
			return r.graph(w)
		}
	}
}

func (r *resolver) choiceOf(by *Module, need *Need) choice {
	chosen, ok := r.choices[need]
	if !ok {
		chosen = r.choose(by, need)
		r.choices[need] = chosen
	}
	return chosen
}

// survivor is the revision that stands in for the chosen one.
func (r *resolver) survivor(chosen *Module) *Module {
	if survivor := r.survivors[chosen.ID]; survivor != nil {
		return survivor
	}
	return chosen
}

// evict replaces each revision that has lost, and reports whether the graph must be walked again.
func (r *resolver) evict(w *walk) (changed bool) {
	for _, n := range w.order[1:] {
		id, winner := n.module.ID, n.decidingAsk().module
		if winner == n.module {
			continue
		}
		if ivy.Compare(winner.Revision, n.module.Revision) <= 0 {
			if r.setbacks[id] == maxSetbacks {
				continue
			}
			r.setbacks[id]++
		}
		r.survivors[id], changed = winner, true
	}
	return changed
}

// decidingAsk is the first that forces its choice, or else the first with the greatest.
func (n *node) decidingAsk() *ask {
	best := n.asks[0]
	for _, a := range n.asks {
		switch {
		case a.unmet != nil:
		case a.need.Force:
			return a
		case ivy.Compare(a.module.Revision, best.module.Revision) > 0:
			best = a
		}
	}
	return best
}
