package queue

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/sim/internal/sweep"
)

// configured starts a server on loopback with more lines of configuration.
func (r *rig) configured(lines string, routes ...*url.URL) *server.Server {
	config := fmt.Sprintf("listen: \"127.0.0.1:-1\"\njetstream {store_dir: %q}\n%s\n", r.TempDir(), lines)
	options, err := server.ProcessConfigFile(writeFile(r.T, "nats.conf", []byte(config)))
	must(r, err)
	options.NoSigs, options.AuthTimeout, options.Routes = true, 30, routes
	s, err := server.NewServer(options)
	must(r, err)
	s.Start()
	r.Cleanup(func() { s.Shutdown(); s.WaitForShutdown() })
	if !s.ReadyForConnections(time.Minute) {
		r.Fatal("the server did not start")
	}
	return s
}

func (r *rig) cluster() (nodes []*server.Server) {
	var urls []string
	// A node needs a route to start. The first gets one that leads nowhere, and the others find it.
	route := &url.URL{Scheme: "nats", Host: "127.0.0.1:0"}
	for i := range 3 {
		node := r.configured(fmt.Sprintf("server_name: n%d\ncluster {name: lab, listen: \"127.0.0.1:-1\"}", i), route)
		if i == 0 {
			route = &url.URL{Scheme: "nats", Host: node.ClusterAddr().String()}
		}
		nodes, urls = append(nodes, node), append(urls, node.ClientURL())
	}
	eventually(r.T, "a leader with two peers", func() bool {
		return slices.ContainsFunc(nodes, func(node *server.Server) bool { return len(node.JetStreamClusterPeers()) == 3 })
	})
	r.url = strings.Join(urls, ",")
	return nodes
}

func TestASweepOutlastsOneServerOfThree(t *testing.T) {
	r := newPlannedRig(t)
	nodes := r.cluster()
	wait, conn := r.coordinate(t.Context()), r.connect()
	eventually(t, "queued", func() bool { return r.queued(conn) == 3 })
	var bucket *jetstream.StreamInfo
	for info := range conn.js.ListStreams(t.Context()).Info() {
		if info.Config.Replicas != 3 {
			t.Errorf("%s has %d replicas", info.Config.Name, info.Config.Replicas)
		}
		if strings.HasPrefix(info.Config.Name, "OBJ_") {
			bucket = info
		}
	}
	if bucket == nil {
		t.Fatal("there is no bucket")
	}
	for _, node := range nodes {
		if node.Name() == bucket.Cluster.Leader {
			node.Shutdown()
			r.worker("v1.0", simulate)
		}
	}
	r.finish(wait, 3)
}

// manualPermissions returns the block of server configuration that the manual gives.
func manualPermissions(t *testing.T) string {
	manual, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(t), "docs", "sweeps.md"))
	must(t, err)
	block := regexp.MustCompile(`(?ms)^permissions \{.*?^\}`).Find(manual)
	if block == nil {
		t.Fatal("the manual lists no permissions")
	}
	return string(block)
}

func (r *rig) account(limits, permissions string) {
	s := r.configured(fmt.Sprintf("accounts {LAB {\njetstream {%s}\nusers [{user: lab, password: sesame\n%s\n}]\n}}", limits, permissions))
	r.url = strings.Replace(s.ClientURL(), "//", "//lab:sesame@", 1)
}

func TestAnAccountThatRequiresSizesAndHasTheManualsPermissions(t *testing.T) {
	r := newPlannedRig(t)
	r.account("max_bytes_required: true, max_file: 2MB", manualPermissions(t)) // the inputs take 1.2 MB
	var crashed bool
	r.worker("v1.0", func(ctx context.Context, task sweep.Task) sweep.Record {
		if !crashed { // so that the job is queued again, and a roll call is made
			crashed = true
			return sweep.Record{Key: task.Job.Key, Error: "out of memory", Crashed: true}
		}
		return simulate(ctx, task)
	})
	r.finish(r.coordinate(t.Context()), 3)
	for said := range r.said.Range {
		if text := said.(string); strings.Contains(text, "Violation") || strings.Contains(text, "could not") || strings.Contains(text, "sesame") {
			t.Error(text)
		}
	}
}

func TestAnAccountWithoutRoomForTheInputsSaysSo(t *testing.T) {
	r := newPlannedRig(t)
	r.account("max_bytes_required: true, max_file: 1MB", "")
	if _, err := r.coordinate(t.Context())(); err == nil || !strings.Contains(err.Error(), "cannot reserve") {
		t.Error(err)
	}
}

func TestAFullQueueIsFilledAsItEmpties(t *testing.T) {
	r := newRig(t)
	_, err := r.connect().js.CreateStream(t.Context(), jetstream.StreamConfig{
		Name: jobStream, Subjects: []string{jobPrefix + ">"}, Retention: jetstream.WorkQueuePolicy, Discard: jetstream.DiscardNew, MaxMsgs: 2,
	})
	must(t, err)
	wait := r.coordinate(t.Context())
	r.await("is full")
	r.worker("v1.0", simulate)
	r.finish(wait, 3)
}
