// Package build runs a project's [[run]] commands.
package build

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/devserve/devserve/internal/activity"
	"github.com/devserve/devserve/internal/watch"
	"github.com/devserve/devserve/loose"
)

// Options connect a Runner to the server. The functions must not call the Runner.
type Options struct {
	Watcher *watch.Watcher
	Log     *activity.Log
	// Hold is called with true when a command becomes due, and with false when all have ended and their output has been seen.
	Hold func(bool)
	// Failed takes the text of all present failures, or "" when there are none.
	Failed func(string)
}

// Runner runs the watching commands one at a time, in their order, so that one can feed the next.
type Runner struct {
	Options
	wake chan struct{}

	mu       sync.Mutex
	commands []*command
	running  bool
}

type command struct {
	loose.Run
	dir     string
	trigger *trigger // nil for a command that is kept running
	stop    context.CancelFunc

	due     bool
	failure string
	reruns  reruns
}

// New returns a runner with no commands.
func New(options Options) *Runner {
	return &Runner{Options: options, wake: make(chan struct{}, 1)}
}

// Configure switches to another list of commands. Those that stay the same are left alone.
func (r *Runner) Configure(dir string, runs []loose.Run) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	old := slices.Clone(r.commands)
	var commands []*command
	var failure error
	for _, run := range runs {
		if at := slices.IndexFunc(old, func(c *command) bool { return c.dir == dir && reflect.DeepEqual(c.Run, run) }); at >= 0 {
			commands, old = append(commands, old[at]), slices.Delete(old, at, at+1)
		} else if t, err := newTrigger(dir, run, r.Watcher); err != nil {
			failure = fmt.Errorf("command %q: %w", run.Command, err)
		} else {
			commands = append(commands, &command{Run: run, dir: dir, trigger: t, due: true})
		}
	}
	for _, c := range old {
		c.close()
	}
	r.commands = commands
	r.publishFailures()
	r.schedule()
	return failure
}

func (c *command) close() {
	if c.stop != nil {
		c.stop()
	}
	if c.trigger != nil {
		c.trigger.close()
	}
}

// Notice makes the commands due whose files are in the batch.
func (r *Runner) Notice(batch watch.Batch) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, c := range r.commands {
		if c.trigger == nil {
			continue
		}
		changed := c.trigger.changed(batch)
		if len(changed) == 0 {
			continue
		}
		c.due = true
		c.reruns.notice(changed, r.running)
	}
	r.schedule()
}

func (r *Runner) schedule() {
	if r.nextDue() != nil {
		r.Hold(true)
	}
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

func (r *Runner) nextDue() *command {
	if at := slices.IndexFunc(r.commands, func(c *command) bool { return c.due && c.trigger != nil }); at >= 0 {
		return r.commands[at]
	}
	return nil
}

// Run runs commands as they become due. When ctx ends it ends them all, and waits for that.
func (r *Runner) Run(ctx context.Context) {
	var all sync.WaitGroup
	defer all.Wait()
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.wake:
		}
		r.mu.Lock()
		for _, c := range r.commands {
			if c.due && c.trigger == nil {
				own := c.begin(ctx)
				all.Go(func() { r.execute(own, c) })
			}
		}
		if !r.running {
			if r.running = r.nextDue() != nil; r.running {
				all.Go(func() { r.runDue(ctx) })
			} else {
				r.Hold(false)
			}
		}
		r.mu.Unlock()
	}
}

func (c *command) begin(ctx context.Context) context.Context {
	if c.stop != nil {
		c.stop()
	}
	ctx, c.stop = context.WithCancel(ctx)
	c.due = false
	return ctx
}

func (r *Runner) runDue(ctx context.Context) {
	for {
		c, own := r.take(ctx)
		if c == nil {
			return
		}
		r.execute(own, c)
		r.Watcher.Drain(ctx)
	}
}

// take picks the next command to run. If there is none, it lets the reloads go.
func (r *Runner) take(ctx context.Context) (*command, context.Context) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for c := r.nextDue(); c != nil && ctx.Err() == nil; c = r.nextDue() {
		culprit := c.reruns.loopsOn()
		if culprit == "" {
			return c, c.begin(ctx)
		}
		c.due = false
		c.failure = fmt.Sprintf("The command %q was stopped: it set itself off %d times in a row by writing %s. Add that file to its outputs. It runs again on the next change.", c.Command, c.reruns.count-1, culprit)
		r.publishFailures()
	}
	for _, c := range r.commands {
		c.reruns.rest()
	}
	r.running = false
	r.Hold(false)
	return nil, nil
}

func (r *Runner) publishFailures() {
	var failures []string
	for _, c := range r.commands {
		if c.failure != "" {
			failures = append(failures, c.failure)
		}
	}
	r.Failed(strings.Join(failures, "\n\n"))
}

// Close releases the watches. Run must have returned.
func (r *Runner) Close() {
	for _, c := range r.commands {
		c.close()
	}
}
