package interop

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/internal/nfdmgmt/status"
	"github.com/namefold/namefold/internal/testenv/nfdtest"
	"github.com/namefold/namefold/ndn"
)

// router is a host in a network namespace of its own, with a link to each of two others.
type router struct {
	*host
	index   int
	network *os.File
}

type routingDaemon struct {
	command     func(r *router) []string
	routesUnder string // goes before a router's name, in a route that only the protocol can bring
}

func TestRoutingWithNLSR(t *testing.T) {
	isolated(t, []string{"nfd", "nlsr", "ndnd", "ip", "nsenter"}, routingDaemon{nlsr, "/own"}.testNetworks)
}

func TestRoutingWithDV(t *testing.T) {
	isolated(t, []string{"nfd", "ndnd", "ip", "nsenter"}, routingDaemon{distanceVector, "/ndn/site/32=DV/32=PFS"}.testNetworks)
}

// The timers are the least that NLSR allows. With fewer retries, a neighbour that starts
// a moment later is not greeted again for 30 s, whatever the forwarder.
func nlsr(r *router) []string {
	var neighbours string
	for _, other := range r.neighbours() {
		neighbours += fmt.Sprintf("neighbor { name %s face-uri %s link-cost 10 }\n", routerName(other), r.uriOf(other))
	}
	return []string{"nlsr", "-f", r.write("router.conf", fmt.Sprintf(`
general { network /ndn site /site router /r%d sync-protocol psync state-dir %q }
neighbors { hello-retries 3 hello-timeout 1 hello-interval 30 adj-lsa-build-interval 5
%s}
hyperbolic { state off radius 1 angle 1 }
fib { max-faces-per-prefix 1 routing-calc-interval 0 }
advertising { /own%s 0 }
security { validator { trust-anchor { type any } } prefix-update-validator { trust-anchor { type any } } }
`, r.index, r.dir, neighbours, routerName(r.index)))}
}

func distanceVector(r *router) []string {
	others := r.neighbours()
	return []string{"ndnd", "dv", "run", r.write("dv.yml", fmt.Sprintf(`dv:
  network: /ndn/site
  router: %s
  keychain: insecure
  neighbors: [{uri: %q}, {uri: %q}]
  advertise_interval: 1000
  router_dead_interval: 3000
`, routerName(r.index), r.uriOf(others[0]), r.uriOf(others[1])))}
}

func routerName(index int) string { return fmt.Sprint("/ndn/site/r", index) }

func (r *router) neighbours() []int { return []int{(r.index + 1) % 3, (r.index + 2) % 3} }

// address returns that of a router on its link to another.
func address(of, towards int) string { return fmt.Sprintf("10.0.%d.%d", of+towards, of+1) }

func (r *router) uriOf(other int) string { return "udp4://" + address(other, r.index) + ":6363" }

// testNetworks runs its networks at the same time, so that their times are taken under the same load.
func (daemon routingDaemon) testNetworks(t *testing.T) {
	ours, nfd := []string{namefold(), "serve"}, []string{"nfd"}
	var networks sync.WaitGroup
	for name, forwarders := range map[string][3][]string{
		"namefold": {ours, ours, ours}, "NFD": {nfd, nfd, nfd}, "NFD in the middle": {ours, nfd, ours}, "namefold in the middle": {nfd, ours, nfd},
	} {
		networks.Go(func() { t.Run(name, func(t *testing.T) { daemon.testNetwork(t, forwarders) }) })
	}
	networks.Wait()
}

// testNetwork starts with a line, closes it to a triangle, and cuts the link that closed it.
func (daemon routingDaemon) testNetwork(t *testing.T, forwarders [3][]string) {
	routers := startTriangle(t, forwarders)
	first, last := routers[0], routers[2]
	first.loseAll(last, true)
	for _, r := range routers {
		r.start(nil, daemon.command(r)...)
	}
	timed(t, "converged", func() bool {
		return !slices.ContainsFunc(routers, func(r *router) bool {
			return slices.ContainsFunc(r.neighbours(), func(other int) bool { return r.nextHop(daemon.routesUnder+routerName(other)) == "" })
		})
	})

	serving, stop := context.WithCancel(t.Context())
	defer stop()
	server, _ := last.command(serving, nil, []string{"ndnd", "pingserver", "--expose", "/svc"})
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Wait() })
	reachesVia := func(other int) func() bool {
		return func() bool { return first.nextHop("/svc") == first.uriOf(other) && first.pings("/svc") }
	}
	timed(t, "carried the application's prefix", reachesVia(1))
	first.loseAll(last, false)
	timed(t, "took the new link", reachesVia(2))
	first.loseAll(last, true)
	timed(t, "recovered from the cut", reachesVia(1))
	stop()
	timed(t, "withdrew the prefix", func() bool { return first.nextHop("/svc") == "" })
}

func timed(t *testing.T, what string, done func() bool) {
	t.Helper()
	start := time.Now()
	for ; !done(); time.Sleep(100 * time.Millisecond) {
		if time.Since(start) > 90*time.Second {
			t.Fatalf("it never %s", what)
		}
	}
	t.Logf("%s in %.1f s", what, time.Since(start).Seconds())
}

