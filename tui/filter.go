package tui

import (
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"
	"golang.org/x/text/unicode/norm"
)

// filter is the words that a row must all hold, in any letter case and order.
type filter []string

func parseFilter(typed string) filter { return strings.Fields(fold(typed)) }

func fold(s string) string { return strings.ToLower(norm.NFC.String(s)) }

func (f filter) matches(s string) bool {
	if len(f) == 0 {
		return true
	}
	s = fold(s)
	return !slices.ContainsFunc(f, func(word string) bool { return !strings.Contains(s, word) })
}

// mark highlights the last place of each word in l.
func (f filter) mark(l line) line {
	for _, word := range f {
		s := l.String()
		// Where folding moves bytes, its offsets are not those of the text.
		if at := strings.LastIndex(fold(s), word); at >= 0 && at+len(word) <= len(s) && strings.EqualFold(s[at:at+len(word)], word) {
			l = slices.Concat(l.slice(0, at), l.slice(at, at+len(word)).in(matched), l.slice(at+len(word), len(s)))
		}
	}
	return l
}

// edited returns typed as a key leaves it, and whether the key is one that edits.
func edited(typed string, key tea.KeyMsg) (string, bool) {
	switch key.Type {
	case tea.KeyRunes:
		return typed + string(key.Runes), true
	case tea.KeySpace:
		return typed + " ", true
	case tea.KeyBackspace, tea.KeyCtrlH:
		runes := []rune(typed)
		return string(runes[:max(len(runes)-1, 0)]), true
	case tea.KeyCtrlW:
		return typed[:strings.LastIndexAny(strings.TrimRight(typed, " /"), " /")+1], true
	case tea.KeyCtrlU:
		return "", true
	}
	return typed, false
}
