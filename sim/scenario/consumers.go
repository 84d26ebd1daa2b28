package scenario

import (
	"cmp"
	"slices"
	"time"

	"github.com/namefold/namefold/internal/units"
	"github.com/namefold/namefold/internal/yamldoc"
	"github.com/namefold/namefold/ndn"
	"github.com/namefold/namefold/sim/internal/nodename"
)

const (
	defaultZipfExponent = 0.8
	defaultFetchRetries = 15
	maxHintBytes        = 1024
)

func (r *resolver) consumers() (err error) {
	entries, count := make([]placed[Consumer], len(r.doc.Consumers)), 0
	for i, keys := range r.doc.Consumers {
		entries[i].app, err = r.consumer(keys)
		if err != nil {
			return err
		}
		entries[i].nodes, err = r.appNodes(&keys.Node, "consumers", &count)
		if err != nil {
			return err
		}
		entries[i].app.Replay, err = r.replay(&keys, entries[i].nodes)
		if err != nil {
			return err
		}
	}
	r.later(func() { r.Consumers = expand(entries, count, func(c *Consumer) *int { return &c.Node }) })
	return nil
}

func (k consumerKeys) check(hasRoutes bool) error {
	switch {
	case given(k.Zipf != nil, k.Trace != nil, k.Fetch != nil) > 1:
		return k.Errorf("a consumer takes only one of zipf, trace and fetch")
	case k.Fetch != nil && (k.Rate > 0 || k.Arrivals != ""):
		return k.Errorf("fetch is paced by its window; leave out rate and arrivals")
	case k.Fetch != nil && k.Prefix == nil:
		return k.Errorf("fetch needs a prefix")
	case k.Fetch == nil && k.Window > 0 && k.Sizes != "logged":
		return k.Errorf("window goes with fetch, or with sizes: logged")
	case k.Congestion != nil && (k.Fetch == nil || k.Window > 0):
		return k.Errorf("congestion goes with fetch, and not with a fixed window")
	case len(slices.Concat(k.ForwardingHint...)) > maxHintBytes:
		return k.Errorf("forwarding_hint: more than the limit of %d bytes", maxHintBytes)
	case k.Fetch == nil && k.Rate == 0 && (k.Trace == nil || k.Arrivals != ""):
		return k.Errorf("the consumer needs a rate, in requests per second")
	case k.Prefix == nil && k.Trace == nil && !hasRoutes:
		return k.Errorf("the consumer needs a prefix, or the scenario needs routes to draw names from")
	case k.Prefix != nil && k.Zipf != nil && k.Zipf.Objects == 0:
		return k.Errorf("zipf needs objects: how many there are under %s", k.Prefix.Text)
	case k.Stop != nil && *k.Stop <= k.Start:
		return k.Errorf("stop (%v) must come after start (%v)", *k.Stop, k.Start)
	case k.Lifetime != nil && *k.Lifetime%time.Millisecond != 0:
		return k.Errorf("lifetime: an Interest carries whole milliseconds, and %v is not", *k.Lifetime)
	}
	return nil
}

func (r *resolver) consumer(keys consumerKeys) (c Consumer, err error) {
	if err := keys.check(r.Routes != nil); err != nil {
		return c, err
	}
	c = Consumer{
		Position: Position(keys.Position), UsesRoutes: keys.Prefix == nil && keys.Trace == nil,
		Rate: keys.Rate, Poisson: keys.Arrivals == "poisson", Start: keys.Start, Stop: r.Duration,
		Count: keys.Count, Lifetime: ndn.DefaultLifetime, MustBeFresh: keys.MustBeFresh,
	}
	if keys.Prefix != nil {
		c.Prefix, err = parsePrefix(*keys.Prefix)
		if err != nil {
			return c, err
		}
	}
	switch {
	case keys.Zipf != nil:
		c.Zipf = &Zipf{Objects: keys.Zipf.Objects, S: defaultZipfExponent, Q: keys.Zipf.Q}
		assign(&c.Zipf.S, keys.Zipf.S)
	case keys.Trace != nil && keys.Trace.Text == ExampleTrace:
		c.Trace = ExampleTrace
	case keys.Trace != nil:
		c.Trace, err = r.input(*keys.Trace)
	case keys.Fetch != nil:
		c.Retries = defaultFetchRetries
		c.Fetch, err = parseFetch(*keys.Fetch, keys.Window)
	}
	assign(&c.Lifetime, keys.Lifetime)
	assign(&c.Retries, keys.Retries)
	assign(&c.Stop, keys.Stop)
	name, nameErr := groupName(keys.Name)
	c.Name, c.ForwardingHint = name, keys.ForwardingHint
	if c.Fetch != nil {
		keys.Congestion.assign(&c.Fetch.Congestion, &c.Fetch.CongestionParams)
	}
	err = cmp.Or(err, nameErr, c.setTimeout(keys.Timeout))
	if c.FixedTimeout() > units.MaxDuration/time.Duration(c.Retries+1) {
		wait := "lifetime"
		if c.Timeout > 0 {
			wait = "timeout"
		}
		return c, keys.Errorf("%d retries, each after the %s, make a request last longer than the limit of 365d", c.Retries, wait)
	}
	c.Stop = min(c.Stop, r.Duration)
	if c.Start >= c.Stop {
		r.warnf(keys.Position, "the consumer would start at %v, but duration is %v; it sends nothing", c.Start, r.Duration)
	}
	return c, err
}

func groupName(word *yamldoc.Word) (string, error) {
	if word == nil {
		return "", nil
	}
	if nodename.Check(word.Text) != nil {
		return "", word.Errorf("%q cannot name a group: it is empty or has control characters", word.Text)
	}
	return word.Text, nil
}

func (c *Consumer) setTimeout(word *yamldoc.Word) error {
	switch {
	case word == nil:
	case word.Text == "rto":
		c.RTO = true
	case word.Text == "lifetime":
		c.Timeout = c.Lifetime
	default:
		timeout, err := units.ParseDuration(word.Text)
		if err != nil || timeout <= 0 {
			return word.Errorf("timeout: expected lifetime, rto or a time above zero such as 300ms, not %q", word.Text)
		}
		c.Timeout = timeout
	}
	return nil
}

// FixedTimeout returns how long each attempt is waited for, or 0 if that follows the round trips.
func (c *Consumer) FixedTimeout() time.Duration {
	if c.Timeout == 0 && !c.RTO && c.Fetch == nil {
		return c.Lifetime
	}
	return c.Timeout
}

// Groups returns the names of the groups of consumers and apps, in the order that they first appear.
func (s *Scenario) Groups() []string {
	var names []string
	seen := map[string]bool{"": true}
	add := func(name string) {
		if !seen[name] {
			seen[name] = true
			names = append(names, name)
		}
	}
	for i := range s.Consumers {
		add(s.Consumers[i].Name)
	}
	for i := range s.Apps {
		add(s.Apps[i].Name)
	}
	return names
}

func parseFetch(word yamldoc.Word, window int) (*Fetch, error) {
	if word.Text == "all" {
		return &Fetch{Window: window}, nil
	}
	size, err := units.ParseBytes(word.Text)
	if err != nil || size == 0 {
		return nil, word.Errorf("fetch: expected all or a size such as 10MB, not %q", word.Text)
	}
	return &Fetch{Bytes: int(size), Window: window}, nil
}
