package layout

import (
	"path"
	"regexp"
	"strings"

	"github.com/devserve/devserve/overlay"
)

// Omit leaves exactly these paths out of a layer. Each starts with a slash, at
// the layer's source. The reason completes the sentence "The file is ...".
func Omit(reason string, paths ...string) overlay.Rule {
	quoted := make([]string, len(paths))
	for i, at := range paths {
		quoted[i] = regexp.QuoteMeta(strings.ToValidUTF8(at, "\uFFFD"))
	}
	return overlay.Rule{Pattern: regexp.MustCompile("^(?:" + strings.Join(quoted, "|") + ")$"), Reason: reason}
}

// Fences serve formats in which the longest prefix takes a path, with no
// fall-through. The keys are all the prefixes, as clean tree paths. The values
// are the [overlay.Layer.Omit] rules for the layers at each prefix.
type Fences map[string][]overlay.Rule

// Reserve keeps a tree path, and all below it, from the nearest prefix above it.
func (f Fences) Reserve(treePath, reason string) {
	for above := treePath; above != "/"; {
		above = path.Dir(above)
		if rules, ok := f[above]; ok {
			rel := strings.TrimPrefix(treePath, strings.TrimSuffix(above, "/"))
			f[above] = append(rules, Omit(reason, rel))
			return
		}
	}
}
