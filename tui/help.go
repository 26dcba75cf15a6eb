package tui

import "strings"

// hints lists the keys that are of use here, as many as fit beside the general ones.
func (m *model) hints(width int) line {
	var general, fitted line
	var others []line
	for _, b := range m.keymap {
		switch {
		case b.hint == nil || b.hint(m) == "":
		case b.group == generalKeys:
			general = append(general, hint(b.keys[0], b.hint(m))...)
		default:
			others = append(others, hint(b.keys[0], b.hint(m)))
		}
	}
	for _, next := range others {
		if fitted.width()+next.width()+general.width() < width {
			fitted = append(fitted, next...)
		}
	}
	return spread(fitted, general, width)
}

func hint(key, word string) line { return line{gap(1), accent.of(key), faint.of(" " + word + " ")} }

func (w *writer) help() {
	const keysWidth = 22
	w.title = "Keys"
	group := ""
	for _, b := range keymap() {
		if b.group != group {
			group = b.group
			w.space()
			w.add(0, strong.of(group))
		}
		keys := accent.of(strings.Join(b.keys, " "))
		indent := min(keysWidth, w.request.width/3)
		w.add(indent, gap(1), keys, gap(max(indent-keys.width()-1, 1)), plain.of(b.help))
	}
}
