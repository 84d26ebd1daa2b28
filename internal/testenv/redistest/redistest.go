// Package redistest starts Redis servers for tests, on loopback.
package redistest

import (
	"fmt"
	"net"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/namefold/namefold/internal/testenv"
)

// Server is a running server, which ends with its test.
type Server struct {
	URL    string
	Client *redis.Client
	// Stop ends it early.
	Stop func()

	port, busPort string
	arguments     []string
}

func freePorts(t testing.TB) (ports [2]string) {
	t.Helper()
	for i := range ports {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer listener.Close()
		ports[i] = strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
	}
	return ports
}

// Start starts an empty server that stores nothing on disk.
func Start(t testing.TB, arguments ...string) *Server {
	t.Helper()
	ports := freePorts(t)
	s := &Server{URL: "redis://127.0.0.1:" + ports[0], port: ports[0], busPort: ports[1]}
	s.arguments = append([]string{
		"--bind", "127.0.0.1", "--port", s.port, "--cluster-port", s.busPort, "--save", "", "--dir", t.TempDir(),
	}, arguments...)
	s.run(t)
	return s
}

// StartTLS starts a server that requires a client certificate signed by caFile, and returns its URL.
func StartTLS(t testing.TB, certFile, keyFile, caFile string) string {
	t.Helper()
	s := Start(t, "--tls-cert-file", certFile, "--tls-key-file", keyFile, "--tls-ca-cert-file", caFile)
	port := freePorts(t)[0]
	if err := s.Client.ConfigSet(t.Context(), "tls-port", port).Err(); err != nil {
		t.Fatal(err)
	}
	return "rediss://127.0.0.1:" + port
}

// Restart kills the server, and starts it from what SAVE last stored.
func (s *Server) Restart(t testing.TB) {
	t.Helper()
	s.Stop()
	s.run(t)
	await(t, "the server to read its dump", func() bool { return s.Client.Ping(t.Context()).Err() == nil })
}

func (s *Server) run(t testing.TB) {
	t.Helper()
	process := exec.Command(testenv.Program(t, "redis-server", "valkey-server"), s.arguments...)
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	s.Client = redis.NewClient(&redis.Options{Addr: "127.0.0.1:" + s.port, Protocol: 2})
	s.Stop = sync.OnceFunc(func() {
		s.Client.Close()
		_ = process.Process.Kill() // it may have ended by itself
		_ = process.Wait()         // being killed is an error
	})
	t.Cleanup(s.Stop)
	await(t, "the server to listen", func() bool {
		connection, err := net.Dial("tcp", "127.0.0.1:"+s.port)
		return err == nil && connection.Close() == nil
	})
}

// StartCluster starts servers that share the slots of one cluster.
func StartCluster(t testing.TB, size int, arguments ...string) []*Server {
	t.Helper()
	const slots = 16384
	var servers []*Server
	for i := range size {
		s := Start(t, append([]string{"--cluster-enabled", "yes"}, arguments...)...)
		servers = append(servers, s)
		err := s.Client.ClusterAddSlotsRange(t.Context(), i*slots/size, (i+1)*slots/size-1).Err()
		if err == nil {
			err = s.Client.Do(t.Context(), "CLUSTER", "MEET", "127.0.0.1", servers[0].port, servers[0].busPort).Err()
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	for i, s := range servers {
		await(t, fmt.Sprint("cluster node ", i), func() bool {
			return strings.Contains(s.Client.ClusterInfo(t.Context()).Val(), "cluster_state:ok")
		})
	}
	return servers
}

// StartReplica starts a replica of s, a node of a cluster, and waits until it has s's keys and clients are told of it.
func (s *Server) StartReplica(t testing.TB, arguments ...string) *Server {
	t.Helper()
	ctx := t.Context()
	replica := Start(t, append([]string{"--cluster-enabled", "yes"}, arguments...)...)
	// A node tells clients only of replicas that have received something, if only a ping.
	err := s.Client.Do(ctx, "CONFIG", "SET", "repl-diskless-sync-delay", "0", "repl-ping-replica-period", "1").Err()
	if err == nil {
		err = replica.Client.Do(ctx, "CLUSTER", "MEET", "127.0.0.1", s.port, s.busPort).Err()
	}
	if err != nil {
		t.Fatal(err)
	}
	id := s.Client.ClusterMyID(ctx).Val()
	await(t, "the replica to meet its master", func() bool { return replica.Client.ClusterReplicate(ctx, id).Err() == nil })
	await(t, "the replica to catch up", func() bool {
		return strings.Contains(replica.Client.Info(ctx, "replication").Val(), "master_link_status:up") &&
			strings.Contains(fmt.Sprint(s.Client.ClusterSlots(ctx).Val()), replica.Client.ClusterMyID(ctx).Val()) //nolint:staticcheck // what clients ask
	})
	return replica
}

func await(t testing.TB, what string, ready func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !ready(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for", what)
		}
	}
}

// Stat returns a number of the server's INFO.
func (s *Server) Stat(t testing.TB, name string) int {
	t.Helper()
	_, rest, _ := strings.Cut(s.Client.Info(t.Context()).Val(), "\n"+name+":")
	text, _, _ := strings.Cut(rest, "\r")
	number, err := strconv.Atoi(text)
	if err != nil {
		t.Fatalf("the server's %s: %v", name, err)
	}
	return number
}
