package daemon

import (
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

const openAuthorizations = "authorizations { authorize { certfile any privileges { faces\nfib\ncs\nstrategy-choice } } }\n"

// readNFD reads a file for a host with made-up interfaces.
func readNFD(text string) (Config, []string, error) {
	config := DefaultConfig()
	card := func(name, address string, flags net.Flags) netInterface {
		return netInterface{net.Interface{Name: name, Flags: flags | net.FlagMulticast, HardwareAddr: net.HardwareAddr{2, 0, 0, 0, 0, 1}}, []netip.Addr{netip.MustParseAddr(address)}}
	}
	r := nfdReader{name: "nfd.conf", config: &config, interfaces: func() ([]netInterface, error) {
		return []netInterface{
			card("lo", "127.0.0.1", net.FlagUp|net.FlagLoopback), card("eth0", "192.0.2.1", net.FlagUp), card("eth1", "198.51.100.1", net.FlagUp),
			card("eth2", "fe80::1", net.FlagUp), card("eth3", "192.0.2.9", 0), card("wlan0", "192.0.2.5", net.FlagUp),
		}, nil
	}}
	err := r.parse(text)
	return config, r.warnings, err
}

const fullNFDConfig = `log { default_level WARN
  Forwarder DEBUG }
forwarder { default_hop_limit 0 }
tables {
  cs_max_packets 500 cs_policy priority_fifo
  cs_unsolicited_policy admit-all
  strategy_choice {
    /sync /localhost/nfd/strategy/multicast
    /far  /localhost/nfd/strategy/asf/v=5/probing-interval~30000/max-timeouts~2
    /edge /localhost/nfd/strategy/access
  }
  network_region { /site }
}
face_system {
  general { enable_congestion_marking no }
  unix { path /tmp/nfd.sock }
  tcp { port 7000 enable_v6 no local { whitelist { subnet 127.0.0.0/8 subnet ::1/128 } } }
  udp { listen no idle_timeout 60 unicast_mtu 1400 mcast yes whitelist { ifname eth* } blacklist { subnet 198.51.100.0/24 } }
  ether { mcast yes whitelist { ifname wlan? } }
  websocket { enable_v4 no }
  netdev_bound { }
}
rib {
  localhost_security { trust-anchor { type any } }
  prefix_announcement_validation { trust-anchor { type any } }
  localhop_security { trust-anchor { type any } }
  auto_prefix_propagate { cost 15 }
}
` + openAuthorizations

func TestNFDConfig(t *testing.T) {
	c, warnings, err := readNFD(fullNFDConfig)
	check(t, err)
	if want := []string{
		"unix:///tmp/nfd.sock", "tcp://0.0.0.0:7000", "udp://224.0.23.170:56363?dev=eth0", "udp://[ff02::1234]:56363?dev=eth2",
		"dev://wlan0", "ether://[01:00:5e:00:17:aa]?dev=wlan0", "ws://[::]:9696",
	}; !slices.Equal(c.Listen, want) {
		t.Errorf("listens on %q, want %q", c.Listen, want)
	}
	got := fmt.Sprintln(c.Log.Level, c.Cache.Packets, c.Cache.Eviction, c.Regions, c.Faces.CongestionMarks, c.Faces.MTU, c.Faces.IdleTimeout, c.Readvertise,
		c.Strategies[0].Strategy, c.Strategies[1].Params, c.Strategies[2].Strategy, len(c.Management.RemoteCertificates))
	if want := fmt.Sprintln("warn 500 fifo [/site] false 1400", time.Minute, "false multicast {probe_interval: 30000ms} best-route 0"); got != want {
		t.Errorf("got %swant %s", got, want)
	}
	want := []string{":26: rib.localhop_security", "max-timeouts", ":10: the strategy access", ":2: log.Forwarder", ":6: tables.cs_unsolicited_policy", ":27: rib.auto_prefix_propagate"}
	if !slices.EqualFunc(warnings, want, strings.Contains) {
		t.Errorf("warnings:\n%s\nwant those with %q", strings.Join(warnings, "\n"), want)
	}
}

func TestNFDConfigRefusals(t *testing.T) {
	refused := map[string]string{
		"authorizations { authorize { certfile admin.cert privileges { faces } } }":                  `:1: "authorizations": it does not give`,
		"authorizations { authorize { certfile any privileges { faces\nfib } } }":                    "[cs strategy-choice]",
		"rib {\nlocalhost_security { trust-anchor { type file file-name a.cert } } }":                `:2: "localhost_security": it limits`,
		"rib { prefix_announcement_validation { } }":                                                 `"prefix_announcement_validation": it limits`,
		"face_system { tcp { local { whitelist { } } } }":                                            "keeps some of 127.0.0.0/8",
		"face_system { tcp { local { blacklist { subnet 127.0.0.2/32 } } } }":                        "keeps some of 127.0.0.0/8",
		"face_system { tcp { local { whitelist { subnet 127.0.0.0/8 } } } }":                         "keeps some of ::1/128",
		"face_system { udp { blacklist { iface eth0 } } }":                                           "a list takes",
		"face_system { udp { mcast_group 192.0.2.1 } }":                                              "not a multicast group",
		"face_system { udp { listen off } }":                                                         "write yes or no",
		"general { }\nauthorisations { }":                                                            `:2: "authorisations": NFD has no such section`,
		"rib { }\nrib { localhost_security { } }":                                                    `:2: "rib": it is also on line 1`,
		"tables {\n\ncs_max_packets many }":                                                          `:3: "cs_max_packets": write a number`,
		"tables { strategy_choice {\n/ /localhost/nfd/strategy/flood } }":                            `:2: "/": unknown strategy`,
		"tables { strategy_choice {\n/ /localhost/nfd/strategy/asf/v=5/probing-interval~soon\n} }\n": "at least 1000",
	}
	refused[openAuthorizations] = `:1: "authorizations": without rib.localhost_security`
	refused["rib { }\n"+openAuthorizations] = `:1: "rib": without rib.localhost_security`
	if os.Geteuid() == 0 {
		refused["general { user ndn }"] = "cannot give up root"
	}
	for text, want := range refused {
		if _, _, err := readNFD(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestLoadConfigTellsNFDFromYAML(t *testing.T) {
	for _, text := range []string{"; a remark\ntables\n{\n cs_max_packets 500\n}\n", "log { }\ntables { cs_max_packets 500 }", "# tables { }\nlog: info\ncache: 500"} {
		log := new(lockedBuffer)
		c, err := LoadConfig(t.Context(), writeFile(t, "settings", text), slog.New(slog.NewTextHandler(log, nil)))
		if err != nil || c.Cache.Packets != 500 || strings.Contains(log.String(), "no section authorizations") == strings.Contains(text, ":") {
			t.Errorf("%q: got a cache of %d, %v, and the log %q", text, c.Cache.Packets, err, log)
		}
	}
}

// FuzzNFDConfig checks that a file that is accepted has no key that limits who may manage.
func FuzzNFDConfig(f *testing.F) {
	f.Add(fullNFDConfig)
	f.Fuzz(func(t *testing.T, text string) {
		if _, _, err := readNFD(text); err != nil {
			return
		}
		if _, _, err := readNFD(text + "\nauthorizations { authorize { certfile a.cert } }"); err == nil {
			t.Error("a section that limits management is accepted after it")
		}
	})
}