// startTriangle gives both kinds of forwarder the same nfd.conf.
func startTriangle(t *testing.T, forwarders [3][]string) (routers []*router) {
	for index := range forwarders {
		r := &router{host: newHost(t), index: index, network: newNetwork(t)}
		r.launcher = []string{"nsenter", "--net=" + pathOf(r.network)}
		r.run("ip", "link", "set", "lo", "up")
		for _, other := range routers {
			r.run("ip", "link", "add", other.device(), "type", "veth", "peer", "name", r.device(), "netns", pathOf(other.network))
			r.raise(other)
			other.raise(r)
		}
		routers = append(routers, r)
	}
	for _, r := range routers {
		config := nfdtest.Config(nfdtest.Options{Socket: r.socket, Faces: "udp { enable_v6 no mcast no }", RIB: "readvertise_nlsr yes"})
		r.start(nil, slices.Concat(forwarders[r.index], []string{"--config", r.write("nfd.conf", config)})...)
	}
	for _, r := range routers {
		r.await("/localhost/nfd")
		operator := r.dial()
		for _, other := range r.neighbours() { // NLSR opens no faces
			link := protocol.Record{}.Text(protocol.URI, r.uriOf(other)).Number(protocol.Persistency, uint64(face.Permanent))
			if response := must(operator.Command("faces/create", link, client.Signed)); response.Code != 200 {
				t.Fatalf("no face to %s: %d %s", r.uriOf(other), response.Code, response.Text)
			}
		}
		operator.Close()
	}
	for _, r := range routers {
		r.awaitListedFaces()
	}
	return routers
}

// awaitListedFaces returns once the list of faces has both neighbours. NFD answers from its cache, where
// an earlier list stays fresh for a second, and NLSR would not read the list again for an hour.
func (r *router) awaitListedFaces() {
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		listed := map[string]bool{}
		for _, f := range r.await("/localhost/nfd").Faces {
			listed[f.Remote] = true
		}
		if others := r.neighbours(); listed[r.uriOf(others[0])] && listed[r.uriOf(others[1])] {
			return
		}
	}
	r.Fatal("the faces to its neighbours are not listed")
}

// newNetwork returns an empty network namespace, which lasts until the test ends.
func newNetwork(t *testing.T) (network *os.File) {
	var err error
	var thread sync.WaitGroup
	thread.Go(func() {
		runtime.LockOSThread() // for good, so that nothing else runs in the namespace
		err = syscall.Unshare(syscall.CLONE_NEWNET)
		if err == nil {
			network, err = os.Open("/proc/thread-self/ns/net")
		}
	})
	thread.Wait()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { network.Close() })
	return network
}

// pathOf names an open file for other processes. In a PID namespace, /proc does not go by os.Getpid.
func pathOf(file *os.File) string {
	return fmt.Sprintf("/proc/%s/fd/%d", must(os.Readlink("/proc/self")), file.Fd())
}

// device is the name that other routers have for their link to this one.
func (r *router) device() string { return fmt.Sprint("to", r.index) }

func (r *router) raise(other *router) {
	r.run("ip", "address", "add", address(r.index, other.index)+"/24", "dev", other.device())
	r.run("ip", "link", "set", other.device(), "up")
}

// loseAll cuts or mends a link. Its ends stay up, so only the routing daemons can notice.
func (r *router) loseAll(other *router, lose bool) {
	for _, ends := range [][2]*router{{r, other}, {other, r}} {
		from, to := ends[0], ends[1]
		entry := []string{address(to.index, from.index), "dev", to.device()}
		if lose {
			from.run(slices.Concat([]string{"ip", "neighbour", "replace"}, entry, []string{"lladdr", "02:00:00:00:00:01"})...)
		} else {
			from.run(slices.Concat([]string{"ip", "neighbour", "delete"}, entry)...)
		}
	}
}

func (r *router) dial() *client.Client {
	return must(client.Dial(r.Context(), face.URI{Scheme: "unix", Path: r.socket}))
}

// nextHop returns the URI of the cheapest remote next hop at or under a prefix, or "".
func (r *router) nextHop(prefix string) (uri string) {
	report, err := status.Fetch(r.Context(), status.Options{Transport: "unix://" + r.socket, Prefix: ndn.MustParseURI(prefix), FIB: true})
	if err != nil {
		r.Fatal(err)
	}
	var least uint64
	for _, route := range report.Routes {
		for _, f := range report.Faces {
			if f.ID == route.Face && strings.HasPrefix(f.Remote, "udp") && (uri == "" || route.Cost < least) {
				uri, least = f.Remote, route.Cost
			}
		}
	}
	return uri
}

func (r *router) pings(prefix string) bool {
	consumer := r.dial()
	defer consumer.Close()
	_, err := consumer.Express(ndn.Interest{Name: ndn.MustParseURI(fmt.Sprint(prefix, "/ping/", rand.Uint32()))})
	return err == nil
}
