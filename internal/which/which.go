// Package which explains who answers a path, who lost, and why.
package which

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/devserve/devserve/internal/disk"
	"github.com/devserve/devserve/internal/route"
	"github.com/devserve/devserve/internal/zipfile"
	"github.com/devserve/devserve/overlay"
)

// Verdict is the answer to one question.
type Verdict struct {
	// Path is the tree path of the file that answers, or else the one that was asked for.
	Path string
	// Entry has the layers that hold Path, if any does.
	Entry overlay.Entry
	// Served is false if a browser would get an error.
	Served bool
	// Reasons are sentences: first the outcome, then whatever else bears on it.
	Reasons []string
}

// Explainer answers from a tree and the server's own router.
type Explainer struct {
	Tree   *overlay.Tree
	Router *route.Router
}

// Explain takes a URL, a disk file or a tree path.
func (e Explainer) Explain(question string) Verdict {
	if u, err := url.Parse(question); err == nil && (u.Scheme == "http" || u.Scheme == "https") {
		return e.request(u.Path)
	}
	treePath := route.Normalise(question)
	_, inTree := e.Tree.Lookup(treePath)
	at := zipfile.Parse(question)
	info, err := os.Stat(at.File)
	rooted := strings.HasPrefix(question, "/")
	if err == nil && (!inTree || !rooted && !info.IsDir()) {
		if at.File, err = filepath.Abs(at.File); err == nil && (!info.IsDir() || len(e.Tree.Paths(at.String())) > 0) {
			return e.diskFile(at.String())
		}
	}
	return e.request(e.Router.URLPath(treePath))
}

func (e Explainer) request(urlPath string) Verdict {
	extension := strings.ToLower(path.Ext(urlPath))
	request := route.Request{Method: http.MethodGet, Path: urlPath, Navigation: extension == "" || strings.HasPrefix(extension, ".htm")}
	answer := e.Router.Resolve(request)
	var reasons []string
	if answer.Kind == route.Redirect {
		reasons = append(reasons, fmt.Sprintf("%s redirects to %s.", urlPath, answer.Location))
		request.Path = answer.Location
		answer = e.Router.Resolve(request)
	}
	v := Verdict{Path: cmp.Or(answer.Entry.Path, answer.Path, urlPath), Entry: answer.Entry, Served: answer.Kind != route.NotFound && answer.Kind != route.Unlisted}
	v.Reasons = slices.Concat(reasons, []string{e.outcome(answer, urlPath)})
	if answer.Path == "" {
		return v
	}
	asked := path.Clean(answer.Path)
	v.Reasons = append(v.Reasons, e.leftOut(asked)...)
	if answer.Entry.Path == "" || answer.Fallback {
		e.explainAbsence(&v, asked)
	} else if asked != answer.Entry.Path {
		v.Reasons = append(v.Reasons, e.leftOut(answer.Entry.Path)...)
	}
	return v
}

func (e Explainer) outcome(answer route.Answer, urlPath string) string {
	switch answer.Kind {
	case route.File, route.Script:
		return e.describeFile(answer)
	case route.Archive:
		return answer.Path + " is a virtual archive, and is sent as a zip."
	case route.Proxy:
		return fmt.Sprintf("%s goes to the backend %s, since the tree does not answer it and the proxy for %s covers it.", urlPath, answer.Backend.To.Redacted(), answer.Backend.Path)
	case route.Listing:
		return answer.Path + " is a folder with no default file, so it is listed."
	case route.Unlisted:
		return fmt.Sprintf("%s is refused (403): the folder has no default file (%s), and listing is off.", answer.Path, strings.Join(e.Router.Settings.Index, ", "))
	}
	if answer.Path == "" {
		return fmt.Sprintf("%s is not served (404): it lies outside the base %s.", urlPath, e.Router.Settings.Base)
	}
	return answer.Path + " is not served (404)."
}

func (e Explainer) describeFile(answer route.Answer) string {
	verb := "served"
	if answer.Kind == route.Script {
		verb = "run by " + e.Router.Interpreter(answer.Entry.Path)
	}
	sentence := fmt.Sprintf("%s is %s from layer %q", answer.Entry.Path, verb, answer.Entry.Sources[0].Layer.Name)
	switch {
	case answer.Fallback:
		return sentence + ", as the spa page for a navigation to " + answer.Path + "."
	case answer.PathInfo != "":
		return sentence + ", with the path information " + answer.PathInfo + "."
	case answer.Language != "":
		return sentence + ", as the default language's variant for " + answer.Path + "; other browsers may get another."
	case answer.Entry.Path != answer.Path:
		return sentence + ", as the default file of " + answer.Path + "."
	case len(answer.Entry.Sources) > 1:
		return sentence + ", the first that has it."
	}
	return sentence + ", the only one that has it."
}

