package input

import (
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/devserve/devserve/internal/zipfile"
)

var driveLetter = regexp.MustCompile(`^[A-Za-z]:/`)

// Slashes accepts a path written with either kind of slash.
func Slashes(written string) string { return strings.ReplaceAll(written, `\`, "/") }

// IsAbs reports whether a written path is absolute on the system that it was written for.
func IsAbs(written string) bool {
	written = Slashes(written)
	return strings.HasPrefix(written, "/") || driveLetter.MatchString(written)
}

// Locate turns a path written in a file into a location. A relative one starts at the location base.
func Locate(base, written string) string {
	written = Slashes(written)
	if before, ok := strings.CutSuffix(written, "!"); ok && zipfile.HasZipExtension(before) {
		written += "/"
	}
	if !IsAbs(written) {
		return zipfile.Join(base, written)
	}
	volume := filepath.VolumeName(written)
	return zipfile.Join(volume+string(filepath.Separator), written[len(volume):])
}

// Dir is the location of the folder that holds location.
func Dir(location string) string { return zipfile.Join(location, "..") }

// Base is the last name of a location; for the root of a zip, the zip's name.
func Base(location string) string {
	return path.Base(filepath.ToSlash(strings.TrimSuffix(location, zipfile.Marker)))
}
