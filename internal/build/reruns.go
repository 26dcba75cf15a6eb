package build

import (
	"maps"
	"slices"
)

const (
	// A command that has set itself off this many times in a row is stopped.
	maxReruns = 3
	// A person who goes on saving one file during a slow command looks the same, and gets this many.
	maxRerunsForEdits = 20
)

// reruns tells a command that sets itself off from one that a person keeps busy. Nothing says who wrote a file.
type reruns struct {
	// causes are the files that changed while commands ran, and whether each was new.
	causes, lastCauses map[string]bool
	// edited are the files whose change, while no command ran, began this series of runs.
	edited map[string]bool
	// looped is set once the command has been stopped, and ends the benefit of the doubt.
	looped bool
	count  int
}

// notice takes changed files, and whether each is new.
func (r *reruns) notice(changed map[string]bool, duringRun bool) {
	files := &r.edited
	if duringRun {
		files = &r.causes
	}
	maps.Copy(changed, *files)
	*files = changed
}

// rest ends a series of runs.
func (r *reruns) rest() { *r = reruns{looped: r.looped} }

// loopsOn counts a rerun if a file changed during this run as during the last, or
// is yet another new one. It names that file once there have been too many.
func (r *reruns) loopsOn() string {
	culprit, limit := "", maxRerunsForEdits
	for _, file := range slices.Sorted(maps.Keys(r.causes)) {
		if _, again := r.lastCauses[file]; !again && !r.causes[file] && r.lastCauses != nil {
			continue
		}
		culprit = file
		if isNew, edited := r.edited[file]; !edited || isNew || r.looped {
			limit = maxReruns
			break
		}
	}
	r.causes, r.lastCauses = nil, r.causes
	if culprit == "" {
		r.count = 0
	} else if r.count++; r.count > limit {
		r.looped = true
		return culprit
	}
	return ""
}
