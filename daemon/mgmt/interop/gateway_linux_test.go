package interop

import (
	"fmt"
	"testing"

	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/testenv/nfdtest"
)

// NFD signs the command with a key that ndnsec made, so neither format rests on namefold's own encoders.
func TestNFDRegistersAtAGateway(t *testing.T) {
	isolated(t, []string{"nfd", "nfdc", "ndnsec"}, func(t *testing.T) {
		site := newHost(t)
		certificate := site.write("site.cert", site.run("ndnsec", "key-gen", "/site"))
		gateway, udp, _ := startNamefold(t, "--config", site.write("gateway.yaml", fmt.Sprintf("management: {remote_certificates: [%q]}", certificate)))
		config := nfdtest.Config(nfdtest.Options{Socket: site.socket, Faces: nfdFaces, RIB: "auto_prefix_propagate { }"})
		site.start(nil, "nfd", "--config", site.write("nfd.conf", config))
		site.await("/localhost/nfd/rib")
		site.run("nfdc", "route", "add", "/localhop/nfd", "udp4://"+udp)
		manage(site, nil).outcome("rib/register", noFace, named("/site/app"), client.Signed)
		if got, want := fmt.Sprint(gateway.await("/site").Routes[0].Face), gateway.faceWithScheme("udp4"); got != want {
			t.Errorf("/site leads to face %s, want %s", got, want)
		}
	})
}
