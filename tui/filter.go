package tui

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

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

// nameFilter is what is left of a filter to test on the names in one folder,
// which saves building their paths.
type nameFilter struct {
	anywhere, atStart [][]byte
	folded            []byte // reused for each name
}

// below returns the filter for the names in dir, and whether any can match.
func (f filter) below(dir string) (names nameFilter, possible bool) {
	dir = fold(dir)
	for _, word := range f {
		switch slash := strings.LastIndex(word, "/"); {
		case strings.Contains(dir, word):
		case slash < 0:
			names.anywhere = append(names.anywhere, []byte(word))
		case strings.HasSuffix(dir, word[:slash+1]):
			names.atStart = append(names.atStart, []byte(word[slash+1:]))
		default:
			return names, false
		}
	}
	return names, true
}

func (f *nameFilter) matches(name string) bool {
	f.folded = foldInto(f.folded, name)
	return !slices.ContainsFunc(f.anywhere, func(word []byte) bool { return !bytes.Contains(f.folded, word) }) &&
		!slices.ContainsFunc(f.atStart, func(word []byte) bool { return !bytes.HasPrefix(f.folded, word) })
}

// foldInto is fold that reuses a buffer, and allocates nothing for ASCII.
func foldInto(buffer []byte, s string) []byte {
	buffer = append(buffer[:0], s...)
	for i, c := range buffer {
		switch {
		case c >= utf8.RuneSelf:
			return append(buffer[:0], fold(s)...)
		case 'A' <= c && c <= 'Z':
			buffer[i] += 'a' - 'A'
		}
	}
	return buffer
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
