package daemon

import (
	"fmt"
	"math"
	"net"
	"net/netip"
	"path"
	"slices"
	"time"

	"github.com/namefold/namefold/daemon/internal/infofile"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/ndn"
)

func (r *nfdReader) readFaces(system *infofile.Node) {
	faces := &r.config.Faces
	r.config.Listen = []string{} // as in NFD, a kind of face is off without its section
	faces.CongestionMarks = r.flag(r.take(system, "general"), "enable_congestion_marking", true)
	if unix := r.take(system, "unix"); unix != nil {
		r.listen("unix://%s", r.text(unix, "path", nfdSocket()))
	}
	if tcp := r.take(system, "tcp"); tcp != nil {
		listens := r.listenOnPort(tcp, "tcp", face.DefaultPort)
		r.checkLocalTCP(r.take(tcp, "local"), listens)
	}
	if udp := r.take(system, "udp"); udp != nil {
		r.listenOnPort(udp, "udp", face.DefaultPort)
		faces.MTU = r.number(udp, "unicast_mtu", faces.MTU, face.MinMTU, ndn.MaxPacketSize)
		faces.IdleTimeout = time.Duration(r.number(udp, "idle_timeout", 600, 1, math.MaxInt32)) * time.Second
		r.readUDPGroups(udp)
	}
	if ether := r.take(system, "ether"); ether != nil {
		r.onlyDefault(ether, "idle_timeout", fmt.Sprint(int(faces.IdleTimeout.Seconds())))
		r.readEthernet(ether)
	}
	if websocket := r.take(system, "websocket"); websocket != nil {
		r.listenOnPort(websocket, "ws", face.DefaultWebSocketPort)
	}
}

func (r *nfdReader) listen(format string, args ...any) {
	r.config.Listen = append(r.config.Listen, fmt.Sprintf(format, args...))
}

func (r *nfdReader) listenOnPort(section *infofile.Node, scheme string, port int) (listens bool) {
	listens, port = r.flag(section, "listen", true), r.number(section, "port", port, 0, math.MaxUint16)
	if r.flag(section, "enable_v4", true) && listens {
		r.listen("%s://0.0.0.0:%d", scheme, port)
	}
	if r.flag(section, "enable_v6", true) && listens {
		r.listen("%s://[::]:%d", scheme, port)
	}
	return listens
}

// wantsGroups reads the keys that UDP and Ethernet share. No group is joined unless the file says so.
func (r *nfdReader) wantsGroups(section *infofile.Node) bool {
	if section.Get("mcast") == nil {
		r.warn(section, "face_system.%s has no multicast faces, unlike in NFD, unless it says mcast yes", section.Key)
	}
	wanted, adHoc := r.flag(section, "mcast", false), r.flag(section, "mcast_ad_hoc", false)
	r.config.Faces.AdHoc = r.config.Faces.AdHoc || wanted && adHoc
	return wanted
}

func (r *nfdReader) readUDPGroups(udp *infofile.Node) {
	v4, port4 := r.text(udp, "mcast_group", "224.0.23.170"), r.number(udp, "mcast_port", face.DefaultMulticastPort, 1, math.MaxUint16)
	v6, port6 := r.text(udp, "mcast_group_v6", "ff02::1234"), r.number(udp, "mcast_port_v6", face.DefaultMulticastPort, 1, math.MaxUint16)
	for key, text := range map[string]string{"mcast_group": v4, "mcast_group_v6": v6} {
		if group, err := netip.ParseAddr(text); err != nil || !group.IsMulticast() || group.Is4() != (key == "mcast_group") {
			r.fail(udp.Get(key), "%.60q is not a multicast group of this family", text)
		}
	}
	for _, i := range r.chooseInterfaces(udp, r.wantsGroups(udp)) {
		if i.Flags&net.FlagMulticast == 0 {
			continue
		}
		if slices.ContainsFunc(i.addresses, netip.Addr.Is4) {
			r.listen("udp://%s:%d?dev=%s", v4, port4, i.Name)
		}
		if slices.ContainsFunc(i.addresses, netip.Addr.Is6) {
			r.listen("udp://[%s]:%d?dev=%s", v6, port6, i.Name)
		}
	}
}

