package interop

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/internal/testenv/browser"
)

// TestNDNtsInABrowser has a page register a prefix, serve it and fetch it, and replays the capture of that.
func TestNDNtsInABrowser(t *testing.T) {
	modules := installNDNts(t) // before the network is gone
	isolated(t, []string{"node", "dumpcap"}, func(t *testing.T) {
		const uri, packets = "ws://127.0.0.1:9696", 50
		site := newHost(t)
		if err := os.Symlink(modules, filepath.Join(site.dir, "node_modules")); err != nil {
			t.Fatal(err)
		}
		script := site.run(filepath.Join(modules, ".bin", "esbuild"), site.write("browser.mjs", string(must(os.ReadFile("testdata/browser.mjs")))),
			"--bundle", "--format=esm")
		tab := browser.StartWithLoopback(t)
		tab.Open(site.write("page.html", "<!doctype html>"), 800)
		browser.Await[bool](tab, fmt.Sprintf( // a page from a file may not import another file
			`import(URL.createObjectURL(new Blob([%s], {type: "text/javascript"}))).then((module) => !!(window.page = module))`, must(json.Marshal(script))))

		certificate := site.write("page.cert", browser.Await[string](tab, "page.makeKey()"))
		h, _, _ := startNamefold(t, "--config", site.write("serve.yaml", fmt.Sprintf("management: {remote_certificates: [%q]}", certificate)),
			"--listen", "ws://127.0.0.1")
		capture := site.captureLoopback()

		browser.Await[string](tab, fmt.Sprintf("page.serve(%q)", uri))
		h.await("/page")
		if got := browser.Await[int](tab, fmt.Sprintf("page.fetchPackets(%q, %d)", uri, packets)); got != packets {
			t.Errorf("%d of %d packets came intact", got, packets)
		}
		outcome := browser.Await[string](tab, fmt.Sprintf("page.askManagement(%q)", uri))
		report := h.status()
		if !strings.Contains(outcome, "expire") || report.Details.Drops["scope"] != 1 {
			t.Errorf("the page asked management: %s, with drops %v", outcome, report.Details.Drops)
		}
		remote := slices.DeleteFunc(report.Faces, func(f status.Face) bool {
			return !strings.HasPrefix(f.Remote, "wsclient://127.0.0.1:") || f.Scope != "non-local"
		})
		if len(remote) != 3 {
			t.Errorf("the page's three faces are %+v", remote)
		}

		// The last Interest shows that dumpcap has written all before it.
		var listed string
		for deadline := time.Now().Add(30 * time.Second); !strings.Contains(listed, "Interest /localhost") && time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
			listed = site.run(namefold(), "replay", "--list", capture)
		}
		for _, kind := range []string{"Interest", "Data"} { // each crosses two faces
			if got := strings.Count(listed, kind+" /page/"); got != 2*packets {
				t.Errorf("replay finds %d of %d %s packets in:\n%.2000s", got, 2*packets, kind, listed)
			}
		}
	})
}

// captureLoopback returns the path of a growing capture of the WebSocket port. Call it only in the test's own network.
func (h *host) captureLoopback() (path string) {
	path = filepath.Join(h.dir, "ws.pcapng")
	cmd, _ := h.command(h.Context(), nil, []string{"dumpcap", "-q", "-i", "lo", "-B", "16", "-f", "tcp port 9696", "-w", path})
	cmd.Stderr = nil
	messages := bufio.NewScanner(must(cmd.StderrPipe()))
	if err := cmd.Start(); err != nil {
		h.Fatal(err)
	}
	h.Cleanup(func() { _ = cmd.Wait() })
	for messages.Scan() {
		if strings.HasPrefix(messages.Text(), "File:") {
			return path
		}
		h.Log(messages.Text())
	}
	h.Fatal("dumpcap did not start")
	return ""
}
