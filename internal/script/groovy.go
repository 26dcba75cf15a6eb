package script

import (
	"fmt"
	"io"
	"net/http"
	"path"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/devserve/devserve/internal/disk"
	"github.com/devserve/devserve/internal/text"
	"github.com/devserve/devserve/overlay"
)

const (
	maxSourceSize = 16 << 20

	// A script that is past its time stops at its next write. If that does not
	// come this soon, the only way to stop it is to end the whole process.
	overrunGrace = 250 * time.Millisecond
)

func (x *run) runGroovy() error {
	source, err := readSource(x.File)
	if err != nil {
		return scriptError("%s", x.withTreePaths(err.Error()))
	}
	keys, err := x.globalContext()
	if err != nil {
		return err
	}
	classes, generation, err := x.classPath.update(x)
	if err != nil {
		return err
	}
	vm, c, err := x.connectToGroovy()
	if err != nil {
		return err
	}
	defer func() { _ = c.Close() }()
	defer x.startClock()()
	// The conversation outlasts a client that leaves, so that an endless script is still stopped.
	defer time.AfterFunc(x.limit+overrunGrace, func() { vm.stop(x.File.Path + " ran past the time limit") }).Stop()
	body := ""
	if x.body.file != nil {
		body = x.body.file.Name()
	}
	err = x.sendJob(c, keys, x.File.Path, x.Interpreter, source, strconv.Itoa(x.defaultStatus()), body, classes, strconv.Itoa(generation))
	var failed *failure
	if err == nil {
		failed, err = x.converseWithGroovy(c)
	}
	if err != nil {
		return &Error{http.StatusBadGateway, "Groovy ended",
			fmt.Sprintf("Groovy ended while %s ran: %s. The next request starts it again.", x.File.Path, vm.whyEnded())}
	}
	if failed != nil {
		x.log(x.File.Path + ": " + failed.message)
		return x.explain(failed.withoutGroovySource())
	}
	return nil
}

func (x *run) converseWithGroovy(c channel) (failed *failure, err error) {
	for err == nil {
		var message []string
		switch message, err = c.receive(); {
		case err != nil:
		case is(message, "write", 1):
			if _, gone := io.WriteString(x.out, message[1]); gone == nil {
				err = c.send("more")
			} else {
				err = c.send()
			}
		case is(message, "view", 1):
			err = c.send(x.findView(message[1])...)
		case is(message, "fail", 3):
			failed, err = new(failureIn(message)), c.send()
		case is(message, "done", 0):
			return failed, nil
		default:
			err = errBadMessage
		}
	}
	return nil, err
}

var viewKinds = map[string]string{".gt": groovyTemplate, ".groovy": groovy}

func (r *Runner) findView(name string) []string {
	treePath := path.Join(viewsFolder, name)
	kind := viewKinds[strings.ToLower(path.Ext(name))]
	if kind == "" || !strings.HasPrefix(treePath, viewsFolder+"/") {
		return []string{fmt.Sprintf("%q is no view; set request.view to the name of a .gt or .groovy file in %s", name, viewsFolder)}
	}
	view, found := r.tree.Lookup(treePath)
	if !found || view.IsDir {
		return []string{fmt.Sprintf("no layer has the view %s; create it, or correct request.view", treePath)}
	}
	source, err := readSource(view)
	if err != nil {
		return []string{err.Error()}
	}
	return []string{treePath, kind, source}
}

func readSource(file overlay.Entry) (string, error) {
	opened, err := file.Sources[0].Open()
	if err != nil {
		return "", fmt.Errorf("%s cannot be read: %w", file.Path, disk.Cause(err))
	}
	defer func() { _ = opened.Close() }()
	data, err := io.ReadAll(io.LimitReader(opened, maxSourceSize+1))
	if len(data) > maxSourceSize {
		return "", fmt.Errorf("%s is larger than %d MiB; split it", file.Path, maxSourceSize>>20)
	}
	var source string
	if err == nil {
		source, _, err = text.Decode(data, "")
	}
	if err != nil {
		return "", fmt.Errorf("%s cannot be read: %w", file.Path, disk.Cause(err))
	}
	return source, nil
}

// classPath is a copy of the merged scripts folder. A list of the layers' own
// folders would not do: it cannot leave out excluded files or look into zips.
type classPath struct {
	mu sync.Mutex
	mirror
}

// update returns the copy's folder, and a number that changes with its contents.
func (c *classPath) update(x *run) (dir string, generation int, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	files := map[string]overlay.Source{}
	for file := range x.tree.Files(scriptsFolder) {
		files[file.Path] = file.Sources[0]
	}
	err = c.mirror.update(x.running, &x.scratch, files)
	return c.pathOf(scriptsFolder), c.generation, err
}