func (r *nfdReader) readEthernet(ether *infofile.Node) {
	listens, joins, group := r.flag(ether, "listen", true), r.wantsGroups(ether), r.text(ether, "mcast_group", "01:00:5e:00:17:aa")
	if address, err := net.ParseMAC(group); err != nil || address[0]&1 == 0 {
		r.fail(ether.Get("mcast_group"), "%.60q is not an Ethernet multicast address", group)
	}
	for _, i := range r.chooseInterfaces(ether, listens || joins) {
		if len(i.HardwareAddr) != 6 {
			continue
		}
		if listens {
			r.listen("dev://%s", i.Name)
		}
		if joins && i.Flags&net.FlagMulticast != 0 {
			r.listen("ether://[%s]?dev=%s", group, i.Name)
		}
	}
}

type netInterface struct {
	net.Interface
	addresses []netip.Addr
}

func systemInterfaces() (all []netInterface, err error) {
	interfaces, err := net.Interfaces()
	for _, i := range interfaces {
		found, err := i.Addrs()
		if err != nil {
			return nil, err
		}
		described := netInterface{Interface: i}
		for _, address := range found {
			if prefix, err := netip.ParsePrefix(address.String()); err == nil {
				described.addresses = append(described.addresses, prefix.Addr())
			}
		}
		all = append(all, described)
	}
	return all, err
}

// chooseInterfaces returns those that are up, are not loopback and pass the section's lists.
func (r *nfdReader) chooseInterfaces(section *infofile.Node, wanted bool) []netInterface {
	filter := r.readFilter(section)
	if !wanted {
		return nil
	}
	interfaces, err := r.interfaces()
	if err != nil {
		r.fail(section, "cannot list the network interfaces: %v", err)
	}
	return slices.DeleteFunc(interfaces, func(i netInterface) bool {
		return i.Flags&(net.FlagUp|net.FlagLoopback) != net.FlagUp || !slices.ContainsFunc(filter.allowed, i.matches) || slices.ContainsFunc(filter.denied, i.matches)
	})
}

// filterRule is one line of a whitelist or blacklist. One field is set.
type filterRule struct {
	all            bool
	name, hardware string
	subnet         netip.Prefix
}

type filterLists struct{ allowed, denied []filterRule }

func (i netInterface) matches(rule filterRule) bool {
	named, _ := path.Match(rule.name, i.Name)
	return rule.all || named || rule.hardware != "" && rule.hardware == i.HardwareAddr.String() || slices.ContainsFunc(i.addresses, rule.subnet.Contains)
}

func (r *nfdReader) readFilter(section *infofile.Node) filterLists {
	filter := filterLists{allowed: []filterRule{{all: true}}, denied: r.readRules(r.take(section, "blacklist"))}
	if list := r.take(section, "whitelist"); list != nil {
		filter.allowed = r.readRules(list)
	}
	return filter
}

func (r *nfdReader) readRules(list *infofile.Node) (rules []filterRule) {
	for _, line := range r.takeAll(list) {
		var rule filterRule
		var err error
		switch line.Key {
		case "*":
			rule.all = true
		case "ifname":
			rule.name = line.Value
			_, err = path.Match(rule.name, "")
		case "ether":
			var address net.HardwareAddr
			address, err = net.ParseMAC(line.Value)
			rule.hardware = address.String()
		case "subnet":
			rule.subnet, err = netip.ParsePrefix(line.Value)
		default:
			r.fail(line, "a list takes *, ifname, ether and subnet")
		}
		if err != nil {
			r.fail(line, "%.200v", err)
		}
		rules = append(rules, rule)
	}
	return rules
}
