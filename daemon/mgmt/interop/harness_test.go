//go:build unix

package interop

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	_ "github.com/namefold/namefold/daemon/mgmt" // so that a change in it voids cached results
	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/ndn"
)

// programVariable passes the built program on to a test that runs in a namespace.
const programVariable = "NAMEFOLD_TEST_PROGRAM"

var (
	buildDir string
	namefold = sync.OnceValue(func() string {
		if path := os.Getenv(programVariable); path != "" {
			return path
		}
		buildDir = must(os.MkdirTemp("", "interop"))
		path := filepath.Join(buildDir, "namefold")
		if out, err := exec.Command("go", "build", "-o", path, "github.com/namefold/namefold/cmd/namefold").CombinedOutput(); err != nil {
			panic(fmt.Sprintf("%v: %s", err, out))
		}
		return path
	})
)

func TestMain(m *testing.M) {
	defer func() { os.RemoveAll(buildDir) }()
	m.Run()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// host is a forwarder's Unix socket, and the programs that use it.
type host struct {
	*testing.T
	dir, socket string
	launcher    []string // goes before each command
}

func newHost(t *testing.T) *host {
	dir := must(os.MkdirTemp("", "ndn")) // t.TempDir can be too long for a socket
	t.Cleanup(func() { os.RemoveAll(dir) })
	return &host{T: t, dir: dir, socket: filepath.Join(dir, "socket")}
}

func (h *host) write(name, content string) string {
	path := filepath.Join(h.dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		h.Fatal(err)
	}
	return path
}

func (h *host) command(ctx context.Context, stdin io.Reader, args []string) (cmd *exec.Cmd, stderr *bytes.Buffer) {
	args = slices.Concat(h.launcher, args)
	cmd, stderr = exec.CommandContext(ctx, args[0], args[1:]...), new(bytes.Buffer)
	cmd.Env = append(os.Environ(), "HOME="+h.dir, "NDN_CLIENT_TRANSPORT=unix://"+h.socket)
	cmd.Dir, cmd.Stdin, cmd.Stderr = h.dir, stdin, stderr
	return cmd, stderr
}

// start runs a program until the test ends.
func (h *host) start(stdin io.Reader, args ...string) {
	cmd, stderr := h.command(h.Context(), stdin, args)
	if err := cmd.Start(); err != nil {
		h.Fatal(err)
	}
	h.Cleanup(func() {
		if _ = cmd.Wait(); h.Failed() {
			h.Logf("%q said: %.3000s", args, stderr)
		}
	})
}

// run returns the output of a program, which must succeed.
func (h *host) run(args ...string) string {
	h.Helper()
	ctx, cancel := context.WithTimeout(h.Context(), 90*time.Second)
	defer cancel()
	cmd, stderr := h.command(ctx, nil, args)
	out, err := cmd.Output()
	if err != nil {
		h.Fatalf("%q: %v: %.2000s\n%.3000s", args, err, out, stderr)
	}
	return string(out)
}

// read returns so many bytes of a program's output, and ends it. It does not wait
// for it to finish: ndnget now and then stays after writing a whole file, with NFD
// alone too.
func (h *host) read(size int, args ...string) []byte {
	h.Helper()
	ctx, cancel := context.WithTimeout(h.Context(), 90*time.Second)
	defer cancel()
	cmd, stderr := h.command(ctx, nil, args)
	stdout, out := must(cmd.StdoutPipe()), make([]byte, size)
	if err := cmd.Start(); err != nil {
		h.Fatal(err)
	}
	n, err := io.ReadFull(stdout, out)
	cancel()
	if _ = cmd.Wait(); err != nil {
		h.Fatalf("%q wrote %d of %d bytes: %.3000s", args, n, size, stderr)
	}
	return out
}

// want runs a program, whose output must have this text in it.
func (h *host) want(text string, args ...string) {
	h.Helper()
	if out := h.run(args...); !strings.Contains(out, text) {
		h.Errorf("%q: no %q in:\n%.3000s", args, text, out)
	}
}

// await returns the first report on the routes under prefix that has any.
func (h *host) await(prefix string) (report *status.Report) {
	h.Helper()
	var err error
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		report, err = status.Fetch(h.Context(), status.Options{Transport: "unix://" + h.socket, Prefix: ndn.MustParseURI(prefix), FIB: true})
		if err == nil && len(report.Routes) > 0 {
			return report
		}
	}
	h.Fatalf("no route under %s: %v", prefix, err)
	return nil
}

// status runs namefold status.
func (h *host) status(args ...string) (report status.Report) {
	h.Helper()
	if err := json.Unmarshal([]byte(h.run(append([]string{namefold(), "status", "--json"}, args...)...)), &report); err != nil {
		h.Fatal(err)
	}
	return report
}

// startNamefold returns the host, and its UDP and TCP addresses on loopback.
func startNamefold(t *testing.T, args ...string) (h *host, udp, tcp string) {
	h = newHost(t)
	h.start(nil, append([]string{namefold(), "serve", "--listen", "udp://127.0.0.1:0", "--listen", "tcp://127.0.0.1:0", "--listen", "unix://" + h.socket}, args...)...)
	listeners := h.await("/localhost/nfd").Listeners
	return h, strings.TrimPrefix(listeners[0], "udp4://"), strings.TrimPrefix(listeners[1], "tcp4://")
}

// bulkRoutes returns the flags for so many routes under /bulk. Nothing asks for
// those names, so their next hop gets no packet.
func bulkRoutes(t *testing.T, count int) []string {
	var list strings.Builder
	for i := range count {
		fmt.Fprintf(&list, "/bulk/%d/a-component-to-fill-segments\n", i)
	}
	return []string{"--routes", newHost(t).write("routes.txt", list.String()), "--via", "udp://" + listenUDP(t).LocalAddr().String()}
}

func listenUDP(t *testing.T) *net.UDPConn {
	conn := must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	t.Cleanup(func() { conn.Close() })
	return conn
}
