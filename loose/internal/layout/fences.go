package layout

import (
	"path"
	"regexp"
	"strings"

	"github.com/devserve/devserve/overlay"
)

// Fences serve formats in which the longest prefix takes a path, with no
// fall-through. The keys are all the prefixes, as clean tree paths. The values
// are the [overlay.Layer.Omit] rules for the layers at each prefix.
type Fences map[string][]overlay.Rule

// Reserve keeps a tree path, and all below it, from the nearest prefix above it.
// The reason completes the sentence "The file is ...".
func (f Fences) Reserve(treePath, reason string) {
	for above := treePath; above != "/"; {
		above = path.Dir(above)
		if rules, ok := f[above]; ok {
			rel := strings.TrimPrefix(treePath, strings.TrimSuffix(above, "/"))
			pattern := regexp.MustCompile("^" + regexp.QuoteMeta(strings.ToValidUTF8(rel, "\uFFFD")) + "$")
			f[above] = append(rules, overlay.Rule{Pattern: pattern, Reason: reason})
			return
		}
	}
}
