package ivy

import (
	"regexp"
	"slices"
	"strings"
)

// The statuses of a revision, most mature first.
const (
	Release     = "release"
	Milestone   = "milestone"
	Integration = "integration"
)

// Range is the revisions that a dependency accepts. The zero Range accepts all.
type Range struct {
	written   string
	low, high bound
}

// bound is one end of an interval. With no revision it is open.
type bound struct {
	revision  string
	inclusive bool
}

var interval = regexp.MustCompile(`^([\[\](])\s*([^\s,\[\]()]*)\s*,\s*([^\s,\[\]()]*)\s*([\[\])])$`)

// ParseRange reads an interval such as "[1.0,2.0[", a prefix such as "1.+", or
// "latest." and a status. Any other text names one revision; see [Mistake].
func ParseRange(written string) Range {
	r := Range{written: strings.TrimSpace(written)}
	if match := interval.FindStringSubmatch(r.written); match != nil {
		opening, low, high, closing := match[1], match[2], match[3], match[4]
		if (low != "" || opening == "(") && (high != "" || closing == ")") {
			r.low, r.high = bound{low, opening == "["}, bound{high, closing == "]"}
		}
	}
	return r
}

// String is the range as it was written.
func (r Range) String() string { return r.written }

// Accepts reports whether a revision with that status is in the range.
// A module with no revision is in no interval.
func (r Range) Accepts(revision, status string) bool {
	if r.written == "" || r.written == revision {
		return true
	}
	if r.isInterval() {
		return revision != "" && r.low.admits(revision, 1) && r.high.admits(revision, -1)
	}
	if wanted, ok := strings.CutPrefix(r.written, "latest."); ok {
		return slices.Contains(matureEnough[wanted], status) || wanted == Integration
	}
	prefix, ok := strings.CutSuffix(r.written, "+")
	return ok && strings.HasPrefix(revision, prefix)
}

var matureEnough = map[string][]string{Release: {Release}, Milestone: {Release, Milestone}, Integration: {}}

func (r Range) isInterval() bool { return r.low.revision != "" || r.high.revision != "" }

// admits reports whether revision lies on the given side of the bound: 1 for above, -1 for below.
func (b bound) admits(revision string, side int) bool {
	if b.revision == "" {
		return true
	}
	order := Compare(revision, b.revision)
	return order == side || order == 0 && b.inclusive
}
