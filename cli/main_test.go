//go:build unix

package cli

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestAWaitingCommandAnswersAtOnceAndEndsOnInterrupt(t *testing.T) {
	routes := filepath.Join(t.TempDir(), "routes")
	if err := os.WriteFile(routes, []byte("/a east\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "namefold", "lookup", "--routes", routes) // TestMain puts it on PATH
	var stderr strings.Builder
	cmd.Stderr = &stderr
	names, _ := cmd.StdinPipe()
	answers, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	if _, err := io.WriteString(names, "/a/b\n"); err != nil {
		t.Error(err)
	}
	if got, err := bufio.NewReader(answers).ReadString('\n'); got != "/a\teast\n" {
		t.Errorf("with standard input still open, got %q, %v", got, err)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Error(err)
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitFailed || stderr.String() != "namefold: interrupted\n" {
		t.Errorf("ended with %v and %q", err, &stderr)
	}
}

func TestAHangUpLeavesNoFileAndSparesACommandUnderNohup(t *testing.T) {
	for _, nohup := range []bool{false, true} {
		script, wantFiles := "", 0
		if nohup {
			script, wantFiles = "trap '' HUP;", 1
		} else if signal.Ignored(syscall.SIGHUP) {
			continue // the tests themselves run under nohup
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		cmd := exec.CommandContext(ctx, "sh", "-c", script+"exec namefold codec pack - -o packed")
		cmd.Dir = t.TempDir()
		files := func() []os.DirEntry { entries, _ := os.ReadDir(cmd.Dir); return entries }
		text, _ := cmd.StdinPipe()
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		for len(files()) == 0 && ctx.Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
		if err := cmd.Process.Signal(syscall.SIGHUP); err != nil {
			t.Error(err)
		}
		if nohup {
			time.Sleep(time.Second) // longer than a stop may take
			_ = text.Close()
		}
		if err := cmd.Wait(); len(files()) != wantFiles || (err == nil) != nohup {
			t.Errorf("after %q: ended with %v and left %v", script, err, files())
		}
	}
}
