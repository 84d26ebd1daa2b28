package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/ndn"
)

// maxCachePackets is also the max of CacheConfig.Packets in a file.
const maxCachePackets = 1_000_000_000

// A fault is a bad value under a top-level key, at an index if that is a list.
type fault struct {
	key   string
	index int
	err   error
}

func (f *fault) Error() string { return f.key + ": " + f.err.Error() }

func (f *fault) Unwrap() error { return f.err }

func (f *fault) place(document *yamldoc.Value) yamldoc.Position {
	value := cmp.Or(document.Get(f.key), document)
	if value.Kind == yamldoc.List && f.index < len(value.Items) {
		value = value.Items[f.index]
	}
	return value.Position
}

// Check reports the first value that is not valid. It looks up host names, and
// opens no file or socket.
func (c *Config) Check(ctx context.Context) error {
	if fault := c.findFault(ctx); fault != nil {
		return fault
	}
	return nil
}

func (c *Config) findFault(ctx context.Context) *fault {
	listener := func(text string) error { return checkListener(ctx, text) }
	nextHop := func(text string) error { _, err := resolveNextHop(ctx, text); return err }
	name := func(text string) error { _, err := ndn.ParseURI(text); return err }
	eviction := func(string) error { _, err := c.newEviction(); return err }
	return cmp.Or(
		checkEach("listen", c.Listen, listener),
		checkIfSet("via", c.Via, nextHop),
		checkEach("routes", c.Routes, func(r Route) error {
			if r.Via == "" {
				return name(r.Prefix)
			}
			return cmp.Or(name(r.Prefix), nextHop(r.Via))
		}),
		c.checkStrategies(),
		checkEach("apps", c.Apps, func(choice AppChoice) error { _, err := c.newApp(choice); return err }),
		checkEach("regions", c.Regions, name),
		checkIfSet("cache", c.Cache.Eviction, eviction),
		checkThat("cache", c.Cache.Packets >= 0 && c.Cache.Packets <= maxCachePackets, fmt.Sprintf("it may hold from 0 to %d packets", maxCachePackets)),
		checkThat("faces", min(c.Faces.IdleTimeout, c.Faces.KeepAlive) >= 0, "a time cannot be negative"),
		checkThat("limits", c.Limits.least() >= 0, "a limit cannot be negative"),
		checkThat("mtu", c.Faces.MTU == 0 || c.Faces.MTU >= face.MinMTU && c.Faces.MTU <= ndn.MaxPacketSize, "it must be from 128 to 8800 bytes"),
		checkThat("log level", slices.Contains([]string{"", "debug", "info", "warn", "error"}, c.Log.Level), "use debug, info, warn or error"),
		checkIfSet("metrics", c.Metrics, checkHostPort),
		checkIfSet("pprof", c.Pprof, checkHostPort),
	)
}

func checkEach[T any](key string, values []T, check func(T) error) *fault {
	for i, value := range values {
		if err := check(value); err != nil {
			return &fault{key, i, err}
		}
	}
	return nil
}

func checkIfSet(key, value string, check func(string) error) *fault {
	if value == "" {
		return nil
	}
	return checkEach(key, []string{value}, check)
}

func checkThat(key string, holds bool, otherwise string) *fault {
	if holds {
		return nil
	}
	return &fault{key: key, err: errors.New(otherwise)}
}

func (l *Limits) least() int64 {
	return min(l.CaptureBytes, int64(min(l.PITEntries, l.PITEntriesPerFace, l.PITBytes, l.PITBytesPerFace,
		l.Faces, l.ReassemblyPackets, l.QueueBytes, l.TotalQueueBytes, l.CompactingFaces)))
}

func (c *Config) checkStrategies() *fault {
	chosen := map[string]bool{}
	return checkEach("strategies", c.Strategies, func(choice StrategyChoice) error {
		prefix, err := ndn.ParseURI(choice.Prefix)
		if err != nil {
			return err
		}
		if chosen[string(prefix)] {
			return fmt.Errorf("%s has a strategy already", prefix)
		}
		chosen[string(prefix)] = true
		_, err = c.newStrategy(choice)
		return err
	})
}

func checkListener(ctx context.Context, text string) error {
	uri, err := face.ResolveURI(ctx, text)
	if err != nil {
		return err
	}
	return uri.CheckLocal()
}

func checkHostPort(address string) error {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil || strings.Contains(address, "/") {
		return fmt.Errorf("%q is not HOST:PORT, such as 127.0.0.1:9363", address)
	}
	return nil
}

func resolveNextHop(ctx context.Context, text string) (face.URI, error) {
	uri, err := face.ResolveURI(ctx, text)
	if err != nil {
		return uri, err
	}
	return uri, uri.CheckRemote()
}
