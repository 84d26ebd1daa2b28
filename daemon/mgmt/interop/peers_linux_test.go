package interop

import (
	"fmt"
	"testing"

	"github.com/namefold/namefold/internal/testenv"
	"github.com/namefold/namefold/internal/testenv/nfdtest"
)

// isolated runs a test, in a process of its own, in a network namespace that has
// only loopback. Whatever it starts ends with it.
func isolated(t *testing.T, programs []string, test func(*testing.T)) {
	for _, program := range programs {
		testenv.Program(t, program)
	}
	if testenv.InOwnNetwork(t, func() []string { return []string{programVariable + "=" + namefold()} }) {
		test(t)
	}
}

// peerPort is where NFD's or ndnd's UDP faces send from. The namespace has no other use for it.
const peerPort = 6363

// Neither peer can be told to listen on loopback alone, so listeners and multicast
// are off and each opens its faces itself. ndnd binds its UDP port on every
// address all the same, which is why the namespace is not optional.
const nfdFaces = "tcp { listen no enable_v6 no } udp { listen no enable_v6 no mcast no }"

const ndndConfig = `core:
  log_level: WARN
faces:
  udp: {enabled_unicast: false, enabled_multicast: false}
  tcp: {enabled: false}
  websocket: {enabled: false}
  http3: {enabled: false}
  unix: {enabled: true, socket_path: %s}
fw:
  threads: 1
`

func startNFD(t *testing.T) *host {
	h := newHost(t)
	h.start(nil, "nfd", "--config", h.write("nfd.conf", nfdtest.Config(nfdtest.Options{Socket: h.socket, Faces: nfdFaces})))
	h.await("/localhost/nfd/rib")
	return h
}

func startNDNd(t *testing.T) *host {
	h := newHost(t)
	h.start(nil, "ndnd", "fw", "run", h.write("ndnd.yml", fmt.Sprintf(ndndConfig, h.socket)))
	h.await("/localhost/nfd")
	return h
}
