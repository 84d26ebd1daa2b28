package face

import (
	"net/netip"
	"strings"
	"testing"
)

func TestURIsBecomeCanonical(t *testing.T) {
	for text, want := range map[string]string{
		"udp://192.0.2.1":                        "udp4://192.0.2.1:6363",
		"UDP4://192.0.2.1:7/":                    "udp4://192.0.2.1:7",
		"udp://[2001:DB8:0::1]":                  "udp6://[2001:db8::1]:6363",
		"udp6://[fe80::1%eth0]:9":                "udp6://[fe80::1%eth0]:9",
		"udp6://[fe80::1%25eth0]:9":              "udp6://[fe80::1%eth0]:9",
		"tcp://[::ffff:192.0.2.1]:6363":          "tcp4://192.0.2.1:6363",
		"ws://[::1]":                             "ws://[::1]:9696",
		"udp://224.0.23.170?dev=eth0":            "udp4://224.0.23.170:56363?dev=eth0",
		"udp://[ff02::1234]?dev=eth0":            "udp6://[ff02::1234%eth0]:56363",
		"udp://[2001:db8::1%eth0]":               "udp6://[2001:db8::1]:6363",
		"ether://[01:00:5E:00:17:AA]?dev=eth0.7": "ether://[01:00:5e:00:17:aa]?dev=eth0.7",
		"dev://eth0":                             "dev://eth0",
		"tcp://localhost:1":                      "tcp4://127.0.0.1:1",
		"unix:///run/nfd/nfd.sock":               "unix:///run/nfd/nfd.sock",
	} {
		if got, err := ResolveURI(t.Context(), text); err != nil || got.String() != want {
			t.Errorf("%s: got %s, %v; want %s", text, got, err, want)
		}
	}
}

func TestBadURIsSayWhatIsAccepted(t *testing.T) {
	for _, text := range []string{"", "192.0.2.1:6363", "udp://", "udp://:6363", "udp://::1", "udp://192.0.2.1:65536",
		"udp://192.0.2.1/x", "udp://me@192.0.2.1", "unix://", "ether://01:00:5e:00:17:aa", "ether://[01:00:5e]", "dev://", "dev://a/b", "ws://192.0.2.1/ws", "wss://192.0.2.1"} {
		if got, err := ResolveURI(t.Context(), text); err == nil || !strings.Contains(err.Error(), "udp://HOST:PORT") {
			t.Errorf("%q: got %s, %v", text, got, err)
		}
	}
	if _, err := ResolveURI(t.Context(), "udp6://192.0.2.1"); err == nil || !strings.Contains(err.Error(), "not an IPv6") {
		t.Errorf("got %v", err)
	}
	for _, text := range []string{"udp://0.0.0.0", "udp://224.0.23.170", "tcp://192.0.2.1:0", "tcp://224.0.23.170", "udp://[fe80::2]", "ether://[02:00:00:00:00:01]", "dev://eth0"} {
		if mustResolve(t, text).CheckRemote() == nil {
			t.Errorf("%s passes as a peer", text)
		}
	}
}

func TestErrorsHideAUserAndPassword(t *testing.T) {
	for _, text := range []string{
		"tcp://bob:secret@127.0.0.1:6363", "wss://secret@127.0.0.1", "bob:secret@127.0.0.1", "bob:secret://x@127.0.0.1",
		"ws://bob:/a@secret@127.0.0.1", "udp://bob:?dev=secret!@127.0.0.1",
	} {
		_, err := ResolveURI(t.Context(), text)
		if err == nil || strings.Contains(err.Error(), "secret") || strings.Contains(err.Error(), "bob") || !strings.Contains(err.Error(), "@127.0.0.1") {
			t.Errorf("%s: got %v, want an error with only the host", text, err)
		}
	}
}

func TestWhichURIsAreLocal(t *testing.T) {
	for text, want := range map[string][2]bool{
		"unix:///a": {true, true}, "tcp://[::1]": {true, true}, "udp://127.0.0.1": {true, false}, "ws://127.0.0.1": {true, false},
		"tcp://192.0.2.1": {}, "ether://[02:00:00:00:00:01]": {}, "dev://eth0": {},
	} {
		if uri := mustResolve(t, text); [2]bool{uri.OnHost(), uri.HasLocalScope()} != want {
			t.Errorf("%s: on this host %v, local scope %v", text, uri.OnHost(), uri.HasLocalScope())
		}
	}
}

// FuzzURI checks that the canonical form of any URI reads as the same URI. It
// leaves out host names, which would be looked up.
func FuzzURI(f *testing.F) {
	for _, text := range []string{"udp://192.0.2.1", "TCP6://[::1]:80/", "udp6://[fe80::1%eth0]:1", "udp://[fe80::1%25lo]", "tcp://[::ffff:192.0.2.1]", "unix:///a b",
		"ws://192.0.2.1", "udp://224.0.23.170?dev=eth0", "udp://[ff02::1]:1?dev=a", "ether://[01:00:5E:00:17:aa]?dev=eth0", "dev://eth0"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, authority, _ := strings.Cut(text, "://")
		authority, _, _ = strings.Cut(authority, "?dev=")
		if host, _, ok := splitAuthority(authority); ok {
			if _, err := netip.ParseAddr(host); err != nil {
				return
			}
		}
		uri, err := ResolveURI(t.Context(), text)
		if err != nil {
			return
		}
		if again, err := ResolveURI(t.Context(), uri.String()); err != nil || again != uri {
			t.Fatalf("%q is %s, and that is %s, %v", text, uri, again, err)
		}
	})
}
