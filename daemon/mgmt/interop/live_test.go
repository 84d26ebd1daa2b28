//go:build unix

package interop

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/testenv"
	_ "github.com/namefold/namefold/live" // so that a change in it voids cached results
	"github.com/namefold/namefold/topologies"
)

// startLive runs the built-in example, and returns the hosts of its routers a and d.
func startLive(t *testing.T, args ...string) (a, d *host) {
	a, d = newHost(t), newHost(t)
	text, _ := topologies.Text("live")
	scenario := a.write("live.yaml", strings.NewReplacer("/tmp/namefold-a.sock", a.socket, "/tmp/namefold-d.sock", d.socket).Replace(string(text)))
	a.start(nil, append([]string{namefold(), "sim", scenario, "--live"}, args...)...)
	d.await("/simulated")
	return a, d
}

func TestNDNtsAcrossASimulatedNetwork(t *testing.T) {
	node, modules := testenv.Program(t, "node", "nodejs"), installNDNts(t)
	a, d := startLive(t)
	if err := os.Symlink(modules, filepath.Join(a.dir, "node_modules")); err != nil {
		t.Fatal(err)
	}
	a.want("all checks passed", node, a.write("live.mjs", string(must(os.ReadFile("testdata/live.mjs")))), a.socket, d.socket)
}
