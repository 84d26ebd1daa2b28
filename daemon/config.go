package daemon

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"time"

	"github.com/namefold/namefold/extend"
	"github.com/namefold/namefold/face"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/forwarder"
	"github.com/namefold/namefold/internal/textfile"
	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/ndn"
)

// Config is the settings of a Daemon, as its YAML file has them. Start from
// [DefaultConfig] or [LoadConfig]; docs/serve.md describes each key.
type Config struct {
	// Listen holds face URIs. If it is nil, the daemon listens on loopback, and
	// on NFD's socket if it can.
	Listen []string `key:"listen"`
	Routing
	Strategies []StrategyChoice `key:"strategies"`
	Regions    []string         `key:"regions"`
	Cache      CacheConfig      `key:"cache"`
	Faces      FaceConfig       `key:"faces"`
	Limits     Limits           `key:"limits"`
	Metrics    string           `key:"metrics"` // HOST:PORT for Prometheus; empty for none
	Pprof      string           `key:"pprof"`   // HOST:PORT for Go's profiler; empty for none
	Capture    string           `key:"capture"` // a pcap file to write every frame to; empty for none
	Log        LogConfig        `key:"log"`
	// Readvertise has management tell a routing daemon at /localhost/nlsr of the routes of origin client.
	Readvertise bool             `key:"readvertise"`
	Management  ManagementConfig `key:"management"`
	// Apps are started by [Daemon.Start].
	Apps []AppChoice `key:"apps"`

	// Extensions adds to the strategies, eviction policies and apps that the names above can choose.
	Extensions extend.Set
}

// Routing is the part of a Config that [Daemon.Reload] puts into force.
type Routing struct {
	Routes []Route `key:"routes"`
	// RoutesFile is a route list or a FIB snapshot.
	RoutesFile string `key:"routes_file"`
	// Via is the next hop of the routes that name none.
	Via         string   `key:"via"`
	Column      string   `key:"column"`
	SkipInvalid bool     `key:"skip_invalid"`
	Kind        fib.Kind `key:"fib"`
	// Aggregate leaves out the routes that [fib.Aggregate] does.
	Aggregate bool `key:"aggregate"`
}

// Route sends a prefix to a face URI.
type Route struct {
	Prefix string `key:"prefix,short"`
	Via    string `key:"via"`
	Cost   uint32 `key:"cost"`
}

// StrategyChoice names the strategy of a prefix; see [forwarder.StrategyNames].
type StrategyChoice struct {
	Prefix   string        `key:"prefix,required"`
	Strategy string        `key:"strategy,required"`
	Params   extend.Params // nil for none
}

// AppChoice names one of the applications in Config.Extensions.
type AppChoice struct {
	Kind string `key:"kind,required"`
	// Node is the router's name, as the application sees it. By default it is the host name.
	Node   string        `key:"node"`
	Params extend.Params // nil for none
}

// CacheConfig sets up the content store. With no Packets there is none.
type CacheConfig struct {
	Packets  int    `key:"packets,short" max:"1000000000"`
	Bytes    int    `key:"bytes" unit:"bytes" min:"1"`
	Eviction string `key:"eviction"`

	EvictionParams extend.Params // nil for none
}

// FaceConfig is what faces start with; see [face.Options].
type FaceConfig struct {
	MTU             int           `key:"mtu" unit:"bytes" min:"128" max:"8800"`
	IdleTimeout     time.Duration `key:"idle_timeout" above:"0"`
	KeepAlive       time.Duration `key:"keepalive"`
	CongestionMarks bool          `key:"congestion_marks"`
	BatchUDP        bool          `key:"batch_udp"`
	// Reliability turns on NDNLPv2 acknowledgements for the unicast UDP and Ethernet faces that this host opens.
	Reliability bool `key:"reliability"`
	// AdHoc says that the peers of a multicast face may be out of each other's range.
	AdHoc bool `key:"ad_hoc"`
	// CompressNames and Compact turn on link compression. Dictionary is a file from
	// `namefold codec train`, or a name list to train on; empty for the built-in one.
	CompressNames bool   `key:"compress_names"`
	Compact       bool   `key:"compact"`
	Dictionary    string `key:"dictionary"`
}

// Limits joins [forwarder.Limits] and [face.Limits]. By default, one face may
// fill a quarter of the PIT.
type Limits struct {
	PITEntries        int   `key:"pit_entries" min:"1"`
	PITEntriesPerFace int   `key:"pit_entries_per_face" min:"1"`
	PITBytes          int   `key:"pit_bytes" unit:"bytes" min:"1"`
	PITBytesPerFace   int   `key:"pit_bytes_per_face" unit:"bytes" min:"1"`
	Faces             int   `key:"faces" min:"1"`
	ReassemblyPackets int   `key:"reassembly_packets" min:"1"`
	QueueBytes        int   `key:"queue_bytes" unit:"bytes" min:"1"`
	TotalQueueBytes   int   `key:"total_queue_bytes" unit:"bytes" min:"1"`
	CompactingFaces   int   `key:"compacting_faces" min:"1"`
	CaptureBytes      int64 `key:"capture_bytes" unit:"bytes" min:"1"`
}

// ManagementConfig says who may give commands.
type ManagementConfig struct {
	// Users and Groups, by name or number, may give any command over a Unix socket. If
	// either is set, other local clients may only change the routes to their own face.
	Users  []string `key:"users"`
	Groups []string `key:"groups"`
	// RemoteCertificates are files whose keys may register prefixes under /localhop/nfd.
	RemoteCertificates []string `key:"remote_certificates"`
}

