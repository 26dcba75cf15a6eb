package serve

import (
	"errors"
	"io"
	"maps"
	"net/http"

	"github.com/devserve/devserve/internal/script"
	"github.com/devserve/devserve/reload"
)

func (x *exchange) runScript(job script.Job) {
	if !x.mayRunScript() {
		x.sendProblem(problem{
			Status: http.StatusForbidden, Title: "Another site may not run this script",
			Advice: "To allow it, add its origin to cors, or its name to allowed_hosts, under [serve] in devserve.toml.",
		})
		return
	}
	if err := x.tryScript(job, ""); err != nil {
		failure := problem{Status: http.StatusInternalServerError, Title: "The script failed", Detail: err.Error()}
		if known, ok := errors.AsType[*script.Error](err); ok {
			failure.Status, failure.Title, failure.Detail = known.Status, known.Title, known.Detail
		}
		x.fail(failure)
	}
}

// tryScript sends a script's response, with cause shown over it. After an error nothing has been sent.
func (x *exchange) tryScript(job script.Job, cause string) error {
	job.Request, job.Interpreter, job.Base, job.Dir = x.r, x.site.Interpreter(job.File.Path), x.site.Settings.Base, x.site.Dir
	x.nameLayer(job.File)
	done := x.Dynamic(x.isPage)
	response, err := x.Scripts.Run(job)
	done()
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	header := x.w.Header()
	maps.Copy(header, response.Header)
	setDefault(header, "Cache-Control", "max-age=0")
	response.Header = header
	x.injectResponse(response, reload.Page{Unknown: true, Error: cause})
	x.w.WriteHeader(response.StatusCode)
	_, err = io.Copy(flushingWriter{x.w}, response.Body)
	if _, failed := errors.AsType[*script.Error](err); failed {
		panic(http.ErrAbortHandler) // Ending normally would pass half a response off as whole.
	}
	return nil
}

// flushingWriter passes output on as it comes.
type flushingWriter struct{ w http.ResponseWriter }

func (f flushingWriter) Write(p []byte) (int, error) {
	n, err := f.w.Write(p)
	if err != nil {
		return n, err
	}
	return n, http.NewResponseController(f.w).Flush()
}
