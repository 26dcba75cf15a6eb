package amd

// goja cannot interrupt a built-in function, and Go cannot recover from a full
// stack or a failed allocation. So a script runs in a second copy of this
// program, which init turns into an evaluator before main starts.

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/devserve/devserve/loose/internal/input"
)

// evaluatorFlag as the only argument makes the program an evaluator.
const evaluatorFlag = "--devserve-evaluate-amd-config"

// An evaluator holds the limits itself. This is for one that cannot even do that.
const evaluatorPatience = maxRunTime + 10*time.Second

// job is what an evaluator reads, as JSON.
type job struct {
	Dir, Location, Text string
	Environment         *environment
}

// answer is one line that an evaluator writes. The last has a Config or a Mistake.
type answer struct {
	Log     string
	Config  *config
	Mistake string
}

func init() {
	if len(os.Args) == 2 && os.Args[1] == evaluatorFlag {
		serveJob(os.Stdin, os.Stdout)
		os.Exit(0)
	}
}

func serveJob(in io.Reader, out io.Writer) {
	// Writing fails only if the asker has gone.
	send := func(a answer) { _ = json.NewEncoder(out).Encode(a) }
	var j job
	if err := json.NewDecoder(in).Decode(&j); err != nil {
		send(answer{Mistake: err.Error()})
		return
	}
	debug.SetMaxStack(maxStackSize)
	s := newScript(&input.Reader{Dir: j.Dir}, j.Location, j.Text)
	if c, err := evaluate(s, j.Environment, func(line string) { send(answer{Log: line}) }); err != nil {
		send(answer{Mistake: err.Error()})
	} else {
		send(answer{Config: c})
	}
}

// evaluateApart is evaluate in a process of its own, which has ended when it returns.
func evaluateApart(s *script, env *environment) (*config, error) {
	ctx, end := context.WithTimeout(context.Background(), evaluatorPatience)
	defer end()
	var crash strings.Builder
	evaluator, answers, err := startEvaluator(ctx, job{s.files.Dir, s.location, s.text, env}, &crash)
	if err != nil {
		return nil, s.errorf(0, "the process that evaluates it cannot be started (%v); restart devserve", err)
	}
	last, answered := lastAnswer(s, answers)
	overdue := ctx.Err() != nil
	if answered {
		end()
	}
	exit := evaluator.Wait()
	switch {
	case answered && last.Config != nil:
		return last.Config, nil
	case answered:
		return nil, errors.New(last.Mistake)
	case overdue:
		return nil, s.errorf(0, "%w", errTime)
	case strings.Contains(crash.String(), "stack overflow"):
		return nil, s.errorf(0, "%w", errNesting)
	}
	return nil, s.errorf(0, "the script ended the process that evaluates it (%v); look for a list or a string beyond the memory limit of %d MiB", exit, maxHeapGrowth>>20)
}

func startEvaluator(ctx context.Context, j job, stderr io.Writer) (*exec.Cmd, io.Reader, error) {
	program, err := ownProgram()
	if err != nil {
		return nil, nil, err
	}
	request, err := json.Marshal(j)
	if err != nil {
		return nil, nil, err
	}
	evaluator := exec.CommandContext(ctx, program, evaluatorFlag)
	evaluator.Stdin, evaluator.Stderr = bytes.NewReader(request), stderr
	answers, err := evaluator.StdoutPipe()
	if err != nil {
		return nil, nil, err
	}
	return evaluator, answers, evaluator.Start()
}

// ownProgram on Linux names the running program even after an upgrade has replaced its file.
func ownProgram() (string, error) {
	if runtime.GOOS == "linux" {
		return "/proc/self/exe", nil
	}
	return os.Executable()
}

// lastAnswer passes the console's lines on to the log. It reports false if the evaluator ends without a result.
func lastAnswer(s *script, answers io.Reader) (answer, bool) {
	for decoder := json.NewDecoder(answers); ; {
		var a answer
		if err := decoder.Decode(&a); err != nil || a.Log == "" {
			return a, err == nil
		}
		s.files.Logf("%s: %s", s.files.Place(s.location, 0), a.Log)
	}
}
