package cli

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"github.com/spf13/cobra"

	"github.com/namefold/namefold/cli/internal/logqueue"
	"github.com/namefold/namefold/daemon"
	"github.com/namefold/namefold/daemon/mgmt"
	"github.com/namefold/namefold/fib"
	"github.com/namefold/namefold/internal/namelist"
)

// serveGCPercent keeps the heap near its live size. Packets allocate nothing and
// the large tables hold few pointers, so collecting often costs little.
const serveGCPercent = 20

type serveFlags struct {
	cmd                                                            *cobra.Command
	configFile, routesFile, via, metrics, pprof, capture, logLevel string
	listen, routes                                                 []string
	cache, mtu                                                     int
	kind                                                           fib.Kind
	list                                                           *namelist.Options
	check                                                          bool
	compressNames, compact, aggregate                              bool
	dictionary                                                     string
}

func newServeCommand(a *process) *cobra.Command {
	f := new(serveFlags)
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Forward real NDN traffic on UDP, TCP, WebSocket, Ethernet and Unix sockets",
		Long: `Runs the forwarder on real faces until SIGINT or SIGTERM. SIGHUP reads the routes
again; if they have a fault, the old ones stay in force.

Without --listen or a config file that has listen, only this host can connect.
Flags override the config file, except that --route adds to its routes.`,
		Example: `  namefold serve
  namefold serve --listen udp://0.0.0.0:6363 --listen unix:///tmp/ndn.sock --route /ndn=udp://192.0.2.1
  namefold serve --routes top-1m.csv --via tcp://192.0.2.1 --metrics 127.0.0.1:9363
  namefold serve --config /etc/namefold/namefold.yaml`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.serve(cmd.Context(), f) },
	}
	f.cmd, f.list = cmd, a.addListFlags(cmd)
	defaults, flags := daemon.DefaultConfig(), cmd.Flags()
	flags.StringVar(&f.configFile, "config", "", "read settings from a YAML `FILE` or an nfd.conf")
	flags.StringArrayVar(&f.listen, "listen", nil, "listen on `URI`: udp://HOST:PORT, tcp://HOST:PORT, ws://HOST:PORT, unix:///PATH or dev://NAME; repeatable")
	flags.StringArrayVar(&f.routes, "route", nil, "add the route `PREFIX=URI`; repeatable")
	flags.StringVar(&f.routesFile, "routes", "", "read routes from a route list or snapshot `FILE`")
	flags.StringVar(&f.via, "via", "", "the next hop, a `URI`, of listed routes that name none")
	flags.BoolVar(&f.aggregate, "aggregate", false, "leave out each route whose next hops are those of the longest route above it")
	flags.IntVar(&f.cache, "cache", defaults.Cache.Packets, "size of the content store in `PACKETS`; 0 for none")
	flags.IntVar(&f.mtu, "mtu", defaults.Faces.MTU, "fragment UDP packets of more than `BYTES`")
	flags.BoolVar(&f.compressNames, "compress-names", false, "code names on links to namefold peers that have the same dictionary")
	flags.StringVar(&f.dictionary, "dictionary", "", "the dictionary for --compress-names: a `FILE` from codec train, or a name list to train on")
	flags.BoolVar(&f.compact, "compact", false, "deflate Data against earlier Data on links to namefold peers that do so too")
	flags.StringVar(&f.metrics, "metrics", "", "serve Prometheus metrics on `HOST:PORT`")
	flags.StringVar(&f.pprof, "pprof", "", "serve Go's profiler on `HOST:PORT`")
	flags.StringVar(&f.capture, "capture", "", "write every frame to a pcap `FILE`, for Wireshark or replay")
	flags.StringVar(&f.logLevel, "log-level", defaults.Log.Level, "log from this `LEVEL` up: debug, info, warn or error")
	flags.BoolVar(&f.check, "check", false, "read the settings and routes, and exit without listening")
	addKindFlag(cmd, &f.kind)
	return cmd
}

