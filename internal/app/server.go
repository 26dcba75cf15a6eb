// Package app is the running server: it loads a project, keeps its tree current, and tells browsers.
package app

import (
	"context"
	"errors"
	"log"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/devserve/devserve/internal/activity"
	"github.com/devserve/devserve/internal/build"
	"github.com/devserve/devserve/internal/script"
	"github.com/devserve/devserve/internal/serve"
	"github.com/devserve/devserve/internal/watch"
	"github.com/devserve/devserve/loose"
	"github.com/devserve/devserve/overlay"
	"github.com/devserve/devserve/reload"
)

// Options are the command line's say. What is set beats the project file.
type Options struct {
	// Load says what to serve. Its Watch and Log are the server's to set.
	Load       loose.Options
	Host       string
	Port       *int
	AllowHosts []string
	Poll       bool
	HTTPS      bool
	CertFile   string
	KeyFile    string
	// Redundant also looks for overrides that equal what they hide, which means reading them.
	Redundant bool
	// NewNotifier replaces the system's source of events.
	NewNotifier func() (watch.Notifier, error)
}

// ProjectError is a failure to read the project, as opposed to one to serve it.
type ProjectError struct{ error }

func (e ProjectError) Unwrap() error { return e.error }

// Server serves one project.
type Server struct {
	options   Options
	log       *activity.Log
	watcher   *watch.Watcher
	tree      *overlay.Tree
	hub       *reload.Hub
	scripts   *script.Runner
	handler   *serve.Handler
	announcer *announcer
	auditor   *auditor
	commands  *build.Runner
	listener  net.Listener
	origin    string

	// These belong to the watcher's loop.
	projectInputs, recordInputs *inputs
	remarks                     map[string]bool

	mu                         sync.Mutex
	project                    *loose.Project
	projectError, commandError string
}

// Start loads and scans the project, watches it, and opens the port. The caller must then call Run.
func Start(options Options) (*Server, error) {
	s := &Server{options: options, log: activity.NewLog()}
	s.watcher = watch.New(watch.Options{Poll: options.Poll, NewNotifier: options.NewNotifier, Warn: s.logger(activity.Warning)})
	project, err := s.load()
	if err == nil {
		s.tree, err = overlay.New(project.Tree, s.watcher)
	}
	if err != nil {
		s.watcher.Close()
		return nil, ProjectError{err}
	}
	s.assemble()
	if err = s.adopt(project); err != nil {
		err = ProjectError{err}
	} else {
		err = s.listen(project)
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *Server) assemble() {
	s.hub = reload.NewHub(reload.Options{
		AllowOrigin: func(r *http.Request) bool { return s.handler.AllowsOrigin(r) },
		Unchanged:   s.unchangedSince(),
		OnTabs:      s.log.Wake,
		OnReport: func(page, action string) {
			s.log.Add(activity.Event{Kind: activity.Browser, Path: page, Message: action})
		},
	})
	loops := newLoopGuard()
	s.scripts = script.New(s.tree, s.logger(activity.Note))
	s.handler = serve.New(serve.Parts{Tree: s.tree, Hub: s.hub, Scripts: s.scripts, Log: s.log, CatchUp: s.watcher.CatchUp, Dynamic: loops.begin})
	s.announcer = &announcer{hub: s.hub, handler: s.handler, log: s.log, loops: loops}
	s.auditor = newAuditor(s)
	s.commands = build.New(build.Options{
		Watcher: s.watcher, Log: s.log, Hold: s.announcer.hold,
		Failed: func(text string) { s.setError(&s.commandError, text) },
	})
}

// Run serves until ctx ends, and leaves no goroutine, watch or process behind.
func (s *Server) Run(ctx context.Context) error {
	const headerTimeout = 30 * time.Second
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	server := &http.Server{
		Handler: s.handler, ReadHeaderTimeout: headerTimeout, ErrorLog: log.New(serverLog{s}, "", 0),
		BaseContext: func(net.Listener) context.Context { return ctx },
	}
	var parts sync.WaitGroup
	parts.Go(func() { s.watcher.Run(ctx, s.apply) })
	parts.Go(func() { s.commands.Run(ctx) })
	parts.Go(func() { s.auditor.run(ctx) })
	parts.Go(func() {
		<-ctx.Done()
		_ = server.Close()
	})
	err := server.Serve(s.listener)
	cancel()
	parts.Wait()
	s.close()
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

func (s *Server) close() {
	s.hub.Close()
	s.scripts.Close()
	s.handler.Close()
	s.watcher.Close() // First, since that drops all watches at once.
	s.commands.Close()
	_ = s.tree.Close()
}

// apply is the one place where the tree changes.
func (s *Server) apply(batch watch.Batch) {
	if batch.Overflowed {
		s.logger(activity.Note)("the system dropped events, so all sources were scanned again")
	}
	changes, settingsChanged := s.update(batch)
	s.commands.Notice(batch)
	s.announcer.add(changes, settingsChanged)
	s.auditor.check(changes)
}

func (s *Server) update(batch watch.Batch) (changes []overlay.Change, settingsChanged bool) {
	if s.projectInputs.touchedBy(batch) && s.projectInputs.touchedBy(s.withoutHalfWrittenZips(batch)) {
		resume := s.handler.Pause()
		defer resume()
		changes = batch.Apply(s.tree)
		more, settingsChanged := s.reloadProject()
		return append(changes, more...), settingsChanged
	}
	changes = batch.Apply(s.tree)
	if s.recordInputs.touchedBy(batch) {
		s.auditProject(s.Project())
	}
	return changes, false
}

func (s *Server) setError(which *string, text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if *which == text {
		return
	}
	*which = text
	s.hub.SetError(s.errorText())
	s.log.Add(activity.Event{Kind: activity.Error, Message: s.errorText()})
}

func (s *Server) errorText() string {
	return strings.TrimSpace(s.projectError + "\n\n" + s.commandError)
}

func (s *Server) logger(kind activity.Kind) func(string) {
	return func(line string) { s.log.Add(activity.Event{Kind: kind, Message: line}) }
}

// serverLog keeps net/http's own messages off the terminal, and out of the log if they are only a browser's doubt about the certificate.
type serverLog struct{ *Server }

func (l serverLog) Write(line []byte) (int, error) {
	if text := strings.TrimSpace(string(line)); !strings.Contains(text, "TLS handshake error") {
		l.logger(activity.Warning)(text)
	}
	return len(line), nil
}
