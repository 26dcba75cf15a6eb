package tui

import (
	"os"
	"path/filepath"
	"strings"
)

// places shortens disk paths for the screen.
type places struct{ work, home string }

func findPlaces() places {
	work, _ := os.Getwd()
	home, _ := os.UserHomeDir()
	return places{work, home}
}

func (p places) short(location string) string {
	const separator = string(filepath.Separator)
	if location != "" && location == p.work {
		return "."
	}
	if rest, ok := strings.CutPrefix(location, p.work+separator); ok && p.work != "" {
		return rest
	}
	if rest, ok := strings.CutPrefix(location, p.home+separator); ok && p.home != "" {
		return "~" + separator + rest
	}
	return location
}
