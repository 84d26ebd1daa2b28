package face

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
)

// DefaultPort is the NDN port, for UDP and TCP.
const DefaultPort = 6363

// URI is one end of a face. It is comparable, and prints as NFD's canonical FaceUri.
type URI struct {
	Scheme string         // udp4, udp6, tcp4, tcp6 or unix; also fd and internal, which cannot be dialled
	Addr   netip.AddrPort // for UDP and TCP
	Path   string         // for the others
}

const uriForms = "write udp://HOST:PORT, tcp://HOST:PORT or unix:///PATH, with an IPv6 address in [brackets]"

// ResolveURI reads a URI such as udp://192.0.2.1, tcp6://[::1]:6363 or
// unix:///run/nfd/nfd.sock. A host name is looked up, and IPv4 preferred.
func ResolveURI(ctx context.Context, text string) (URI, error) {
	scheme, rest, _ := strings.Cut(text, "://")
	scheme = strings.ToLower(scheme)
	switch scheme {
	case "unix":
		if rest != "" {
			return URI{Scheme: scheme, Path: rest}, nil
		}
	case "udp", "udp4", "udp6", "tcp", "tcp4", "tcp6":
		if host, port, ok := splitAuthority(rest); ok {
			addr, err := resolveHost(ctx, host, "ip"+scheme[3:])
			if err != nil {
				return URI{}, fmt.Errorf("face URI %q: %w", text, err)
			}
			return ipURI(scheme[:3], netip.AddrPortFrom(addr, port)), nil
		}
	}
	return URI{}, fmt.Errorf("%.80q is not a face URI: %s", text, uriForms)
}

func splitAuthority(authority string) (host string, port uint16, ok bool) {
	if !strings.Contains(authority, "%25") {
		authority = strings.Replace(authority, "%", "%25", 1) // NFD writes zones unescaped
	}
	u, err := url.Parse("//" + strings.TrimSuffix(authority, "/"))
	if err != nil || u.Hostname() == "" || *u != (url.URL{Host: u.Host}) || u.Host[0] != '[' && strings.Count(u.Host, ":") > 1 {
		return "", 0, false
	}
	if u.Port() == "" {
		return u.Hostname(), DefaultPort, true
	}
	number, err := strconv.ParseUint(u.Port(), 10, 16)
	return u.Hostname(), uint16(number), err == nil
}

func resolveHost(ctx context.Context, host, network string) (netip.Addr, error) {
	if addr, err := netip.ParseAddr(host); err == nil {
		addr = addr.Unmap()
		if network == "ip4" && !addr.Is4() || network == "ip6" && addr.Is4() {
			return addr, fmt.Errorf("%s is not an IPv%s address", addr, network[2:])
		}
		return addr, nil
	}
	addrs, err := net.DefaultResolver.LookupNetIP(ctx, network, host)
	if err != nil {
		return netip.Addr{}, err
	}
	for _, addr := range addrs {
		if addr.Unmap().Is4() {
			return addr, nil
		}
	}
	return addrs[0], nil
}

func ipURI(protocol string, addr netip.AddrPort) URI {
	if ip := addr.Addr().Unmap(); ip.Is4() {
		return URI{Scheme: protocol + "4", Addr: netip.AddrPortFrom(ip, addr.Port())}
	}
	return URI{Scheme: protocol + "6", Addr: addr}
}

// String returns the canonical form.
func (u URI) String() string { return u.Scheme + "://" + u.address() }

func (u URI) address() string {
	if u.Addr.IsValid() {
		return u.Addr.String()
	}
	return u.Path
}

// IsUDP reports whether the scheme is udp4 or udp6.
func (u URI) IsUDP() bool { return u.Scheme == "udp4" || u.Scheme == "udp6" }

// OnHost reports whether only this host can reach u.
func (u URI) OnHost() bool { return !u.Addr.IsValid() || u.Addr.Addr().IsLoopback() }

// CheckRemote reports why u cannot be the far end of a face that this host opens.
func (u URI) CheckRemote() error {
	switch ip := u.Addr.Addr(); {
	case u.Scheme == "unix":
		return nil
	case !ip.IsValid() || ip.IsUnspecified() || u.Addr.Port() == 0:
		return fmt.Errorf("%s names no peer: give its address and port", u)
	case ip.IsMulticast():
		return fmt.Errorf("%s is a multicast group, and only unicast faces are supported", u)
	}
	return nil
}
