package daemon

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"
)

// Limits on each HTTP listener. Further connections wait their turn.
const (
	maxHTTPConnections = 16
	maxHTTPHeaderBytes = 16 << 10
	httpTimeout        = 10 * time.Second
)

// serveHTTP starts the metrics and the profiler, which may share an address.
func (d *Daemon) serveHTTP() error {
	var mux *http.ServeMux
	var asked, bound string // of mux
	for _, service := range []struct {
		name, address, path string
		handler             func() http.Handler
	}{
		{"metrics", d.config.Metrics, "/metrics", d.MetricsHandler},
		{"pprof", d.config.Pprof, "/debug/pprof/", pprofHandler},
	} {
		if service.address == "" {
			continue
		}
		if service.address != bound && (service.address != asked || strings.HasSuffix(asked, ":0")) {
			var err error
			mux, bound, err = d.listenHTTP(service.address)
			if err != nil {
				return fmt.Errorf("%s: %w", service.name, err)
			}
			asked = service.address
		}
		mux.Handle(service.path, service.handler())
		d.log.Info("serving "+service.name, "url", "http://"+bound+service.path)
	}
	return nil
}

func (d *Daemon) listenHTTP(address string) (mux *http.ServeMux, bound string, err error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, "", err
	}
	mux = http.NewServeMux()
	server := &http.Server{
		Handler: mux, ReadTimeout: httpTimeout, WriteTimeout: httpTimeout, IdleTimeout: httpTimeout,
		MaxHeaderBytes: maxHTTPHeaderBytes, ErrorLog: slog.NewLogLogger(d.log.Handler(), slog.LevelDebug),
	}
	d.Go(func(ctx context.Context) {
		context.AfterFunc(ctx, func() { server.Close() })
		if err := server.Serve(netutil.LimitListener(listener, maxHTTPConnections)); ctx.Err() == nil {
			d.log.Error("the HTTP server has stopped", "error", err)
		}
	})
	return mux, listener.Addr().String(), nil
}

// MetricsHandler returns a handler that gives the daemon's Prometheus metrics.
func (d *Daemon) MetricsHandler() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{d}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

func pprofHandler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("/debug/pprof/", pprof.Index)
	mux.HandleFunc("/debug/pprof/profile", pprof.Profile)
	mux.HandleFunc("/debug/pprof/symbol", pprof.Symbol)
	mux.HandleFunc("/debug/pprof/trace", pprof.Trace)
	return mux
}
