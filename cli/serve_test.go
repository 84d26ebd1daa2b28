//go:build unix

package cli

import (
	"bufio"
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestServeSignals(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.CommandContext(ctx, "namefold", "serve", "--listen", "unix://ndn.sock", "--routes", "routes.txt", "--via", "unix://nobody.sock")
	cmd.Dir = t.TempDir()
	writeRoutes := func(text string) { must(os.WriteFile(filepath.Join(cmd.Dir, "routes.txt"), []byte(text), 0o600)) }
	stderr, err := cmd.StderrPipe()
	must(err)
	log := bufio.NewScanner(stderr)
	await := func(want string) {
		t.Helper()
		for log.Scan() {
			if strings.Contains(log.Text(), want) {
				return
			}
		}
		t.Fatalf("the log ended without %q", want)
	}

	systemd, err := net.ListenPacket("unixgram", filepath.Join(cmd.Dir, "n"))
	must(err)
	defer systemd.Close()
	must(systemd.SetDeadline(time.Now().Add(30 * time.Second)))
	cmd.Env = append(os.Environ(), "NOTIFY_SOCKET=n")

	writeRoutes("/a\n")
	must(cmd.Start())
	notice := make([]byte, 64)
	if n, _, err := systemd.ReadFrom(notice); err != nil || string(notice[:n]) != "READY=1" {
		t.Fatalf("systemd is told %q, %v", notice[:n], err)
	}
	await("cannot connect")
	writeRoutes("/a\n/bad=1\n")
	must(cmd.Process.Signal(syscall.SIGHUP))
	await(`the old routes stay in force" error="routes.txt:2`)
	writeRoutes("/a\n/b\n")
	must(cmd.Process.Signal(syscall.SIGHUP))
	await("prefixes=2")
	await("routes reloaded")
	must(cmd.Process.Signal(syscall.SIGTERM))
	await("stopping")
	must(cmd.Wait())
	if _, err := os.Lstat(filepath.Join(cmd.Dir, "ndn.sock")); err == nil {
		t.Error("the socket is left behind")
	}
}
