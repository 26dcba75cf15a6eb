package tui

import "strings"

// A tree or layer of up to this many files starts with every folder open.
const smallTree = 100

// folds says which folders are open.
type folds struct {
	// chosen holds what the user has opened or closed, by path with a final slash.
	chosen map[string]bool
	// byDefault stands for the others, once decided. It is decided once, so that
	// a growing tree does not snap shut.
	byDefault, decided bool
}

func (f *folds) decide(layers layerSet, layer string) {
	if f.decided {
		return
	}
	files := 0
	for _, state := range layers.all {
		switch layer {
		case "":
			files += state.Files
		case state.Name:
			files = state.Files + state.Shadowed
		}
	}
	f.byDefault, f.decided = files <= smallTree, true
}

// isOpen also opens a folder that is alone in its parent, as in com/acme/shop.
func (f *folds) isOpen(dir string, alone bool) bool {
	if open, chosen := f.chosen[dir]; chosen {
		return open
	}
	return f.byDefault || alone
}

func (f *folds) set(dir string, open bool) {
	if f.chosen == nil {
		f.chosen = map[string]bool{}
	}
	f.chosen[dir] = open
}

// reveal opens the folders above a path.
func (f *folds) reveal(key string) {
	for dir := parentOf(key); len(dir) > 1; dir = parentOf(dir) {
		f.set(dir, true)
	}
}

// parentOf returns the folder that holds a path, with a final slash.
func parentOf(key string) string {
	return key[:strings.LastIndex(strings.TrimSuffix(key, "/"), "/")+1]
}