// config reads the config file, if there is one, and lays the flags over it.
func (f *serveFlags) config(ctx context.Context, a *process) (daemon.Config, error) {
	config := daemon.DefaultConfig()
	config.Extensions = a.options.Extensions
	if f.configFile == "-" {
		return config, usageErrorf("--config needs a file, which SIGHUP can read again")
	}
	if f.configFile != "" {
		var err error
		config, err = daemon.LoadConfigWith(ctx, f.configFile, config.Log.NewLogger(a.stderr), config.Extensions)
		if err != nil {
			return config, err
		}
	}
	for flag, apply := range map[string]func(){
		"listen":         func() { config.Listen = f.listen },
		"routes":         func() { config.RoutesFile = f.routesFile },
		"via":            func() { config.Via = f.via },
		"aggregate":      func() { config.Aggregate = f.aggregate },
		"column":         func() { config.Column = f.list.Column },
		"skip-invalid":   func() { config.SkipInvalid = f.list.SkipInvalid },
		"fib":            func() { config.Kind = f.kind },
		"cache":          func() { config.Cache.Packets = f.cache },
		"mtu":            func() { config.Faces.MTU = f.mtu },
		"compress-names": func() { config.Faces.CompressNames = f.compressNames },
		"dictionary":     func() { config.Faces.Dictionary = f.dictionary },
		"compact":        func() { config.Faces.Compact = f.compact },
		"metrics":        func() { config.Metrics = f.metrics },
		"pprof":          func() { config.Pprof = f.pprof },
		"capture":        func() { config.Capture = f.capture },
		"log-level":      func() { config.Log.Level = f.logLevel },
		"json":           func() { config.Log.Format = "json" },
	} {
		if f.cmd.Flags().Changed(flag) {
			apply()
		}
	}
	for _, text := range f.routes {
		route, err := parseRoute(text)
		if err != nil {
			return config, usageErrorf("--route: %w", err)
		}
		config.Routes = append(slices.Clip(config.Routes), route)
	}
	for _, input := range append([]string{f.configFile, config.RoutesFile, config.Faces.Dictionary}, config.Management.RemoteCertificates...) {
		if isSameFile(input, config.Capture) {
			return config, usageErrorf("the capture would overwrite %s", input)
		}
	}
	if err := config.Check(ctx); err != nil {
		return config, usageError{err}
	}
	return config, nil
}

// parseRoute reads PREFIX=URI.
func parseRoute(text string) (daemon.Route, error) {
	head, _, hasScheme := strings.Cut(text, "://")
	split := strings.LastIndexByte(head, '=') // a prefix may have its own, as in /a/seg=3
	if !hasScheme || split < 0 {
		return daemon.Route{}, fmt.Errorf("%q is not PREFIX=URI, such as /ndn=udp://192.0.2.1:6363", text)
	}
	return daemon.Route{Prefix: text[:split], Via: text[split+1:]}, nil
}

func (a *process) serve(ctx context.Context, f *serveFlags) error {
	// Before the routes are read: an early SIGHUP would otherwise end the process.
	hangups := make(chan os.Signal, 1)
	signal.Ignore(syscall.SIGHUP) // takes it from cancelOnSignal
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	signal.Ignore(syscall.SIGPIPE) // forwarding outlives the reader of the log or the capture

	config, err := f.config(ctx, a)
	if err != nil {
		return err
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(serveGCPercent)
	}
	// Faces are logged while no packet moves, so the log must never wait for its reader.
	var log *slog.Logger
	queue := logqueue.New(a.stderr, func(lines int) { log.Warn("the log lacks lines that its reader was too slow for", "lines", lines) })
	defer queue.Close()
	log = config.Log.NewLogger(queue)
	d, err := daemon.New(ctx, config, daemon.Options{Logger: log})
	if err != nil {
		return err
	}
	defer d.Close()
	if err := mgmt.Attach(d, mgmt.Options{Version: a.version()}); err != nil {
		return err
	}
	if f.check {
		return nil
	}
	if err := d.Start(); err != nil {
		return err
	}
	a.allowStopTime(5 * time.Second)
	log.Info("ready", "version", a.version(), "pid", os.Getpid())
	if _, err := systemd.SdNotify(false, systemd.SdNotifyReady); err != nil {
		log.Warn("cannot tell systemd", "error", err)
	}
	go a.reloadOn(ctx, hangups, f, d, log) // not waited for: a long reload must not delay a stop
	<-ctx.Done()
	log.Info("stopping")
	return d.Close()
}

func (a *process) reloadOn(ctx context.Context, hangups <-chan os.Signal, f *serveFlags, d *daemon.Daemon, log *slog.Logger) {
	for range hangups {
		config, err := f.config(ctx, a)
		if err == nil {
			err = d.Reload(ctx, config)
		}
		if err == nil {
			log.Info("routes reloaded")
		} else if ctx.Err() == nil {
			log.Error("reload failed; the old routes stay in force", "error", err)
		}
	}
}
