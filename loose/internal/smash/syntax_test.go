package smash

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/devserve/devserve/loose/internal/input"
)

// plain turns a parsed value into what encoding/json would give.
func plain(value any) any {
	switch value := value.(type) {
	case []any:
		items := []any{}
		for _, item := range value {
			items = append(items, plain(item))
		}
		return items
	case []member:
		object := map[string]any{}
		for _, m := range value {
			object[m.key] = plain(m.value)
		}
		return object
	}
	return value
}

// FuzzParse holds that a mistake is on a line of the file, and that all JSON means what it means to encoding/json.
func FuzzParse(f *testing.F) {
	f.Add("{\"a\": [1, -2.5e+3, true, null],\n \"#\": \"\\ud83d\\ude00\\\\u0041\\n\\/\"}")
	f.Add("\n[[], {}]")
	f.Add("['a', ${b},] # c\n/d += {e: 1}\n@include \"f\" {g: 2}")
	f.Add("\"a\\\n")
	f.Fuzz(func(t *testing.T, written string) {
		statements, mistake := parse("/key = " + written)
		if mistake != nil && (mistake.line < 1 || mistake.line > 1+strings.Count(written, "\n")) {
			t.Fatalf("%q is at line %d", mistake.message, mistake.line)
		}
		if !json.Valid([]byte(written)) || !utf8.ValidString(written) || strings.Count(written, "[")+strings.Count(written, "{") >= input.MaxDepth {
			return
		}
		var want any
		decoder := json.NewDecoder(strings.NewReader(written))
		decoder.UseNumber()
		if err := decoder.Decode(&want); err != nil || mistake != nil {
			t.Fatal(err, mistake)
		}
		if len(statements) != 1 || !reflect.DeepEqual(plain(statements[0].value), want) {
			t.Errorf("got %#v, want %#v", statements, want)
		}
	})
}
