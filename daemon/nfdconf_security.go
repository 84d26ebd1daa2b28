package daemon

import (
	"cmp"
	"net/netip"
	"os"
	"slices"

	"github.com/namefold/namefold/daemon/internal/infofile"
)

// These checks refuse an nfd.conf under which NFD would turn away what namefold lets through.

const useOperators = "to limit who may manage, use a YAML file with management.users or management.groups"

func (r *nfdReader) checkUser(general *infofile.Node) {
	for _, key := range []string{"user", "group"} {
		if node := general.Get(key); node != nil && os.Geteuid() == 0 && node.Value != "root" {
			r.fail(node, "namefold cannot give up root; start it as that %s, or under its systemd unit", key)
		}
	}
}

func (r *nfdReader) checkAuthorizations(section *infofile.Node) {
	if section == nil {
		r.warnings = append(r.warnings, r.name+": there is no section authorizations; unlike NFD, namefold then lets every local client manage")
		return
	}
	r.markRead(section)
	lacking := []string{"faces", "fib", "cs", "strategy-choice"}
	for _, grant := range section.Children {
		if file := grant.Get("certfile"); grant.Key == "authorize" && file != nil && file.Value == "any" {
			lacking = slices.DeleteFunc(lacking, func(privilege string) bool { return grant.Get("privileges").Get(privilege) != nil })
		}
	}
	if len(lacking) > 0 {
		r.fail(section, "it does not give the privileges %v to any key, but namefold does not verify local commands; %s", lacking, useOperators)
	}
}

func (r *nfdReader) checkRIBSecurity(rib *infofile.Node) {
	for _, key := range []string{"localhost_security", "prefix_announcement_validation"} {
		switch section := r.takeWhole(rib, key); {
		case section == nil && rib != nil:
			r.warn(rib, "there is no rib.%s; unlike NFD, namefold then accepts any local client's", key)
		case section != nil && !slices.ContainsFunc(section.Children, trustsAnyKey):
			r.fail(section, "it limits the keys that may register, but namefold does not verify local commands; %s", useOperators)
		}
	}
	if section := r.takeWhole(rib, "localhop_security"); section != nil {
		r.warn(section, "rib.localhop_security is not supported, so remote registration stays off; a YAML file has management.remote_certificates")
	}
}

// checkRegistrationIsOpen refuses a file under which NFD lets nobody register. Without authorizations, NFD does not start at all.
func (r *nfdReader) checkRegistrationIsOpen(authorizations, rib *infofile.Node) {
	if authorizations != nil && rib.Get("localhost_security") == nil {
		r.fail(cmp.Or(rib, authorizations), "without rib.localhost_security NFD refuses every registration, but namefold does not verify local commands; "+
			"add rib { localhost_security { trust-anchor { type any } } }, or, %s", useOperators)
	}
}

func trustsAnyKey(node *infofile.Node) bool {
	kind := node.Get("type")
	return node.Key == "trust-anchor" && kind != nil && kind.Value == "any"
}

// checkLocalTCP compares tcp.local with namefold's rule, by which all of loopback is local and nothing else.
func (r *nfdReader) checkLocalTCP(local *infofile.Node, listens bool) {
	if local == nil {
		return
	}
	filter := r.readFilter(local)
	for _, loopback := range []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("::1/128")} {
		covers := func(rule filterRule) bool {
			return rule.all || rule.subnet.Overlaps(loopback) && rule.subnet.Bits() <= loopback.Bits()
		}
		touches := func(rule filterRule) bool { return rule.all || rule.subnet.Overlaps(loopback) }
		if listens && (!slices.ContainsFunc(filter.allowed, covers) || slices.ContainsFunc(filter.denied, touches)) {
			r.fail(local, "it keeps some of %s from managing, but namefold takes all TCP on loopback for local; set tcp.listen to no", loopback)
		}
	}
	if slices.ContainsFunc(filter.allowed, func(rule filterRule) bool { return !rule.subnet.Addr().IsLoopback() }) {
		r.warn(local, "face_system.tcp.local reaches past loopback, but only loopback is local")
	}
}
