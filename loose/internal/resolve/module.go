// Package resolve follows a project's dependencies to an ordered list of modules.
// It serves every kind of descriptor; a Dialect says how one is read and edited.
package resolve

import (
	"cmp"
	"regexp"

	"github.com/devserve/devserve/loose/internal/input"
	"github.com/devserve/devserve/loose/internal/ivy"
	"github.com/devserve/devserve/overlay"
)

// ID is what all revisions of a module share.
type ID struct{ Org, Name string }

// Module is one revision of a module, in a folder or a zip.
type Module struct {
	// ID is zero if the descriptor gives no name.
	ID
	Revision string
	// Status is one of those in package ivy.
	Status string
	// Root is the location of the folder that holds the module.
	Root string
	// Origin is the place that declares the module.
	Origin string
	Needs  []Need
	// Excludes apply to Needs and to all below them.
	Excludes []Exclude

	realRoot string
	declared bool  // whether the descriptor gives the name
	broken   error // of the descriptor
}

// Need is a declared dependency.
type Need struct {
	// ID may be zero if there is a Path.
	ID
	Range ivy.Range
	// Path is the module's location, or "" to look for it.
	Path string
	// Transitive is false to leave out the module's own dependencies.
	Transitive bool
	// Force makes this choice beat greater revisions.
	Force bool
	// Excludes apply to all below the module.
	Excludes []Exclude
	// Origin is the place that declares the dependency.
	Origin string
}

// Exclude reports whether a module is to be left out.
type Exclude func(ID) bool

// Dialect is one kind of descriptor.
type Dialect struct {
	// Descriptor is the file's path within a module.
	Descriptor string
	// Read reads the descriptor of the module at root.
	Read func(root string) (*Module, error)
	// Name and Revision find those values, as their first group, in a file that
	// Read refuses. They tell a broken module that is needed from an unrelated one.
	Name, Revision *regexp.Regexp
	// BuiltIn, if not nil, tells the modules that are never looked for.
	BuiltIn func(ID) bool

	// Missing is the severity of a dependency that is not found.
	Missing overlay.Severity
	// Wish is the format that asks for one revision, such as `rev=%q`.
	Wish string
	// Pin words the edit to the project that makes it use exactly this module.
	Pin func(*Module) string
}

// label names a module in a sentence.
func (m *Module) label() string { return cmp.Or(m.Name, input.Base(m.Root)) }

// title is label with the revision.
func (m *Module) title() string {
	if m.Revision == "" {
		return m.label()
	}
	return m.label() + " " + m.Revision
}

func (n *Need) accepts(m *Module) bool { return n.Range.Accepts(m.Revision, m.Status) }

// wanted is the range as it stands in a sentence.
func (n *Need) wanted() string { return cmp.Or(n.Range.String(), "any version") }
