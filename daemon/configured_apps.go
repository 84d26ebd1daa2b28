package daemon

import (
	"fmt"
	"os"
	"strconv"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/namefold/namefold/app"
)

var outcomeLabels = [...]string{app.Satisfied: "satisfied", app.Nacked: "nacked", app.TimedOut: "timed_out"}

// configuredApp is a running entry of Config.Apps.
type configuredApp struct {
	*HostedApp
	kind     string
	requests [len(outcomeLabels)]atomic.Uint64
}

func (c *Config) newApp(choice AppChoice) (app.App, error) {
	return create(c, choice.Kind, choice.Params, c.Extensions.App)
}

func (d *Daemon) startApps() error {
	for _, choice := range d.config.Apps {
		if err := d.startApp(choice); err != nil {
			return fmt.Errorf("apps: %s: %w", choice.Kind, err)
		}
	}
	return nil
}

func (d *Daemon) startApp(choice AppChoice) error {
	a, err := d.config.newApp(choice)
	if err == nil && choice.Node == "" {
		choice.Node, err = os.Hostname()
	}
	if err != nil {
		return err
	}
	running := &configuredApp{kind: choice.Kind}
	count := func(r *app.Request) { running.requests[r.Outcome].Add(1) }
	running.HostedApp, err = d.Host(a, HostOptions{Router: choice.Node, Request: count})
	if err == nil {
		d.Do(func(*State) { d.apps = append(d.apps, running) })
	}
	return err
}

func (s sink) apps(apps []*configuredApp) {
	for i, a := range apps {
		index := strconv.Itoa(i)
		for outcome, label := range outcomeLabels {
			s.counter("app_requests_total", "Requests of an app that have ended.", a.requests[outcome].Load(), "app", index, "kind", a.kind, "outcome", label)
		}
		for _, m := range a.Metrics() {
			labels := []string{"app", index, "kind", a.kind, "metric", m.Name}
			s.add("app_metric_sum", "The sum of what an app has counted or observed.", prometheus.GaugeValue, m.Sum, labels)
			s.counter("app_metric_values_total", "The amounts or values in that sum.", m.Count, labels...)
		}
	}
}
