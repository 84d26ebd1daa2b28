//go:build linux || darwin

package mgmt

import (
	"crypto/ed25519"
	"fmt"
	"log/slog"
	"os"
	"os/user"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/internal/rib"
	"github.com/namefold/namefold/daemon/internal/trust/trusttest"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

func TestOnlyNamedUsersAndGroupsManage(t *testing.T) {
	me, other := must(user.Current()), fmt.Sprint(os.Getuid()+54321)
	for _, c := range []struct {
		named daemon.ManagementConfig
		code  uint64
	}{
		{daemon.ManagementConfig{Users: []string{other, me.Username}}, codeOK},
		{daemon.ManagementConfig{Users: []string{other}, Groups: []string{fmt.Sprint(os.Getgid())}}, codeOK},
		{daemon.ManagementConfig{Users: []string{other}, Groups: []string{other}}, codeForbidden},
	} {
		dir := must(os.MkdirTemp("", "ndn")) // t.TempDir can be too long for a socket
		defer os.RemoveAll(dir)
		r := startRouter(t, func(config *daemon.Config) {
			config.Management, config.Listen = c.named, append(config.Listen, "unix://"+filepath.Join(dir, "socket"))
		})
		overTCP := &application{TB: t, Client: must(client.Dial(t.Context(), r.tcp))}
		defer overTCP.Close()
		overTCP.id = overTCP.do("rib/register", named("/tcp")).Number(protocol.FaceID, 0)
		overTCP.expect(codeForbidden, "cs/erase", named("/"))

		a := &application{TB: t, Client: must(client.Dial(t.Context(), r.Listeners()[2]))}
		defer a.Close()
		a.do("rib/register", named("/mine"))
		a.do("rib/unregister", named("/mine"))
		a.expect(c.code, "rib/register", named("/theirs").Number(protocol.FaceID, overTCP.id))
		a.expect(c.code, "rib/unregister", named("/tcp").Number(protocol.FaceID, overTCP.id))
		a.expect(c.code, "rib/register", named("/localhost/nfd/faces/list"))
		a.expect(c.code, "rib/register", named("/localhost/nlsr"))
		a.expect(c.code, "fib/add-nexthop", named("/mine"))
		a.expect(c.code, "faces/create", to(silentPeer(t)))
		a.expect(c.code, "faces/update", nil)
		a.expect(c.code, "strategy-choice/set", strategy("/", "multicast"))
		a.expect(c.code, "cs/config", nil)
		a.expect(c.code, "faces/destroy", onFace(overTCP.id))
	}
}

func TestLimitedClientsLeaveHalfOfAPrefixsRoutes(t *testing.T) {
	r := startRouter(t, func(c *daemon.Config) { c.Management.Users = []string{"0"} })
	a := &application{TB: t, Client: must(client.Dial(t.Context(), r.tcp))}
	defer a.Close()
	for origin := range uint64(rib.MaxRoutesPerPrefix / 2) {
		a.do("rib/register", named("/a").Number(protocol.Origin, origin))
	}
	a.expect(codeFull, "rib/register", named("/a").Number(protocol.Origin, 1000))
	a.do("rib/register", named("/a")) // a renewal takes no room
}

func TestBadManagementSettingsAreNamed(t *testing.T) {
	for want, named := range map[string]daemon.ManagementConfig{
		"management.users: user: unknown user no-such-user": {Users: []string{"no-such-user"}},
		"management.groups: group: unknown group":           {Groups: []string{"no-such-group"}},
		"access_test.go is not an NDN certificate":          {RemoteCertificates: []string{"access_test.go"}},
	} {
		config := daemon.DefaultConfig()
		config.Management = named
		d := must(daemon.New(t.Context(), config, daemon.Options{Logger: slog.New(slog.DiscardHandler)}))
		if err := Attach(d, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
		d.Close()
	}
}

func TestRemoteRegistration(t *testing.T) {
	keyOf := func(seed string) trusttest.Key {
		return trusttest.Key{Signer: ed25519.NewKeyFromSeed([]byte(strings.Repeat(seed, 32))), Name: ndn.MustParseURI("/site/KEY/1")}
	}
	trusted, path := keyOf("a"), filepath.Join(t.TempDir(), "site.cert")
	if err := os.WriteFile(path, trusted.Certificate(time.Now().Add(time.Hour)), 0o600); err != nil {
		t.Fatal(err)
	}
	signedAt := time.Now().Add(30 * time.Second)
	sign := func(key trusttest.Key, topic string, parameters protocol.Record) []byte {
		signedAt = signedAt.Add(time.Millisecond)
		return key.Sign(ndn.MustParseURI("/localhop/nfd/"+topic).Append(ndn.TypeGeneric, parameters.Wrap(protocol.ControlParameters)), signedAt)
	}
	expect := func(p *udpPeer, code uint64, command []byte) {
		t.Helper()
		var data ndn.Data
		p.send(command)
		if err := data.Parse(p.receive().Fragment); err != nil {
			t.Fatal(err)
		}
		equal(t, "status", must(protocol.ParseResponse(data.Content)).Code, code)
	}
	register := sign(trusted, "rib/register", named("/site"))

	closed := startRouter(t).udpPeer()
	closed.send(register)
	equal(t, "whether it is off by default", closed.receive().IsNack, true)

	r := startRouter(t, func(c *daemon.Config) { c.Management.RemoteCertificates = []string{path} })
	site, other := r.udpPeer(), r.udpPeer()
	expect(site, codeForbidden, sign(keyOf("b"), "rib/register", named("/site")))
	expect(site, codeOK, register)
	expect(other, codeForbidden, register)
	expect(other, codeForbidden, sign(trusted, "rib/unregister", named("/site").Number(protocol.FaceID, 256)))
	expect(site, codeForbidden, sign(trusted, "rib/register", named("/localhost/app")))
	expect(site, codeForbidden, sign(trusted, "rib/register", named("/localhop/nfd/rib")))
	expect(site, codeUnsupported, sign(trusted, "faces/destroy", onFace(257)))
	r.wantFIB("/site 256 0", "/localhop/nfd 2 0")
	expect(site, codeOK, sign(trusted, "rib/unregister", named("/site")))
	r.wantFIB("/localhop/nfd 2 0")
}
