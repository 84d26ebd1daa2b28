package sweep

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
)

// childMarker is set in the environment of a Pool's children, and so of all that they start.
const childMarker = "NAMEFOLD_SWEEP_CHILD"

const childsDuty = `a program that is started as a sweep's child must call cli.Main, or dispatch.ServeRuns, and print nothing before that`

// CheckNotChild fails in a Pool's child. One that began a sweep of its own, as the same main or test would if it
// ignored its arguments, would start children that do the same, without end.
func CheckNotChild() error {
	if os.Getenv(childMarker) != "" {
		return fmt.Errorf("this process is a sweep's child (%s is set), and may start none of its own: %s", childMarker, childsDuty)
	}
	return nil
}

// Pool does each run in a child process, so that one that crashes or exhausts the memory takes no
// other with it. A child does one run at a time, and is kept for the next.
type Pool struct {
	// Command describes a new child, which must call ServeTasks on its standard input and output.
	Command func() *exec.Cmd

	mu   sync.Mutex
	idle []*child
}

type child struct {
	cmd     *exec.Cmd
	tasks   *json.Encoder
	records *json.Decoder
	stderr  head
}

// head keeps the start of what is written to it, where a Go program says why it died.
type head struct{ text []byte }

func (h *head) Write(p []byte) (int, error) {
	h.text = append(h.text, p[:min(len(p), maxMessageRunes-len(h.text))]...)
	return len(p), nil
}

// Run is a Runner.
func (p *Pool) Run(ctx context.Context, task Task) Record {
	c, err := p.take()
	if err != nil {
		return crashed(task.Job, fmt.Errorf("cannot start a process for the run: %w", err))
	}
	spare := context.AfterFunc(ctx, func() { _ = c.cmd.Process.Kill() })
	var record Record
	err = c.tasks.Encode(task)
	if err == nil {
		err = c.records.Decode(&record)
	}
	if !spare() || err != nil {
		return crashed(task.Job, c.end(err))
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, c)
	return record
}

func crashed(job Job, err error) Record {
	record := job.Fail(err)
	record.Crashed = true
	return record
}

func (p *Pool) take() (*child, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if last := len(p.idle) - 1; last >= 0 {
		c := p.idle[last]
		p.idle = p.idle[:last]
		return c, nil
	}
	if err := CheckNotChild(); err != nil {
		return nil, err
	}
	c := &child{cmd: p.Command()}
	c.cmd.Env = append(c.cmd.Environ(), childMarker+"=1")
	c.cmd.Stderr = &c.stderr
	in, inErr := c.cmd.StdinPipe()
	out, outErr := c.cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return nil, err
	}
	c.tasks, c.records = json.NewEncoder(in), json.NewDecoder(out)
	return c, c.cmd.Start()
}

// end makes sure that the child is gone, and says how it went. failure is what went wrong in talking to it.
func (c *child) end(failure error) error {
	_ = c.cmd.Process.Kill()
	_ = c.cmd.Wait()
	cause, _, _ := strings.Cut(strings.TrimSpace(string(c.stderr.text)), "\n\n")
	_, notJSON := errors.AsType[*json.SyntaxError](failure)
	_, notRecord := errors.AsType[*json.UnmarshalTypeError](failure)
	switch {
	case notJSON || notRecord:
		return errors.New("the run's process printed something other than a result: " + childsDuty)
	case cause == "" && c.cmd.ProcessState.Success():
		cause = childsDuty
	case cause == "":
		cause = "it may have run out of memory"
	}
	return fmt.Errorf("the run's process ended (%s): %s", c.cmd.ProcessState, cause)
}

// Close ends the children that are not in a run. The pool can be used again.
func (p *Pool) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, c := range p.idle {
		_ = c.end(nil)
	}
	p.idle = nil
}

// ServeTasks is the child's side of a Pool. It returns as soon as its input ends, even amid a run,
// so that a parent that is killed leaves nothing running.
func ServeTasks(in io.Reader, out io.Writer, run Runner) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	for tasks := json.NewDecoder(in); ; {
		var task Task
		if err := tasks.Decode(&task); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		// The write fails only if the parent has gone, and then the input ends too.
		go func() { _ = json.NewEncoder(out).Encode(run(ctx, task)) }()
	}
}
