package app

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/devserve/devserve/internal/activity"
	"github.com/devserve/devserve/internal/serve"
	"github.com/devserve/devserve/overlay"
	"github.com/devserve/devserve/reload"
)

const (
	// More edits to shadowed files than this in one batch are an upgrade or a checkout, not a person's mistake.
	maxShadowedNotices = 20
	maxLoggedChanges   = 1000
)

// announcer turns changes of the tree into messages for browsers and the log.
type announcer struct {
	hub     *reload.Hub
	handler *serve.Handler
	log     *activity.Log
	loops   *loopGuard

	mu       sync.Mutex
	held     bool
	all      bool
	net      map[string]overlay.Change
	shadowed map[string]overlay.Change
}

// hold keeps announcements back, and with false sends their net effect.
func (a *announcer) hold(held bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.held = held
	a.flush()
}

func (a *announcer) add(changes []overlay.Change, all bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.net == nil {
		a.net, a.shadowed = map[string]overlay.Change{}, map[string]overlay.Change{}
	}
	for _, change := range changes {
		if change.Visible() {
			a.fold(change)
		} else if change.Op == overlay.Shadowed {
			a.shadowed[change.Path] = change
		}
	}
	a.all = a.all || all
	a.flush()
}

func (a *announcer) fold(change overlay.Change) {
	switch before := a.net[change.Path].Op; {
	case before == overlay.Added && change.Op == overlay.Removed:
		delete(a.net, change.Path)
		return
	case before == overlay.Added:
		change.Op = overlay.Added
	case before == overlay.Removed:
		change.Op = overlay.Changed
	}
	a.net[change.Path] = change
}

func (a *announcer) flush() {
	if a.held || a.net == nil {
		return
	}
	site := a.handler.Site()
	var announced []reload.Change
	var logged []activity.PathChange
	for _, treePath := range slices.Sorted(maps.Keys(a.net)) {
		change := a.net[treePath]
		if inUnusedDotFolder(treePath, site) || !a.handler.IsNews(treePath) && change.Op == overlay.Changed {
			continue
		}
		announced = append(announced, reload.Change{Path: site.URLPath(treePath), Op: reload.Op(change.Op), Looping: a.looping(treePath)})
		logged = append(logged, activity.PathChange{Path: treePath, Op: string(change.Op), Layer: change.Layer})
	}
	switch {
	case a.all:
		a.hub.AnnounceAll()
		a.log.Add(activity.Event{Kind: activity.Change, Message: "the settings changed, so all tabs reload"})
	case len(logged) > maxLoggedChanges:
		a.hub.AnnounceAll()
		a.log.Add(activity.Event{Kind: activity.Change, Message: fmt.Sprintf("%d files changed, so all tabs reload", len(logged))})
	case len(logged) > 0:
		a.hub.Announce(announced...)
		a.log.Add(activity.Event{Kind: activity.Change, Changes: logged})
	}
	a.tellShadowed(site)
	a.all, a.net, a.shadowed = false, nil, nil
}

func (a *announcer) tellShadowed(site *serve.Site) {
	if len(a.shadowed) > maxShadowedNotices {
		a.log.Add(activity.Event{Kind: activity.Note, Message: fmt.Sprintf("%d files changed that other layers hide", len(a.shadowed))})
		return
	}
	for _, treePath := range slices.Sorted(maps.Keys(a.shadowed)) {
		if change := a.shadowed[treePath]; !inUnusedDotFolder(treePath, site) {
			a.hub.Shadowed(site.URLPath(treePath), change.Layer, change.By)
			a.log.Add(activity.Event{Kind: activity.Shadowed, Path: treePath, Layer: change.Layer, By: change.By})
		}
	}
}

func (a *announcer) looping(treePath string) bool {
	looping, began := a.loops.judge(treePath, func() time.Time {
		if entry, ok := a.handler.Tree.Lookup(treePath); ok {
			if info, err := entry.Sources[0].Stat(); err == nil {
				return info.ModTime()
			}
		}
		return time.Now()
	})
	if began {
		a.log.Add(activity.Event{Kind: activity.Warning, Path: treePath, Message: "loading a page keeps changing this file, so tabs no longer reload for that; exclude it from its layer"})
	}
	return looping
}

// inUnusedDotFolder tells the files of editors and other tools from those that can shape a page.
func inUnusedDotFolder(treePath string, site *serve.Site) bool {
	dir := path.Dir(treePath) + "/"
	if !strings.Contains(strings.ReplaceAll(dir, "/.well-known/", "/"), "/.") || strings.Contains(dir, "/.app/") {
		return false
	}
	settings := &site.Settings
	return !slices.ContainsFunc([]string{settings.ErrorPages, path.Dir(settings.ListingView)}, func(used string) bool {
		return len(used) > 1 && strings.HasPrefix(dir, strings.TrimSuffix(used, "/")+"/")
	})
}
