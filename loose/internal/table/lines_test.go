package table

import (
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
)

// FuzzLocateKeys checks that a key put after any valid document is found on its line.
func FuzzLocateKeys(f *testing.F) {
	f.Add("a = '''\n[x]\n'''\n[[b]]\nc = [\n{ d = 1.5, 'e.f'.g = \"]\" }, # ]\n]\n[b.h]\ni = 1979-05-27 07:32:00")
	f.Add("a = \"\"\"\\\n\"\"\"\"\n\"\" = ''")
	f.Fuzz(func(t *testing.T, document string) {
		document += "\n[last]\nkey = 1"
		tokens := tokenize(document)
		if _, err := toml.Decode(document, &map[string]any{}); err != nil || tooDeep(tokens) > 0 || strings.Contains(document, "\r") {
			return
		}
		if got, want := locateKeys(tokens).key("last", 0).key("key", 0).line, strings.Count(document, "\n")+1; got != want {
			t.Errorf("line %d, want %d", got, want)
		}
	})
}