func (e Explainer) explainAbsence(v *Verdict, asked string) {
	say := func(format string, args ...any) { v.Reasons = append(v.Reasons, fmt.Sprintf(format, args...)) }
	if entry, ok := e.Tree.Lookup(asked); ok {
		if reason := e.Router.Withheld(entry); reason != "" {
			say("It is in the tree, but %s.", reason)
		} else if !entry.IsDir {
			say("%s is a file, so no slash may follow it.", asked)
		}
		if !v.Served {
			v.Entry = entry
		}
		return
	}
	for above := path.Dir(asked); above != "/"; above = path.Dir(above) {
		if entry, ok := e.Tree.Lookup(above); ok && !entry.IsDir {
			say("%s is a file in layer %q, which hides any folder of that name.", above, entry.Sources[0].Layer.Name)
		}
	}
	if v.Served {
		return
	}
	for _, miss := range e.Router.NearMisses(asked) {
		say("%s %s.", miss.Path, miss.Difference)
	}
	var searched []string
	for _, slot := range e.Tree.Slots(asked) {
		searched = append(searched, slot.Layer.Name)
	}
	say("Layers searched: %s.", cmp.Or(strings.Join(searched, ", "), "none has its target above this path"))
	if e.Router.Settings.SPA != "" {
		say("Only a navigation gets the spa page.")
	}
}

// leftOut names the files that lie where a layer would have a path, but are not in the tree.
func (e Explainer) leftOut(treePath string) []string {
	var reasons []string
	for _, slot := range e.Tree.Slots(treePath) {
		if slot.LeftOut != "" && exists(slot.Location) {
			reasons = append(reasons, fmt.Sprintf("%s in layer %q is %s.", slot.Location, slot.Layer.Name, slot.LeftOut))
		}
	}
	return reasons
}

func exists(location string) bool {
	at := zipfile.Parse(location)
	if !at.Zipped {
		_, err := os.Lstat(location)
		return err == nil
	}
	archive, err := zipfile.Open(at.File, at.Nested)
	if err != nil {
		return false
	}
	defer archive.Release()
	return archive.Find(at.Inner) != nil
}

// diskFile explains the best of the tree paths that a disk file has: one that it wins, else one where it is shadowed.
func (e Explainer) diskFile(location string) Verdict {
	paths := e.Tree.Paths(location)
	if len(paths) == 0 {
		v := Verdict{Reasons: []string{location + " is not served: it lies in no layer's source."}}
		for _, other := range e.Tree.Named(path.Base(filepath.ToSlash(location))) {
			v.Reasons = append(v.Reasons, other+" has the same name.")
		}
		return v
	}
	const absent = math.MaxInt
	position := func(treePath string) int {
		entry, _ := e.Tree.Lookup(treePath)
		if at := slices.IndexFunc(entry.Sources, func(s overlay.Source) bool { return realLocation(s.Location) == realLocation(location) }); at >= 0 {
			return at
		}
		return absent
	}
	best := slices.MinFunc(paths, func(a, b string) int { return cmp.Compare(position(a), position(b)) })
	v := e.request(e.Router.URLPath(best))
	entry, _ := e.Tree.Lookup(best)
	first := fmt.Sprintf("%s stands at %s.", location, best)
	switch at := position(best); {
	case at == absent:
		first, v.Served = fmt.Sprintf("%s would stand at %s, but is not in the tree.", location, best), false
	case at > 0 && (!entry.IsDir || !entry.Sources[at].IsDir):
		first = fmt.Sprintf("%s is shadowed: it stands at %s in layer %q, below layer %q.", location, best, entry.Sources[at].Layer.Name, entry.Sources[0].Layer.Name)
	}
	v.Reasons = slices.Insert(v.Reasons, 0, first)
	for _, other := range paths {
		if other != best && position(other) != absent {
			v.Reasons = append(v.Reasons, "It also stands at "+other+".")
		}
	}
	return v
}

func realLocation(location string) string {
	at := zipfile.Parse(location)
	at.File = disk.Real(at.File)
	return at.String()
}
