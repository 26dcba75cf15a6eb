// Package serve answers HTTP requests from a tree.
package serve

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/devserve/devserve/internal/activity"
	"github.com/devserve/devserve/internal/route"
	"github.com/devserve/devserve/internal/script"
	"github.com/devserve/devserve/overlay"
	"github.com/devserve/devserve/reload"
)

// The client's own requests carry one of these headers. No script or backend sees them, nor does the log.
const (
	probeHeader   = "X-Devserve-Probe"   // is the backend up?
	refreshHeader = "X-Devserve-Refresh" // replace what the browser's cache holds
)

// Parts are what a Handler works with.
type Parts struct {
	Tree    *overlay.Tree
	Hub     *reload.Hub
	Scripts *script.Runner
	Log     *activity.Log
	// CatchUp returns once the tree has been updated for these disk paths.
	CatchUp func(ctx context.Context, diskPaths []string)
	// Dynamic is called when a script or backend starts on a request, and its result when that has answered.
	Dynamic func(isPage bool) (done func())
}

// Site is what changes with the project file.
type Site struct {
	*route.Router
	Dir string // the project's folder
}

// Handler serves a tree. It needs a Site before its first request.
type Handler struct {
	Parts
	site      atomic.Pointer[Site]
	resumed   atomic.Pointer[chan struct{}] // nil unless paused
	files     *fileCache
	transport *http.Transport
	hop       string // marks the requests that this server has proxied
}

// New returns a handler, which must be closed.
func New(parts Parts) *Handler {
	return &Handler{Parts: parts, files: newFileCache(), transport: newTransport(), hop: newHop()}
}

// SetSite applies to all later requests.
func (h *Handler) SetSite(site *Site) { h.site.Store(site) }

// Pause holds answers back while the tree and the site change, so that no file of
// one project is judged by the rules of another.
func (h *Handler) Pause() (resume func()) {
	resumed := make(chan struct{})
	h.resumed.Store(&resumed)
	return func() {
		h.resumed.Store(nil)
		close(resumed)
	}
}

// Site returns the present site.
func (h *Handler) Site() *Site { return h.site.Load() }

// Close drops idle connections to backends.
func (h *Handler) Close() { h.transport.CloseIdleConnections() }

// exchange is one request and its response.
type exchange struct {
	*Handler
	site     *Site
	w        *statusWriter
	r        *http.Request
	revision string // taken before anything is read
	isPage   bool
	layer    string
	retries  int
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	began := time.Now()
	x := &exchange{Handler: h, site: h.site.Load(), w: &statusWriter{ResponseWriter: w}, r: r}
	allowed := x.site.allowsHost(r.Host)
	if allowed && strings.HasPrefix(route.Normalise(r.URL.Path)+"/", reload.Prefix) {
		h.Hub.ServeHTTP(w, r)
		return
	}
	if r.Header[probeHeader] == nil && r.Header[refreshHeader] == nil {
		defer func() {
			h.Log.Add(activity.Event{
				Kind: activity.Request, Time: began, Elapsed: time.Since(began),
				Method: r.Method, Path: r.URL.Path, Status: x.w.status, Layer: x.layer,
			})
		}()
	}
	if !allowed {
		x.refuseHost()
		return
	}
	x.revision, x.isPage = h.Hub.Revision(), reload.WantsPage(r)
	if !x.preflight() {
		x.respond(x.resolve())
	}
}

// resolve routes the request, and again if the disk shows that the tree is behind.
func (x *exchange) resolve() route.Answer {
	const maxCatchUps = 3
	request := route.Request{Method: x.r.Method, Path: x.r.URL.Path, Languages: x.r.Header.Get("Accept-Language"), Navigation: x.isPage}
	for attempt := 0; ; attempt++ {
		before := x.Tree.Revision()
		answer := x.resolveInOneProject(request)
		var outdated []string
		for _, treePath := range answer.Consulted {
			outdated = append(outdated, x.Tree.Outdated(treePath)...)
		}
		if attempt == maxCatchUps || len(outdated) == 0 && x.Tree.Revision() == before {
			return answer
		}
		x.CatchUp(x.r.Context(), outdated)
		x.revision = x.Hub.Revision()
	}
}

func (x *exchange) resolveInOneProject(request route.Request) route.Answer {
	for {
		answer := x.site.Resolve(request)
		if resumed := x.resumed.Load(); resumed != nil {
			<-*resumed
		} else if x.Site() == x.site {
			return answer
		}
		x.site = x.Site()
	}
}

func (x *exchange) respond(answer route.Answer) {
	x.files.noteAbsent(answer)
	if answer.Kind != route.File && x.r.Header[refreshHeader] != nil {
		x.w.Header().Set("Cache-Control", "no-store")
		x.w.WriteHeader(http.StatusNoContent)
		return
	}
	if answer.Kind == route.Proxy {
		x.proxy(answer.Backend)
		return
	}
	header := x.w.Header()
	x.addConfiguredHeaders(header)
	if answer.Negotiated {
		header.Add("Vary", "Accept-Language")
	}
	switch answer.Kind {
	case route.File:
		x.serveFile(answer)
	case route.Script:
		x.runScript(script.Job{File: answer.Entry, PathInfo: answer.PathInfo})
	case route.Archive:
		x.serveArchive(answer.Entry)
	case route.Redirect:
		x.redirect(answer.Location)
	case route.Listing:
		x.serveListing(answer.Entry)
	case route.Unlisted:
		x.fail(x.unlisted(answer))
	case route.WrongMethod:
		header.Set("Allow", strings.Join(answer.Allow, ", "))
		x.fail(problem{Status: http.StatusMethodNotAllowed, Title: x.r.Method + " is not allowed here", Advice: "This path answers " + header.Get("Allow") + ". To send other methods to a backend, add a [[proxy]] or --proxy."})
	default:
		x.fail(x.notFound(answer))
	}
}

func (x *exchange) redirect(urlPath string) {
	status := http.StatusMovedPermanently
	if x.r.Method != http.MethodGet && x.r.Method != http.MethodHead {
		status = http.StatusPermanentRedirect
	}
	// The folder may be gone tomorrow, and another project may have this port.
	x.w.Header().Set("Cache-Control", "no-store")
	x.w.Header().Set("Location", (&url.URL{Path: urlPath, RawQuery: x.r.URL.RawQuery}).String())
	x.w.WriteHeader(status)
}
