package face

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The ports that a URI has if it gives none.
const (
	DefaultPort          = 6363 // for UDP and TCP
	DefaultMulticastPort = 56363
	DefaultWebSocketPort = 9696
)

// URI is one end of a face. It is comparable, and prints as NFD's canonical FaceUri,
// followed by ?dev=NAME if it has a Device.
type URI struct {
	// Scheme is udp4, udp6, tcp4, tcp6, unix, ws, ether, dev or one given to RegisterScheme.
	// It may also be fd, wsclient or internal, which cannot be dialled.
	Scheme string
	Addr   netip.AddrPort // for UDP, TCP and WebSocket
	Path   string         // for the others
	// Device is the network interface of an Ethernet address or an IPv4 group. That of
	// an IPv6 address is its zone.
	Device string
}

const uriForms = "write udp://HOST:PORT, tcp://HOST:PORT, ws://HOST:PORT, unix:///PATH, ether://[MAC]?dev=NAME or dev://NAME, " +
	"with an IPv6 address in [brackets]"

var (
	deviceName   = regexp.MustCompile(`^[A-Za-z0-9_.-]{1,15}$`)
	schemePrefix = regexp.MustCompile(`^[A-Za-z0-9]+://`)
)

// ResolveURI reads a URI such as udp://192.0.2.1, tcp6://[::1]:6363, unix:///run/nfd/nfd.sock
// or udp://224.0.23.170?dev=eth0. A host name is looked up, and IPv4 preferred.
func ResolveURI(ctx context.Context, text string) (URI, error) {
	scheme, rest, _ := strings.Cut(text, "://")
	scheme = strings.ToLower(scheme)
	authority, device, hasDevice := strings.Cut(rest, "?dev=")
	switch {
	case rest != "" && (scheme == "unix" || registeredScheme(scheme) != nil):
		return URI{Scheme: scheme, Path: rest}, nil
	case strings.Contains(text, "@"):
		return URI{}, fmt.Errorf("%.80q is not a face URI: it takes no user or password; %s", withoutCredentials(text), uriForms)
	case hasDevice && !deviceName.MatchString(device):
		return URI{}, fmt.Errorf("face URI %.80q: %.40q is not the name of a network interface", text, device)
	case scheme == "dev" && deviceName.MatchString(rest):
		return URI{Scheme: scheme, Path: rest}, nil
	case scheme == "ether":
		if address, ok := (URI{Scheme: scheme, Path: strings.TrimSuffix(authority, "/")}).mac(); ok {
			return ethernetURI(address, device), nil
		}
	case slices.Contains([]string{"udp", "udp4", "udp6", "tcp", "tcp4", "tcp6", "ws"}, scheme):
		if host, port, ok := splitAuthority(authority); ok {
			uri, err := resolveIP(ctx, scheme, host, port, device)
			if err != nil {
				return URI{}, fmt.Errorf("face URI %q: %w", text, err)
			}
			return uri, nil
		}
	}
	return URI{}, fmt.Errorf("%.80q is not a face URI: %s", text, uriForms)
}

// withoutCredentials hides all between the scheme and the last @, since a password may hold any character.
func withoutCredentials(text string) string {
	at := strings.LastIndexByte(text, '@')
	return schemePrefix.FindString(text[:at]) + "xxxxx" + text[at:]
}

// noPort stands for the port of a URI that gives none.
const noPort = -1

func resolveIP(ctx context.Context, scheme, host string, port int, device string) (URI, error) {
	protocol := strings.TrimRight(scheme, "46")
	ip, err := resolveHost(ctx, host, "ip"+scheme[len(protocol):])
	if err != nil {
		return URI{}, err
	}
	ip = ip.Unmap()
	isGroup := protocol == "udp" && ip.IsMulticast()
	switch {
	case device != "" && !isGroup:
		return URI{}, errors.New("only a UDP multicast group or an Ethernet address takes ?dev=")
	case device != "" && ip.Zone() != "":
		return URI{}, errors.New("it names its interface twice")
	case device != "" && ip.Is6():
		ip, device = ip.WithZone(device), ""
	}
	ip, err = canonicalZone(ip)
	switch {
	case port != noPort:
	case isGroup:
		port = DefaultMulticastPort
	case protocol == "ws":
		port = DefaultWebSocketPort
	default:
		port = DefaultPort
	}
	uri := ipURI(protocol, netip.AddrPortFrom(ip, uint16(port)))
	uri.Device = device
	if protocol == "ws" {
		uri.Scheme = protocol
	}
	return uri, err
}

