package sweep

import (
	"context"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

const childVariable = "NAMEFOLD_TEST_CHILD"

func TestMain(m *testing.M) {
	if os.Getenv(childVariable) == "" {
		os.Exit(m.Run())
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

func TestAPoolOutlivesItsChildren(t *testing.T) {
	pool := Pool{Command: func() *exec.Cmd {
		cmd := exec.Command(os.Args[0])
		cmd.Env = append(os.Environ(), childVariable+"=1")
		return cmd
	}}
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
