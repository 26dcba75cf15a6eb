package layout

import (
	"fmt"

	"github.com/devserve/devserve/overlay"
)

// Conflicts collects what a reader finds. Package loose sorts them, and drops exact repeats.
type Conflicts []overlay.Conflict

// Report adds a conflict. Its message starts with the place and ends with the remedy.
func (c *Conflicts) Report(kind string, severity overlay.Severity, treePath, format string, args ...any) {
	*c = append(*c, overlay.Conflict{Kind: kind, Severity: severity, Path: treePath, Message: fmt.Sprintf(format, args...)})
}

// Warn reports a warning.
func (c *Conflicts) Warn(kind, treePath, format string, args ...any) {
	c.Report(kind, overlay.Warning, treePath, format, args...)
}
