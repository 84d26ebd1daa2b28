package sweep

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

const childVariable = "NAMEFOLD_TEST_CHILD"

func TestMain(m *testing.M) {
	switch os.Getenv(childVariable) {
	case "":
		os.Exit(m.Run())
	case "quiet":
		return
	case "talkative":
		fmt.Println("PASS")
		return
	case "parent": // its own child would be quiet, so this ends even without the guard
		fmt.Fprintln(os.Stderr, poolOf("quiet").Run(context.Background(), Task{}).Error)
		os.Exit(1)
	}
	_ = ServeTasks(os.Stdin, os.Stdout, func(_ context.Context, task Task) Record {
		switch task.Job.Key {
		case "crash":
			panic("out of luck")
		case "hang":
			time.Sleep(time.Minute)
		}
		return Record{Key: task.Job.Key, Figures: map[string]float64{"pid": float64(os.Getpid())}}
	})
}

func poolOf(role string) *Pool {
	return &Pool{Command: func() *exec.Cmd {
		cmd := exec.Command(os.Args[0])
		cmd.Env = append(os.Environ(), childVariable+"="+role)
		return cmd
	}}
}

func TestAChildThatServesNoRunsFailsAndStartsNoChildren(t *testing.T) {
	for role, want := range map[string]string{
		"parent":    "may start none of its own",
		"talkative": "printed something other than a result",
		"quiet":     "must call cli.Main",
	} {
		if record := poolOf(role).Run(t.Context(), Task{}); !strings.Contains(record.Error, want) {
			t.Errorf("%s: got %q, want %q", role, record.Error, want)
		}
	}
}

func TestAPoolOutlivesItsChildren(t *testing.T) {
	pool := poolOf("server")
	defer pool.Close()
	run := func(ctx context.Context, key string) Record { return pool.Run(ctx, Task{Job: Job{Key: key}}) }
	first := run(t.Context(), "a").Figures["pid"]
	if second := run(t.Context(), "b").Figures["pid"]; first == 0 || second != first {
		t.Errorf("process %v, then %v", first, second)
	}
	if crashed := run(t.Context(), "crash"); crashed.Key != "crash" || !crashed.Crashed || !strings.Contains(crashed.Error, "out of luck") {
		t.Errorf("%+v", crashed)
	}
	brief, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if stopped := run(brief, "hang"); stopped.Error == "" {
		t.Errorf("%+v", stopped)
	}
	if last := run(t.Context(), "c"); last.Error != "" || last.Figures["pid"] == first {
		t.Errorf("%+v", last)
	}
}
