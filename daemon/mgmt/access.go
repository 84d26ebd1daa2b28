package mgmt

import (
	"fmt"
	"os/user"
	"slices"
	"strconv"
	"strings"

	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/internal/rib"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

var localhostPrefix = ndn.MustParseURI("/localhost")

// operators are who may give any command. With none named, every local face may.
type operators struct{ users, groups []uint32 }

func findOperators(config daemon.ManagementConfig) (o operators, err error) {
	o.users, err = lookUpIDs(config.Users, func(name string) (string, error) {
		found, err := user.Lookup(name)
		if err != nil {
			return "", err
		}
		return found.Uid, nil
	})
	if err != nil {
		return o, fmt.Errorf("management.users: %w", err)
	}
	o.groups, err = lookUpIDs(config.Groups, func(name string) (string, error) {
		found, err := user.LookupGroup(name)
		if err != nil {
			return "", err
		}
		return found.Gid, nil
	})
	if err != nil {
		return o, fmt.Errorf("management.groups: %w", err)
	}
	return o, nil
}

// lookUpIDs takes a number for itself.
func lookUpIDs(names []string, lookUp func(name string) (id string, err error)) (ids []uint32, err error) {
	for _, name := range names {
		id, err := strconv.ParseUint(name, 10, 32)
		if err != nil {
			text, err := lookUp(name)
			if err != nil {
				return nil, err
			}
			id, err = strconv.ParseUint(text, 10, 32)
			if err != nil {
				return nil, fmt.Errorf("%s has no numeric id on this system", name)
			}
		}
		ids = append(ids, uint32(id))
	}
	return ids, nil
}

func (o operators) include(f *face.Face) bool {
	if len(o.users)+len(o.groups) == 0 {
		return true
	}
	if f == nil { // it has closed
		return false
	}
	peer, known := f.Credentials()
	if !known {
		return f.ID() < face.NullID // code in this process
	}
	return slices.Contains(o.users, peer.User) || slices.ContainsFunc(peer.Groups, func(id uint32) bool { return slices.Contains(o.groups, id) })
}

// isLimited reports whether a command's sender may only register prefixes to its own face.
func (m *manager) isLimited(s *daemon.State, r *request) bool {
	return r.isRemote || !m.operators.include(s.Faces.Face(r.from))
}

// authorize decides on a command that is well formed. addRoute checks the prefix, which an announcement keeps elsewhere.
func (m *manager) authorize(s *daemon.State, c call) protocol.Response {
	switch {
	case !m.isLimited(s, c.request):
	case !strings.HasPrefix(c.request.topic, "rib/"):
		return failure(codeForbidden, "%s is for the users and groups that the configuration names, over a Unix socket", c.request.topic)
	case c.faceID() != uint64(c.request.from):
		return failure(codeForbidden, "this client may change only the routes to its own face")
	}
	return success(nil)
}

// authorizePrefix keeps a limited sender from taking the commands of others, or all of the RIB.
func (m *manager) authorizePrefix(s *daemon.State, r *request, prefix ndn.Name, route rib.Route) protocol.Response {
	switch {
	case !m.isLimited(s, r):
	case prefix.HasPrefix(protocol.Prefix) || prefix.HasPrefix(remotePrefix) || prefix.HasPrefix(routerPrefix) || prefix.Equal(localhostPrefix),
		r.isRemote && prefix.HasPrefix(localhostPrefix):
		return failure(codeForbidden, "this client may not register %.300s", prefix)
	case m.rib.WouldPassHalf(prefix, route):
		return failure(codeFull, "the rest of the RIB is kept for those who may manage")
	}
	return success(nil)
}