func splitAuthority(authority string) (host string, port int, ok bool) {
	if !strings.Contains(authority, "%25") {
		authority = strings.Replace(authority, "%", "%25", 1) // NFD writes zones unescaped
	}
	u, err := url.Parse("//" + strings.TrimSuffix(authority, "/"))
	if err != nil || u.Hostname() == "" || *u != (url.URL{Host: u.Host}) || u.Host[0] != '[' && strings.Count(u.Host, ":") > 1 {
		return "", 0, false
	}
	if u.Port() == "" {
		return u.Hostname(), noPort, true
	}
	number, err := strconv.ParseUint(u.Port(), 10, 16)
	return u.Hostname(), int(number), err == nil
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
func (u URI) String() string {
	if u.Device != "" {
		return u.Scheme + "://" + u.address() + "?dev=" + u.Device
	}
	return u.Scheme + "://" + u.address()
}

func (u URI) address() string {
	if u.Addr.IsValid() {
		return u.Addr.String()
	}
	return u.Path
}

// IsUDP reports whether the scheme is udp4 or udp6.
func (u URI) IsUDP() bool { return u.Scheme == "udp4" || u.Scheme == "udp6" }

// IsDatagram reports whether u is UDP or Ethernet, whose faces have an MTU and no connection.
func (u URI) IsDatagram() bool { return u.IsUDP() || u.Scheme == "ether" }

// IsGroup reports whether u is a UDP or Ethernet multicast group.
func (u URI) IsGroup() bool {
	address, isEthernet := u.mac()
	return isEthernet && address.isGroup() || u.IsUDP() && u.Addr.Addr().IsMulticast()
}

func (u URI) device() string { return cmp.Or(u.Device, u.Addr.Addr().Zone()) }

// OnHost reports whether only this host can reach u.
func (u URI) OnHost() bool {
	return u.Addr.Addr().IsLoopback() || slices.Contains([]string{"unix", "fd", "internal", "null", "contentstore"}, u.Scheme)
}

// HasLocalScope reports whether a face to u may use /localhost: it is internal, a Unix
// socket or TCP on loopback. UDP never may, for its source address proves nothing,
// nor WebSocket, which any web page can open.
func (u URI) HasLocalScope() bool {
	return u.OnHost() && (!u.Addr.IsValid() || u.Scheme == "tcp4" || u.Scheme == "tcp6")
}

// CheckRemote reports why u cannot be the far end of a face that this host opens.
func (u URI) CheckRemote() error {
	_, isEthernet := u.mac()
	switch ip := u.Addr.Addr(); {
	case u.Scheme == "unix" || registeredScheme(u.Scheme) != nil:
		return nil
	case u.Scheme == "dev":
		return fmt.Errorf("%s names no peer: write ether://[MAC]?dev=%s", u, u.Path)
	case !isEthernet && (!ip.IsValid() || ip.IsUnspecified() || u.Addr.Port() == 0):
		return fmt.Errorf("%s names no peer: give its address and port", u)
	case ip.IsMulticast() && !u.IsUDP():
		return fmt.Errorf("%s is a multicast group, which needs UDP", u)
	case (isEthernet || u.IsGroup()) && u.device() == "":
		return fmt.Errorf("%s needs its network interface: add ?dev=NAME", u)
	}
	return u.checkLinkLocal()
}

// CheckLocal reports why u cannot be listened on.
func (u URI) CheckLocal() error {
	switch {
	case u.IsGroup() || u.Addr.Addr().IsMulticast():
		return u.CheckRemote()
	case u.Scheme == "ether":
		return fmt.Errorf("%s is one peer: to take any, listen on dev://%s", u, cmp.Or(u.Device, "NAME"))
	}
	return u.checkLinkLocal()
}

func (u URI) checkLinkLocal() error {
	if ip := u.Addr.Addr(); ip.Is6() && ip.IsLinkLocalUnicast() && ip.Zone() == "" {
		return fmt.Errorf("%s is link-local and needs its network interface, as in [%s%%eth0]", u, ip)
	}
	return nil
}
