package app

import (
	"net/url"
	"slices"

	"github.com/devserve/devserve/internal/activity"
	"github.com/devserve/devserve/internal/override"
	"github.com/devserve/devserve/loose"
	"github.com/devserve/devserve/overlay"
)

// Tree returns the tree, which stays the same for the server's life.
func (s *Server) Tree() *overlay.Tree { return s.tree }

// Activity returns the log.
func (s *Server) Activity() *activity.Log { return s.log }

// Project returns the last good project.
func (s *Server) Project() *loose.Project {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.project
}

// Status describes the server as it is now.
func (s *Server) Status() activity.Status {
	status := activity.Status{URL: s.URL("/"), Watching: s.watcher.Summary(), Tabs: s.hub.Tabs(), Exposed: !s.address().IP.IsLoopback()}
	s.mu.Lock()
	defer s.mu.Unlock()
	status.Title, status.Error = s.project.Title, s.errorText()
	return status
}

// Conflicts lists those of the project, the tree and the files' contents, gravest first.
func (s *Server) Conflicts() []overlay.Conflict {
	conflicts := slices.Concat(s.Project().Conflicts, s.tree.Conflicts(), s.auditor.conflicts())
	slices.SortFunc(conflicts, overlay.Conflict.Compare)
	return conflicts
}

// URL is the address of a tree path.
func (s *Server) URL(treePath string) string {
	return s.origin + (&url.URL{Path: s.handler.Site().URLPath(treePath)}).EscapedPath()
}

// Withheld says why a path of the tree is not served, or "" if it is.
func (s *Server) Withheld(treePath string) string {
	entry, ok := s.tree.Lookup(treePath)
	if !ok {
		return ""
	}
	return s.handler.Site().Withheld(entry)
}

// ReloadTabs reloads every tab.
func (s *Server) ReloadTabs() { s.hub.AnnounceAll() }

// Override copies the winner of a path up, as the override command does.
func (s *Server) Override(treePath string) (string, error) {
	return s.records().Override(treePath, "")
}

// Accept records the present original of an override.
func (s *Server) Accept(treePath string) (string, error) {
	return s.records().Accept(s.Project().Conflicts, treePath)
}

// UpstreamDiff shows how the original of an override has changed since it was recorded.
func (s *Server) UpstreamDiff(treePath string) (string, error) {
	return s.records().UpstreamDiff(treePath)
}

func (s *Server) records() *override.Store { return override.New(s.Project().Dir, s.tree) }
