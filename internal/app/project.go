package app

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/devserve/devserve/internal/activity"
	"github.com/devserve/devserve/internal/disk"
	"github.com/devserve/devserve/internal/override"
	"github.com/devserve/devserve/internal/route"
	"github.com/devserve/devserve/internal/serve"
	"github.com/devserve/devserve/internal/watch"
	"github.com/devserve/devserve/internal/zipfile"
	"github.com/devserve/devserve/loose"
	"github.com/devserve/devserve/overlay"
)

// load reads the project, watching each file before it is read.
func (s *Server) load() (*loose.Project, error) {
	defer s.projectInputs.release()
	s.projectInputs = newInputs(s.watcher)
	options, said := s.options.Load, s.remarks
	s.remarks = map[string]bool{}
	options.Watch = s.projectInputs.watch
	options.Log = func(line string) {
		if s.remarks[line] = true; !said[line] {
			s.logger(activity.Note)(line)
		}
	}
	project, err := loose.Load(options)
	if err != nil {
		return nil, err
	}
	settings := &project.Serve
	settings.Host = cmp.Or(s.options.Host, settings.Host)
	settings.AllowedHosts = slices.Concat(settings.AllowedHosts, s.options.AllowHosts)
	if s.options.Port != nil {
		settings.Port, settings.PortChosen = *s.options.Port, true
	}
	return project, nil
}

// reloadProject keeps the last good project if the new one cannot be read.
func (s *Server) reloadProject() (changes []overlay.Change, settingsChanged bool) {
	old := s.Project()
	project, err := s.load()
	// Falling back on the plain folder would serve files that the project never meant to.
	if err == nil && old.Format != "" && (project.Format == "" || project.Dir != old.Dir) {
		err = fmt.Errorf("%s is gone; restore it, or start devserve again to serve what is here now", old.Title)
	}
	if err == nil {
		changes, err = s.tree.Reconfigure(project.Tree)
	}
	if err == nil {
		err = s.adopt(project)
	}
	if err != nil {
		s.setError(&s.projectError, err.Error())
		return changes, false
	}
	s.setError(&s.projectError, "")
	if identity(project) != identity(old) {
		s.logger(activity.Note)("reloaded " + project.Title)
	}
	now, before := project.Serve, old.Serve
	if now.Host != before.Host || now.Port != before.Port {
		s.logger(activity.Warning)("a new host or port takes effect when devserve is started again")
	}
	now.Host, now.Port, now.PortChosen = before.Host, before.Port, before.PortChosen
	return changes, !reflect.DeepEqual(now, before) || !reflect.DeepEqual(project.Proxies, old.Proxies)
}

// withoutHalfWrittenZips drops the zips that give layers and cannot be read just
// now. Loading the project from one would lose those layers, where the tree
// keeps their last good contents.
func (s *Server) withoutHalfWrittenZips(batch watch.Batch) watch.Batch {
	zips := map[string]bool{}
	for _, layer := range s.Project().Tree.Layers {
		if at := zipfile.Parse(layer.Source); at.Zipped {
			zips[disk.Real(at.File)] = true
		}
	}
	batch.Paths = slices.DeleteFunc(slices.Clone(batch.Paths), func(path string) bool {
		if !zips[path] {
			return false
		}
		archive, err := zipfile.Open(path, nil)
		if err == nil {
			archive.Release()
		}
		return err != nil && !disk.Absent(err)
	})
	return batch
}

// adopt applies all of a project but its layers.
func (s *Server) adopt(project *loose.Project) error {
	router, err := route.New(project, s.tree)
	if err != nil {
		return err
	}
	s.mu.Lock()
	s.project = project
	s.mu.Unlock()
	s.handler.SetSite(&serve.Site{Router: router, Dir: project.Dir})
	s.hub.SetIdentity(identity(project))
	s.auditProject(project)
	return s.commands.Configure(project.Dir, project.Runs)
}

func (s *Server) auditProject(project *loose.Project) {
	defer s.recordInputs.release()
	s.recordInputs = newInputs(s.watcher)
	s.recordInputs.watch(override.New(project.Dir, s.tree).RecordFile(), false)
	s.auditor.restart(project)
}

// identity is equal for projects that give the same site from the same disk.
func identity(project *loose.Project) string {
	settings := project.Serve
	settings.Port, settings.PortChosen = 0, false
	parts := []any{settings}
	for _, layer := range project.Tree.Layers {
		parts = append(parts, layer.Source, layer.Target, layer.Include, layer.Exclude, layer.Omit, layer.FollowSymlinks)
	}
	encoded, _ := json.Marshal(append(parts, project.Proxies)) // Plain data always encodes.
	return string(encoded)
}

// unchangedSince answers the tabs of an earlier run, which all ask about the same time.
func (s *Server) unchangedSince() func(time.Time) bool {
	var mu sync.Mutex
	var asked time.Time
	var revision uint64
	var unchanged bool
	return func(since time.Time) bool {
		mu.Lock()
		defer mu.Unlock()
		if now := s.tree.Revision(); !since.Equal(asked) || now != revision {
			asked, revision, unchanged = since, now, !s.tree.ChangedSince(since)
		}
		return unchanged
	}
}

// inputs are the disk paths that something was read from.
type inputs struct {
	watcher       *watch.Watcher
	names, listed map[string]bool
	releases      []func()
}

func newInputs(watcher *watch.Watcher) *inputs {
	return &inputs{watcher: watcher, names: map[string]bool{}, listed: map[string]bool{}}
}

func (in *inputs) watch(path string, listing bool) {
	resolved, _, _ := disk.Resolve("", path, func(step string) {
		if !in.names[step] {
			in.names[step] = true
			in.releases = append(in.releases, in.watcher.WatchName(step, false))
		}
	})
	if listing && !in.listed[resolved] {
		in.listed[resolved] = true
		in.releases = append(in.releases, in.watcher.WatchFolder(resolved, false))
	}
}

func (in *inputs) touchedBy(batch watch.Batch) bool {
	return batch.Overflowed || slices.ContainsFunc(batch.Paths, func(path string) bool {
		_, name := filepath.Split(path)
		return in.names[path] || name != "" && !disk.Ignored(name) && in.listed[filepath.Dir(path)]
	})
}

func (in *inputs) release() {
	if in == nil {
		return
	}
	for _, release := range in.releases {
		release()
	}
}
