package liberty

import (
	"regexp"
	"strings"
	"testing"
)

func FuzzExcludes(f *testing.F) {
	for _, written := range []string{"*.txt", "/**/*.txt", "/a/", "(**/*.a)|(**/*.b)", "node_modules", "*.a,*.b", "a)|(b", `\Q/a`, "/v-[1].js", "x?/a"} {
		f.Add(written, "a")
	}
	literal := regexp.MustCompile(`^/[\w./\[\]-]*[\w.\[\]-]$`)
	f.Fuzz(func(t *testing.T, written, rel string) {
		pattern, problem := compileExcludes(written)
		if pattern == nil {
			if problem == "" {
				t.Fatal("an invalid pattern is not reported")
			}
			return
		}
		path := "/" + rel
		matches := pattern.MatchString(path)
		if matches && pattern.FindString(path) != path {
			t.Errorf("it matches only a part of %q", path)
		}
		if matches && strings.HasPrefix(problem, "hides nothing") {
			t.Errorf("it is said to hide nothing, but hides %q", path)
		}
		if literal.MatchString(written) && (problem != "" || !pattern.MatchString(written) || matches != (path == written)) {
			t.Errorf("a plain path does not stand for itself alone: %s", problem)
		}
	})
}
