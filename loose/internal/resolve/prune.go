package resolve

import "math/big"

// A set of pruned modules has a bit for each that some descriptor asks for. As
// sets, patterns can be intersected: a module is left out only if every way to
// it leaves it out, and finding that takes no list of all ways.

// everything has all bits set. Sets are shared, and never changed.
var everything = big.NewInt(-1)

func (r *resolver) isPruned(pruned *big.Int, id ID) bool {
	return pruned.Sign() < 0 || pruned.Sign() > 0 && pruned.Bit(r.bits[id]) == 1
}

// excluding adds all that the rules match to a set.
func (r *resolver) excluding(pruned *big.Int, rules []Exclude) *big.Int {
	for i := range rules {
		pruned = new(big.Int).Or(pruned, r.matching(&rules[i]))
	}
	return pruned
}

func (r *resolver) matching(rule *Exclude) *big.Int {
	if r.matches[rule] == nil {
		r.assignBits()
		set := new(big.Int)
		for id, bit := range r.bits {
			if (*rule)(id) {
				set.SetBit(set, bit, 1)
			}
		}
		r.matches[rule] = set
	}
	return r.matches[rule]
}

// assignBits leaves bit 0 for a module that has none.
func (r *resolver) assignBits() {
	if r.bits != nil {
		return
	}
	r.scan()
	r.bits = map[ID]int{}
	for _, module := range r.byRoot {
		for _, need := range module.Needs {
			if r.bits[need.ID] == 0 {
				r.bits[need.ID] = len(r.bits) + 1
			}
		}
	}
}
