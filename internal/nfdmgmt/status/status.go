// Package status reads the faces, routes and counters of a running forwarder
// through the NFD management protocol. The forwarder may be namefold, NFD or ndnd.
package status

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/internal/nfdmgmt/client"
	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
	"github.com/namefold/namefold/ndn"
)

// maxEntryBytes bounds one entry of a dataset, and a dataset that is not a list.
const maxEntryBytes = 1 << 20

// Options says where the forwarder is and which routes to report.
type Options struct {
	// Transport is a Unix or TCP face URI. If it is empty, NDN_CLIENT_TRANSPORT
	// is used, or failing that NFD's socket and then TCP on loopback.
	Transport string
	Prefix    ndn.Name // only the routes at or under it
	Limit     int      // the most prefixes to report; 0 for all
	// FIB asks for the next hops that forwarding uses, in place of the RIB's routes.
	FIB bool
}

// Fetch reports on a forwarder.
func Fetch(ctx context.Context, options Options) (*Report, error) {
	c, uri, err := connect(ctx, transports(options.Transport))
	if err != nil {
		return nil, err
	}
	defer c.Close()
	defer context.AfterFunc(ctx, func() { c.Close() })()
	r := &Report{Transport: uri.String(), Listeners: []string{}, Faces: []Face{}, Strategies: []Strategy{}, Routes: []Route{}}
	open := func(topic string) io.Reader {
		return c.Dataset(client.Name(topic))
	}
	if err := r.read(open, options); err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("%s: %w", uri, err))
	}
	return r, nil
}

func transports(given string) []string {
	const loopback = "tcp://127.0.0.1"
	given = cmp.Or(given, os.Getenv("NDN_CLIENT_TRANSPORT"))
	if given != "" {
		return []string{given}
	}
	switch runtime.GOOS {
	case "windows":
		return []string{loopback}
	case "linux":
		return []string{"unix:///run/nfd/nfd.sock", loopback}
	}
	return []string{"unix:///var/run/nfd/nfd.sock", loopback}
}

func connect(ctx context.Context, transports []string) (*client.Client, face.URI, error) {
	var failures []string
	for _, text := range transports {
		uri, err := face.ResolveURI(ctx, text)
		if err != nil {
			return nil, uri, err
		}
		if !uri.HasLocalScope() {
			return nil, uri, fmt.Errorf("%s cannot carry management: give a Unix socket, or TCP on loopback", uri)
		}
		c, err := client.Dial(ctx, uri)
		if err == nil {
			return c, uri, nil
		}
		failures = append(failures, fmt.Sprintf("%s (%v)", uri, cmp.Or(errors.Unwrap(err), err)))
	}
	return nil, face.URI{}, fmt.Errorf("no forwarder at %s; give the URI of its Unix socket or its TCP port on loopback", strings.Join(failures, " or "))
}

var (
	errEnough  = errors.New("enough routes")
	errTooLong = fmt.Errorf("an entry has more than %d bytes", maxEntryBytes)
)

func (r *Report) read(open func(topic string) io.Reader, options Options) error {
	if err := r.readGeneral(open("status/general")); err != nil {
		return fmt.Errorf("status/general: %w", err)
	}
	if strings.HasPrefix(r.Version, protocol.VersionPrefix) {
		if err := json.NewDecoder(io.LimitReader(open("status/namefold"), maxEntryBytes)).Decode(&r.Details); err != nil {
			return fmt.Errorf("status/namefold: %w", err)
		}
	}
	routes := "rib/list"
	if options.FIB {
		routes = "fib/list"
	}
	for _, list := range []struct {
		topic string
		add   func(protocol.Fields) error
	}{
		{"cs/info", r.setCache}, {"faces/channels", r.addListener}, {"faces/list", r.addFace},
		{"strategy-choice/list", r.addStrategy}, {routes, r.routeFilter(options)},
	} {
		err := eachElement(open(list.topic), func(entry protocol.Field) error {
			fields, err := protocol.Record(entry.Value).Parse()
			return cmp.Or(err, list.add(fields))
		})
		if list.topic == "faces/channels" && errors.Is(err, client.ErrRefused) {
			continue // ndnd has no such dataset
		}
		r.MoreRoutes = errors.Is(err, errEnough)
		if err != nil && !r.MoreRoutes {
			return fmt.Errorf("%s: %w", list.topic, err)
		}
	}
	slices.SortStableFunc(r.Routes, func(a, b Route) int { return bytes.Compare(a.Prefix, b.Prefix) })
	return nil
}

func (r *Report) readGeneral(dataset io.Reader) error {
	record, err := io.ReadAll(io.LimitReader(dataset, maxEntryBytes+1))
	if err != nil || len(record) > maxEntryBytes {
		return cmp.Or(err, errTooLong)
	}
	fields, err := protocol.Record(record).Parse()
	r.setGeneral(fields)
	return err
}

func (r *Report) routeFilter(options Options) func(protocol.Fields) error {
	prefixes := 0
	return func(entry protocol.Fields) error {
		if !entry.Name().HasPrefix(options.Prefix) {
			return nil
		}
		prefixes++
		if options.Limit > 0 && prefixes > options.Limit {
			return errEnough
		}
		return r.addRoutes(entry)
	}
}

// eachElement reads a dataset an element at a time. Each is visit's to keep.
func eachElement(dataset io.Reader, visit func(protocol.Field) error) error {
	for reader := bufio.NewReader(dataset); ; {
		var header []byte
		typ, length, _, err := ndn.ReadHeader(header)
		for errors.Is(err, ndn.ErrTruncated) {
			next, readErr := reader.ReadByte()
			if errors.Is(readErr, io.EOF) && len(header) == 0 {
				return nil
			} else if readErr != nil {
				return cutShort(readErr)
			}
			header = append(header, next)
			typ, length, _, err = ndn.ReadHeader(header)
		}
		if err != nil || length > maxEntryBytes {
			return cmp.Or(err, errTooLong)
		}
		value := make([]byte, length)
		if _, err := io.ReadFull(reader, value); err != nil {
			return cutShort(err)
		}
		if err := visit(protocol.Field{Type: typ, Value: value}); err != nil {
			return err
		}
	}
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ndn.ErrTruncated
	}
	return err
}
