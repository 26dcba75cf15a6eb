package app

import (
	"maps"
	"path"
	"slices"
	"sync"
	"time"
)

const (
	// A folder's score grows each time one of its files is written by a request
	// that followed its last announcement. At loopScore it is taken to be in a
	// loop: after three writes during a request, or nine just after one.
	loopScore     = 9
	duringRequest = 3
	afterRequest  = 1

	// File times lag the clock by up to a tick, and a backend may write after it has answered.
	clockLag   = 5 * time.Millisecond
	lateWrite  = 250 * time.Millisecond
	reloadTime = 2 * time.Second

	// A request by a page's script that stays open may be a long poll, during which
	// a person saves. Past quickFetch it weighs little, and past slowFetch nothing.
	quickFetch = 500 * time.Millisecond
	slowFetch  = 3 * time.Second

	keptRequests = 64
)

// loopGuard finds pages that cause their own reload, through a script or backend
// that writes a file each time it is asked. It goes by folder, since such files
// often have a new name each time.
type loopGuard struct {
	mu       sync.Mutex
	requests []*request
	folders  map[string]*suspect
}

type request struct {
	began, ended time.Time
	isPage       bool
}

type suspect struct {
	announced time.Time
	counted   *request
	score     int
	files     map[string]bool // those that scored
}

func newLoopGuard() *loopGuard { return &loopGuard{folders: map[string]*suspect{}} }

func (g *loopGuard) begin(isPage bool) (done func()) {
	r := &request{began: time.Now(), isPage: isPage}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.requests = append(g.requests[max(0, len(g.requests)-keptRequests+1):], r)
	return func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		if r.ended.IsZero() {
			r.ended = time.Now()
		}
	}
}

// judge reports whether a change is part of a loop, and whether that is news.
func (g *loopGuard) judge(treePath string, writtenAt func() time.Time) (looping, began bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.requests) == 0 {
		return false, false
	}
	now, dir := time.Now(), path.Dir(treePath)
	cause, weight := g.causeOf(writtenAt())
	s := g.folders[dir]
	switch {
	case cause == nil:
		if s != nil && s.score < loopScore && s.files[treePath] {
			delete(g.folders, dir) // It was a person who wrote the file.
		}
		return false, false
	case s != nil && s.score >= loopScore:
		return weight == duringRequest || s.files[treePath], false
	case s == nil || cause.began.Sub(s.announced) > reloadTime:
		maps.DeleteFunc(g.folders, func(_ string, old *suspect) bool {
			return old.score < loopScore && now.Sub(old.announced) > time.Minute
		})
		s = &suspect{files: map[string]bool{}}
		g.folders[dir] = s
	}
	if cause != s.counted && cause.began.After(s.announced) {
		s.counted, s.score, s.files[treePath] = cause, s.score+weight, true
	}
	s.announced = now
	return s.score >= loopScore, s.score >= loopScore
}

// causeOf finds the request that most likely made a write.
func (g *loopGuard) causeOf(written time.Time) (cause *request, weight int) {
	for _, r := range slices.Backward(g.requests) {
		age, during := written.Sub(r.began), r.ended.IsZero() || written.Before(r.ended)
		switch {
		case age < -clockLag, age > slowFetch && !r.isPage:
		case during && (r.isPage || age < quickFetch):
			return r, duringRequest
		case cause == nil && (during || written.Before(r.ended.Add(lateWrite))):
			cause, weight = r, afterRequest
		}
	}
	return cause, weight
}
