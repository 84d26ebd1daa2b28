package face

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"sync"
)

// A Scheme opens a program's own kind of face from URIs, so that listeners and routes
// can name it. The Path of such a URI is all that follows "://". The methods run
// under the table's lock, and must not wait for a peer.
type Scheme interface {
	// Listen starts to take peers, each with [Table.Add] or [Table.AddStream] inside
	// [Table.Do]. The table closes the listener when it is closed itself, outside its lock.
	Listen(t *Table, local URI) (listener io.Closer, err error)
	// Connect adds a face with these settings, whose Remote is remote, by [Table.Add] or [Table.DialStream].
	Connect(t *Table, remote URI, settings Settings) (*Face, error)
}

var (
	schemes        sync.Map // of Scheme, by name
	schemeName     = regexp.MustCompile(`^[a-z][a-z0-9]*$`)
	builtInSchemes = []string{"udp", "udp4", "udp6", "tcp", "tcp4", "tcp6", "unix", "ws", "wsclient", "ether", "dev", "fd", "internal", "null", "contentstore"}
)

// RegisterScheme makes NAME:// known to [ResolveURI] and to every table of this process.
func RegisterScheme(name string, scheme Scheme) error {
	switch {
	case !schemeName.MatchString(name):
		return fmt.Errorf("the scheme %q must be lower-case letters and digits, a letter first", name)
	case slices.Contains(builtInSchemes, name):
		return fmt.Errorf("the scheme %q is built in", name)
	case scheme == nil:
		return fmt.Errorf("the scheme %q is nil", name)
	}
	if _, taken := schemes.LoadOrStore(name, scheme); taken {
		return fmt.Errorf("the scheme %q is registered already", name)
	}
	return nil
}

// registeredScheme returns nil for a name that RegisterScheme was not given.
func registeredScheme(name string) Scheme {
	value, _ := schemes.Load(name)
	scheme, _ := value.(Scheme)
	return scheme
}

// listen binds local, whatever its scheme.
func (t *Table) listen(local URI) (bound URI, err error) {
	if scheme := registeredScheme(local.Scheme); scheme != nil {
		listener, err := scheme.Listen(t, local)
		if err == nil && listener != nil {
			t.sockets = append(t.sockets, listener)
		}
		return local, err
	}
	if err := local.CheckLocal(); err != nil {
		return URI{}, err
	}
	switch {
	case local.IsGroup():
		return local, t.join(local)
	case local.IsUDP():
		return t.listenUDP(local)
	case local.Scheme == "ws":
		return t.listenWebSocket(local)
	case local.Scheme == "dev":
		return local, t.listenEthernet(local.Path)
	}
	return t.listenStream(local)
}

// join opens the one face of a multicast group.
func (t *Table) join(group URI) error {
	if t.faceTo(group) != nil {
		return ErrExists
	}
	_, err := t.connect(group, t.Defaults(group))
	return err
}

// connect opens and adds a face, whatever its scheme.
func (t *Table) connect(remote URI, settings Settings) (*Face, error) {
	if scheme := registeredScheme(remote.Scheme); scheme != nil {
		return scheme.Connect(t, remote, settings)
	}
	if err := checkZone(remote.Addr.Addr()); err != nil {
		return nil, err
	}
	f, err := t.newFace(requested, remote, settings)
	switch {
	case err != nil:
	case remote.Scheme == "ether":
		err = t.connectEthernet(f)
	case remote.IsGroup():
		err = t.joinUDP(f)
	case remote.IsUDP():
		err = t.connectUDP(f)
	default:
		t.connectStream(f)
	}
	if err != nil {
		return nil, err
	}
	t.add(f)
	return f, nil
}

func (t *Table) faceTo(remote URI) *Face {
	for _, f := range t.faces {
		if f.remote == remote {
			return f
		}
	}
	return nil
}
