package resolve

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/devserve/devserve/loose/internal/input"
)

// walk is the graph that follows from one revision of each module.
type walk struct {
	order []*node // breadth-first, from the project
	byID  map[ID]*node
	unmet []*ask

	builtIn map[ID]bool
	pending []visit
}

// node is a module's place in a walk.
type node struct {
	module   *Module
	through  trail
	asks     []*ask // for this module; the first gave it its place
	requires []edge
	pruned   *big.Int // what every way to here leaves out
	followed map[*Need]bool
}

type edge struct {
	to  *node
	ask *ask
}

// ask is a dependency that was followed.
type ask struct {
	by   *node
	need *Need
	choice
}

// visit is one way to a node. A later way that prunes less visits it again.
type visit struct {
	node   *node
	trail  trail
	pruned *big.Int
}

func (r *resolver) walk() (*walk, error) {
	w := &walk{byID: map[ID]*node{}, builtIn: map[ID]bool{}}
	w.place(r.Project, nil, new(big.Int))
	for ; len(w.pending) > 0; w.pending = w.pending[1:] {
		v := w.pending[0]
		module := v.node.module
		pruned := r.excluding(v.pruned, module.Excludes)
		for i := range module.Needs {
			if need := &module.Needs[i]; !r.isPruned(pruned, need.ID) {
				r.follow(w, visit{v.node, v.trail, pruned}, need)
			}
		}
		if len(w.order) > 1+input.MaxModules {
			return nil, fmt.Errorf("%s: the project depends on more modules than the limit of 10,000; remove dependencies, or make some not transitive", r.Project.Origin)
		}
	}
	return w, nil
}

func (r *resolver) follow(w *walk, from visit, need *Need) {
	if r.Dialect.BuiltIn != nil && r.Dialect.BuiltIn(need.ID) {
		w.builtIn[need.ID] = true
		return
	}
	a := &ask{by: from.node, need: need, choice: r.choiceOf(from.node.module, need)}
	first := !from.node.followed[need]
	from.node.followed[need] = true
	if a.unmet != nil {
		if first {
			w.unmet = append(w.unmet, a)
		}
		return
	}
	pruned := everything
	if need.Transitive {
		pruned = r.excluding(from.pruned, need.Excludes)
	}
	target := w.byID[a.module.ID]
	if target == nil {
		target = w.place(r.survivor(a.module), from.trail, pruned)
	} else {
		w.revisit(target, from.trail, pruned)
	}
	if first {
		link(a, target)
	}
}

func (w *walk) place(module *Module, through trail, pruned *big.Int) *node {
	n := &node{module: module, through: through, pruned: pruned, followed: map[*Need]bool{}}
	w.order, w.byID[module.ID] = append(w.order, n), n
	w.pending = append(w.pending, visit{n, through.then(module.label()), pruned})
	return n
}

func (w *walk) revisit(n *node, through trail, pruned *big.Int) {
	if common := new(big.Int).And(n.pruned, pruned); common.Cmp(n.pruned) != 0 {
		n.pruned = common
		w.pending = append(w.pending, visit{n, through.then(n.module.label()), common})
	}
}

func link(a *ask, target *node) {
	target.asks = append(target.asks, a)
	a.by.requires = append(a.by.requires, edge{target, a})
}

// trail is the modules on a way through the graph. A long one loses its middle.
type trail []string

const trailHead, trailTail = 2, 5

func (t trail) then(name string) trail {
	if len(t) > trailHead+trailTail {
		t = slices.Concat(t[:trailHead], trail{"..."}, t[len(t)-trailTail+1:])
	}
	return append(slices.Clip(t), name)
}

func (t trail) String() string { return strings.Join(t, " > ") }
