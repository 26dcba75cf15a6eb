package app

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/devserve/devserve/internal/activity"
	"github.com/devserve/devserve/internal/audit"
	"github.com/devserve/devserve/internal/text"
	"github.com/devserve/devserve/loose"
	"github.com/devserve/devserve/overlay"
)

const (
	// Audits read files, so they stay out of the way of the reload that a save sets off.
	auditDelay         = 100 * time.Millisecond
	maxLoggedConflicts = 20
)

// auditor keeps the conflicts that depend on files' contents current, away from the watcher's loop.
type auditor struct {
	server *Server
	wake   chan struct{}
	logged map[overlay.Conflict]bool

	mu      sync.Mutex
	current *audit.Audit
	next    *audit.Audit // to be checked whole
	paths   []string
}

func newAuditor(server *Server) *auditor {
	return &auditor{server: server, wake: make(chan struct{}, 1)}
}

func (a *auditor) restart(project *loose.Project) {
	next := audit.New(project, a.server.tree)
	next.Redundant = a.server.options.Redundant
	a.mu.Lock()
	a.next, a.paths = next, nil
	a.mu.Unlock()
	a.check(nil)
}

func (a *auditor) check(changes []overlay.Change) {
	a.mu.Lock()
	for _, change := range changes {
		a.paths = append(a.paths, change.Path)
	}
	a.mu.Unlock()
	select {
	case a.wake <- struct{}{}:
	default:
	}
}

func (a *auditor) conflicts() []overlay.Conflict {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.current == nil {
		return nil
	}
	return a.current.Conflicts()
}

func (a *auditor) run(ctx context.Context) {
	for {
		a.work(ctx)
		select {
		case <-ctx.Done():
			return
		case <-a.wake:
			a.server.log.Wake()
		}
		select {
		case <-ctx.Done():
		case <-time.After(auditDelay):
		}
	}
}

func (a *auditor) work(ctx context.Context) {
	a.mu.Lock()
	current, next, paths := a.current, a.next, a.paths
	a.next, a.paths = nil, nil
	a.mu.Unlock()
	if next == nil {
		current.Check(ctx, slices.Compact(slices.Sorted(slices.Values(paths))))
	} else {
		a.logNewConflicts()
		next.CheckAll(ctx)
		a.mu.Lock()
		a.current = next
		a.mu.Unlock()
	}
	a.logNewConflicts()
	a.server.log.Wake()
}

func (a *auditor) logNewConflicts() {
	present, fresh := map[overlay.Conflict]bool{}, 0
	for _, conflict := range a.server.Conflicts() {
		if present[conflict] = true; a.logged[conflict] || conflict.Severity == overlay.Info {
			continue
		}
		if fresh++; fresh <= maxLoggedConflicts {
			a.server.log.Add(activity.Event{
				Kind: activity.Conflict, Path: conflict.Path, Problem: conflict.Kind, Severity: string(conflict.Severity), Message: conflict.Message,
			})
		}
	}
	if more := fresh - maxLoggedConflicts; more > 0 {
		a.server.logger(activity.Note)("and " + text.Count(more, "more conflict") + `; "devserve check" lists them all`)
	}
	a.logged = present
}
