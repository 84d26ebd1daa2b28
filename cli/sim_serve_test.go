//go:build unix

package cli

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim"
	"github.com/namefold/namefold/sim/scenario"
)

// The same requests, one at a time, go through three simulated routers and three real ones.
func TestSimMatchesServe(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	random := rand.New(rand.NewPCG(1, 2))
	names := make([]string, 400)
	for i := range names {
		if names[i] = fmt.Sprint("/video/", random.IntN(1+random.IntN(60))); random.IntN(20) == 0 {
			names[i] = fmt.Sprint("/nowhere/", i)
		}
	}
	simulated := simulateLine(ctx, t, names)

	producer := orFatal(net.ListenPacket("udp", "127.0.0.1:0"))(t)
	defer producer.Close()
	go answerInterests(producer)
	next, metrics := producer.LocalAddr().String(), [3]string{}
	for i, cache := range []string{"0", "20", "5"} {
		next, metrics[2-i] = startRouter(ctx, t, cache, next)
	}
	if satisfied := askInTurn(t, next, names); satisfied != simulated.Traffic.Satisfied {
		t.Errorf("%d requests were satisfied, and %d in the simulation", satisfied, simulated.Traffic.Satisfied)
	}

	if a, b := simulated.Nodes[0], simulated.Nodes[1]; a.CacheHits == 0 || b.CacheHits == 0 || a.NacksOut == 0 {
		t.Fatalf("the requests leave a cache or the Nacks untried: %+v", simulated.Nodes)
	}
	for i, node := range simulated.Nodes {
		response, err := http.DefaultClient.Do(orFatal(http.NewRequestWithContext(ctx, http.MethodGet, metrics[i], nil))(t))
		if err != nil {
			t.Fatal(err)
		}
		page := string(orFatal(io.ReadAll(response.Body))(t))
		response.Body.Close()
		for metric, want := range map[string]uint64{
			`packets_total{direction="in",type="interest"}`:    node.InterestsIn,
			`packets_total{direction="out",type="interest"}`:   node.InterestsOut,
			`packets_total{direction="in",type="data"}`:        node.DataIn,
			`packets_total{direction="out",type="data"}`:       node.DataOut,
			`packets_total{direction="in",type="nack"}`:        node.NacksIn,
			`packets_total{direction="out",type="nack"}`:       node.NacksOut,
			`drops_total{layer="forwarder",reason="no_route"}`: node.Drops["no_route"],
			`cache_hits_total`:   node.CacheHits,
			`cache_misses_total`: node.CacheMisses,
		} {
			got := regexp.MustCompile(`(?m)^namefold_` + regexp.QuoteMeta(metric) + ` (.*)$`).FindStringSubmatch(page)
			if got == nil || got[1] != fmt.Sprint(want) {
				t.Errorf("router %s: %s is %q, and %d in the simulation", node.Name, metric, got, want)
			}
		}
	}
}

func orFatal[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func simulateLine(ctx context.Context, t *testing.T, names []string) *sim.Result {
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "names.txt"), []byte(strings.Join(names, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	source := scenario.Source{Path: filepath.Join(folder, "line.yaml"), Text: []byte(`
duration: 1h
topology:
  nodes: [{name: a, cache: 5}, {name: b, cache: 20}, c]
  links: [{from: b, to: [a, c]}]
producers: [{node: c, prefix: /video}]
consumers: [{node: a, trace: names.txt, rate: 1}]`)}
	return orFatal(sim.Run(ctx, orFatal(source.Resolve(scenario.Options{}))(t), sim.Options{}))(t)
}

// startRouter runs namefold serve on loopback, and returns its UDP address and the URL of its metrics.
func startRouter(ctx context.Context, t *testing.T, cache, upstream string) (address, metrics string) {
	cmd := exec.CommandContext(ctx, "namefold", "serve", "--listen", "udp://127.0.0.1:0", "--metrics", "127.0.0.1:0",
		"--cache", cache, "--route", "/video=udp://"+upstream)
	stderr := orFatal(cmd.StderrPipe())(t)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // the test's context has killed it by then
	var log string
	for lines := bufio.NewScanner(stderr); !strings.Contains(log, "msg=ready") && lines.Scan(); {
		log += lines.Text() + "\n"
	}
	listening := regexp.MustCompile(`msg=listening uri=udp4?://(\S+)`).FindStringSubmatch(log)
	serving := regexp.MustCompile(`url=(\S+)`).FindStringSubmatch(log)
	if listening == nil || serving == nil {
		t.Fatalf("serve did not start:\n%s", log)
	}
	return listening[1], serving[1]
}

func answerInterests(conn net.PacketConn) {
	buffer := make([]byte, ndn.MaxPacketSize)
	for {
		size, from, err := conn.ReadFrom(buffer)
		if err != nil {
			return
		}
		var frame ndn.LpPacket
		var interest ndn.Interest
		if frame.Parse(buffer[:size]) == nil && interest.Parse(frame.Fragment) == nil {
			data := ndn.Data{Name: interest.Name, Content: make([]byte, 1024)}
			_, _ = conn.WriteTo(data.AppendTo(nil), from) // a failure shows as the consumer's timeout
		}
	}
}

func askInTurn(t *testing.T, router string, names []string) (satisfied uint64) {
	conn := orFatal(net.Dial("udp", router))(t)
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(30 * time.Second)); err != nil {
		t.Fatal(err)
	}
	buffer := make([]byte, ndn.MaxPacketSize)
	for i, name := range names {
		interest := ndn.Interest{Name: ndn.MustParseURI(name), Nonce: uint32(i + 1)}
		orFatal(conn.Write(interest.AppendTo(nil)))(t)
		var answer ndn.LpPacket
		for len(answer.Fragment) == 0 {
			if err := answer.Parse(buffer[:orFatal(conn.Read(buffer))(t)]); err != nil {
				t.Fatal(err)
			}
		}
		if !answer.IsNack {
			satisfied++
		}
	}
	return satisfied
}