// LogConfig says how the serve command logs.
type LogConfig struct {
	Level  string `key:"level,short" enum:"debug|info|warn|error"`
	Format string `key:"format" enum:"text|json"`
}

// DefaultConfig returns the settings of a daemon that has no file.
func DefaultConfig() Config {
	return Config{
		Cache: CacheConfig{Packets: 65536, Bytes: 128 << 20, Eviction: "lru"},
		Faces: FaceConfig{MTU: ndn.MaxPacketSize, IdleTimeout: face.DefaultIdleTimeout, CongestionMarks: true, BatchUDP: true},
		Limits: Limits{
			PITEntries: forwarder.DefaultPITEntries, PITBytes: forwarder.DefaultPITBytes,
			Faces: face.DefaultFaces, ReassemblyPackets: face.DefaultReassemblyPackets,
			QueueBytes: face.DefaultQueueBytes, TotalQueueBytes: face.DefaultTotalQueueBytes, CaptureBytes: defaultCaptureBytes,
			CompactingFaces: face.DefaultCompactingFaces,
		},
		Log: LogConfig{Level: "info", Format: "text"}, Readvertise: true,
	}
}

// LoadConfigWith is [LoadConfig] for a program that has strategies or policies of its own.
func LoadConfigWith(ctx context.Context, path string, logger *slog.Logger, extensions extend.Set) (Config, error) {
	text, err := textfile.ReadAll(path, yamldoc.MaxBytes, textOptions(logger))
	if err != nil {
		return Config{}, err
	}
	if len(text) == 0 { // what a failed write leaves, and a reload would drop every route
		return Config{}, fmt.Errorf("%s is empty; for the defaults, leave a comment in it", textfile.DisplayName(path))
	}
	config := DefaultConfig()
	config.Extensions = extensions
	if nfdOpening.Match(text) {
		if err := readNFDConfig(textfile.DisplayName(path), string(text), &config, logger); err != nil {
			return Config{}, err
		}
		if err := config.Check(ctx); err != nil {
			return Config{}, fmt.Errorf("%s: %w", textfile.DisplayName(path), err)
		}
		return config, nil
	}
	document, err := yamldoc.Parse(textfile.DisplayName(path), text)
	if err != nil {
		return Config{}, err
	}
	if err := decodeConfig(document, &config); err != nil {
		return Config{}, err
	}
	files := []*string{&config.RoutesFile, &config.Capture, &config.Faces.Dictionary}
	for i := range config.Management.RemoteCertificates {
		files = append(files, &config.Management.RemoteCertificates[i])
	}
	for _, file := range files {
		if *file != "" && *file != "-" && !filepath.IsAbs(*file) {
			*file = filepath.Join(filepath.Dir(path), *file)
		}
	}
	if fault := config.findFault(ctx); fault != nil {
		return Config{}, fault.place(document).Errorf("%w", fault)
	}
	return config, nil
}

func textOptions(logger *slog.Logger) textfile.Options {
	return textfile.Options{Warn: func(message string) { cmp.Or(logger, slog.Default()).Warn(message) }}
}

// newForwarder applies a Config that has been checked.
func (c *Config) newForwarder(routes forwarder.Routes, links func(fib.FaceID) forwarder.LinkState, seed uint64) (*forwarder.Forwarder, error) {
	entries, bytes := cmp.Or(c.Limits.PITEntries, forwarder.DefaultPITEntries), cmp.Or(c.Limits.PITBytes, forwarder.DefaultPITBytes)
	config := forwarder.Config{
		Routes: routes, Links: links, Seed: seed,
		Cache: forwarder.CacheConfig{Packets: c.Cache.Packets, Bytes: c.Cache.Bytes},
		Limits: forwarder.Limits{
			PITEntries: entries, PITEntriesPerFace: cmp.Or(c.Limits.PITEntriesPerFace, max(entries/4, 1)),
			PITBytes: bytes, PITBytesPerFace: cmp.Or(c.Limits.PITBytesPerFace, max(bytes/4, 1)),
			Fair: true,
		},
	}
	var err error
	config.Cache.Eviction, err = c.newEviction()
	if err != nil {
		return nil, fmt.Errorf("cache: %w", err)
	}
	for _, region := range c.Regions {
		config.Regions = append(config.Regions, ndn.MustParseURI(region))
	}
	f := forwarder.New(config)
	for _, choice := range c.Strategies {
		strategy, err := c.newStrategy(choice)
		if err == nil {
			err = f.SetStrategy(ndn.MustParseURI(choice.Prefix), strategy)
		}
		if err != nil {
			return nil, fmt.Errorf("strategies: %w", err)
		}
	}
	return f, nil
}

func (c *Config) faceOptions() face.Options {
	return face.Options{
		Link:        face.LinkOptions{MTU: c.Faces.MTU, MarkCongestion: c.Faces.CongestionMarks, Reliable: c.Faces.Reliability},
		AdHoc:       c.Faces.AdHoc,
		IdleTimeout: c.Faces.IdleTimeout, KeepAlive: c.Faces.KeepAlive, PortableUDP: !c.Faces.BatchUDP, Compact: c.Faces.Compact,
		Limits: face.Limits{
			Faces: c.Limits.Faces, ReassemblyPackets: c.Limits.ReassemblyPackets,
			QueueBytes: c.Limits.QueueBytes, TotalQueueBytes: c.Limits.TotalQueueBytes, CompactingFaces: c.Limits.CompactingFaces,
		},
	}
}
